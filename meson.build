project(
  'glmgen_py',
  'c', 'cython',
  meson_version: '>=1.2',
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=2'],
)

py = import('python').find_installation(pure: false)
cc = meson.get_compiler('c')

subdir('src_c')
subdir('glmgen_py/_core')

# Meson cannot exclude by pattern, so list the bytecode folders that any subpackage may have.
caches = run_command(
  py, '-c',
  'import os, sys; os.chdir(sys.argv[1]); ' +
  'print(*(os.path.normpath(d + "/__pycache__") for d, _, _ in os.walk(".")))',
  meson.project_source_root() / 'glmgen_py',
  check: true,
).stdout().split()

install_subdir(
  'glmgen_py',
  install_dir: py.get_install_dir(),
  install_tag: 'python-runtime',
  exclude_directories: ['_core'] + caches,
)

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

install_subdir(
  'glmgen_py',
  install_dir: py.get_install_dir(),
  install_tag: 'python-runtime',
  exclude_directories: ['_core', '__pycache__', '_data/__pycache__', '_model/__pycache__',
                        '_model/families/__pycache__', '_results/__pycache__',
                        '_solvers/__pycache__'],
)

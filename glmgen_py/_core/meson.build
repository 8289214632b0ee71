# The modules share one copy of Cython's memoryview code, which is most of the cost of building one.
shared_source = custom_target(
  output: '_cyutility.c',
  command: [meson.get_compiler('cython').cmd_array(), '-3', '--generate-shared=@OUTPUT@'],
)
binding_options = ['warning_level=0', 'optimization=1']

py.install_sources('__init__.py', subdir: 'glmgen_py/_core')
py.extension_module(
  '_cyutility',
  shared_source,
  override_options: binding_options,
  install: true,
  subdir: 'glmgen_py/_core',
)
foreach name : folders
  py.install_sources(f'@name@.pyi', subdir: 'glmgen_py/_core')
  py.extension_module(
    name,
    f'@name@.pyx',
    cython_args: ['-Xboundscheck=False', '-Xwraparound=False', '-Xcdivision=True',
                  '--shared=glmgen_py._core._cyutility', '-I', meson.project_source_root()],
    dependencies: kernels,
    override_options: binding_options,
    install: true,
    subdir: 'glmgen_py/_core',
  )
endforeach

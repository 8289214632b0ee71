# The modules share one copy of Cython's memoryview code, which is most of the cost of building one.
cython = [meson.get_compiler('cython').cmd_array(), '-3']
shared_source = custom_target(
  output: '_cyutility.c',
  command: [cython, '--generate-shared=@OUTPUT@'],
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

# One run of Cython for all the modules takes a fifth of the time of one for each.
modules = []
outputs = []
foreach name : folders
  modules += f'@name@.pyx'
  outputs += f'@name@.c'
endforeach
translated = custom_target(
  input: modules,
  output: outputs,
  depend_files: ['base.pxd', 'kernels.pxd', 'losses.pxd', 'splines.pxd'],
  command: [cython, '-Xboundscheck=False,wraparound=False,cdivision=True,binding=False',
            '--shared=glmgen_py._core._cyutility', '-I', meson.project_source_root(),
            '@INPUT@', '-o', '@OUTDIR@'],
)
foreach index : range(folders.length())
  py.install_sources(folders[index] + '.pyi', subdir: 'glmgen_py/_core')
  py.extension_module(
    folders[index],
    translated[index],
    dependencies: kernels,
    override_options: binding_options,
    install: true,
    subdir: 'glmgen_py/_core',
  )
endforeach

py.install_sources('__init__.py', subdir: 'glmgen_py/_core')
foreach name, library : bindings
  py.install_sources(f'@name@.pyi', subdir: 'glmgen_py/_core')
  py.extension_module(
    name,
    f'@name@.pyx',
    cython_args: ['-Xboundscheck=False', '-Xwraparound=False', '-Xcdivision=True',
                  '-I', meson.project_source_root()],
    dependencies: library,
    override_options: ['warning_level=0', 'optimization=2'],
    install: true,
    subdir: 'glmgen_py/_core',
  )
endforeach

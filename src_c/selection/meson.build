batch = declare_dependency(
  include_directories: '.',
  dependencies: kernels,
  link_with: static_library(
    'batch',
    ['criteria.c', 'search.c', 'series.c'],
    c_args: kernel_args,
    dependencies: kernels,
    override_options: kernel_options,
    gnu_symbol_visibility: 'hidden',
  ),
)
bindings += {'choosing': batch, 'series': batch}

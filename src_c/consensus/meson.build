grid = declare_dependency(
  include_directories: '..',
  dependencies: kernels,
  link_with: static_library(
    'grid',
    ['chain.c', 'copy.c', 'graph.c', 'lead.c', 'line.c', 'regions.c', 'sheet.c'],
    c_args: kernel_args,
    dependencies: kernels,
    override_options: kernel_options,
    gnu_symbol_visibility: 'hidden',
  ),
)
bindings += {'graphs': grid, 'sheets': grid}

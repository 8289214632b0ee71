admm_kernels = declare_dependency(
  dependencies: kernels,
  link_with: static_library(
    'admm',
    ['admm.c', 'banded.c', 'differences.c', 'isotonic.c', 'screening.c', 'splitting.c', 'sweeps.c'],
    c_args: kernel_args,
    dependencies: kernels,
    override_options: kernel_options,
    gnu_symbol_visibility: 'hidden',
  ),
)
bindings += {'admm': admm_kernels, 'isotonic': admm_kernels}

bindings += {
  'interior': declare_dependency(
    dependencies: kernels,
    link_with: static_library(
      'interior',
      ['chain.c', 'face.c', 'rows.c'],
      c_args: kernel_args,
      dependencies: kernels,
      override_options: kernel_options,
      gnu_symbol_visibility: 'hidden',
    ),
  ),
}

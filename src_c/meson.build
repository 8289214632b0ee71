# Fused multiply-adds are written out where they are wanted: double-double sums must stay exact.
kernel_args = cc.get_supported_arguments('-ffp-contract=off', '-fno-math-errno', '-Wshadow')
kernel_options = ['warning_level=3', 'werror=@0@'.format(get_option('strict'))]
libm = cc.find_library('m', required: false)

# The knot solver is built for each of these, and knots/dispatch.c picks one at run time.
instruction_sets = {'portable': []}
# With k unknown, GCC cannot see that every loop covers the same k+1 entries.
variable = cc.get_id() == 'gcc' ? ['-Wno-maybe-uninitialized'] : []
any_order = variable + ['-DGG_ORDER_LIMIT=GG_MAX_ORDER']
wide_low = variable + ['-DGG_TERMS=2', '-DGG_ORDER_LIMIT=3']
engines = {
  'portable_any': any_order,
  'portable_wide_any': any_order + ['-DGG_TERMS=2'],
  'portable_wide_low': wide_low,
  'portable_wider': any_order + ['-DGG_TERMS=4'],
  'portable_widest': any_order + ['-DGG_TERMS=8'],
}
if host_machine.cpu_family() == 'x86_64' and cc.get_id() in ['gcc', 'clang']
  avx2 = ['-mavx2', '-mfma']
  instruction_sets += {'avx2': avx2, 'avx512': avx2 + ['-mavx512f']}
  engines += {
    'avx2_any': avx2 + any_order,
    'avx2_wide_any': avx2 + any_order + ['-DGG_TERMS=2'],
    'avx2_wide_low': avx2 + wide_low,
  }
  kernel_args += '-DGG_X86_DISPATCH'
endif
unroll = cc.get_id() == 'gcc' ? ['--param=max-completely-peeled-insns=4000',
                                 '-fno-tree-loop-distribute-patterns', '-fno-tree-vectorize'] : []
foreach name, flags : instruction_sets
  foreach k : ['1', '2', '3']
    engines += {f'@name@_@k@': flags + unroll + [f'-DGG_ORDER=@k@']}
  endforeach
endforeach

engine_libraries = []
foreach name, flags : engines
  engine_libraries += static_library(
    name,
    'knots/engine.c',
    c_args: kernel_args + flags + [f'-DGG_ENGINE=gg_@name@'],
    override_options: kernel_options,
    gnu_symbol_visibility: 'hidden',
  )
endforeach

kernels = declare_dependency(
  include_directories: '.',
  dependencies: libm,
  link_with: static_library(
    'kernels',
    [
      'common.c',
      'dp.c',
      'extent.c',
      'fused.c',
      'gaussian.c',
      'knots/dispatch.c',
      'knots/sweep.c',
      'likelihood.c',
      'loss.c',
      'newton.c',
      'path.c',
      'screen.c',
      'spline.c',
      'units.c',
    ],
    c_args: kernel_args,
    link_with: engine_libraries,
    override_options: kernel_options,
    gnu_symbol_visibility: 'hidden',
  ),
)

# Each Cython module in glmgen_py/_core, and the C that it binds. Each folder adds its own.
bindings = {'dp': kernels, 'exact': kernels, 'extent': kernels, 'losses': kernels, 'runtime': kernels}
subdir('admm')
subdir('batch')
subdir('grid')
subdir('interior')

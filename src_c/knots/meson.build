sources += files('dispatch.c', 'runs.c', 'windows.c')

# The knot solver is built for each of these, and dispatch.c picks one at run time.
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
  foreach k : ['0', '1', '2', '3']
    engines += {f'@name@_@k@': flags + unroll + [f'-DGG_ORDER=@k@']}
  endforeach
endforeach

foreach name, flags : engines
  # For these, level 3 doubles the time to compile and gains nothing.
  is_lighter = get_option('optimization') == '3' and (name.endswith('_any') or name.endswith('_low'))
  engine = static_library(
    name,
    'engine.c',
    c_args: kernel_args + flags + [f'-DGG_ENGINE=gg_@name@', f'-DGG_ENGINE_NAME="@name@"'],
    include_directories: root,
    override_options: kernel_options + (is_lighter ? ['optimization=2'] : []),
    gnu_symbol_visibility: 'hidden',
  )
  objects += engine.extract_all_objects(recursive: false)
endforeach

# Fused multiply-adds are written out where they are wanted: double-double sums must stay exact.
kernel_args = cc.get_supported_arguments('-ffp-contract=off', '-fno-math-errno',
                                         '-fno-trapping-math', '-Wshadow')
kernel_options = ['warning_level=3', 'werror=@0@'.format(get_option('strict'))]
libm = cc.find_library('m', required: false)
root = include_directories('.')

# Each folder adds to `sources` or `objects`, includes only from those before it, and has the
# Cython module of its own name in glmgen_py/_core.
folders = ['base', 'splines', 'losses', 'fused', 'knots', 'exact', 'admm', 'interior', 'consensus',
           'graph', 'selection', 'blocks']
sources = files('every_header.c')
objects = []
foreach folder : folders
  subdir(folder)
endforeach

library = static_library(
  'kernels',
  sources,
  objects: objects,
  c_args: kernel_args,
  include_directories: root,
  override_options: kernel_options,
  gnu_symbol_visibility: 'hidden',
)
kernels = declare_dependency(include_directories: root, dependencies: libm, link_with: library)

# Of two functions with one name, a linker takes the first from a library without a word. Given
# every object at once, as here, it fails instead.
shared_module(
  'unique_names',
  objects: library.extract_all_objects(recursive: true),
  dependencies: libm,
)

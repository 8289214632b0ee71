losses = [
  'gamma_canonical',
  'gamma_log',
  'logistic',
  'negative_binomial',
  'poisson',
  'squares',
]

sources += files('likelihood.c', 'loss.c')
listed = ''
foreach name : losses
  sources += files(f'@name@.c')
  listed += f' X(@name@)'
endforeach
configure_file(output: 'loss_list.h', configuration: {'GG_EACH_LOSS(X)': listed})

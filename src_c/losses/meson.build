sources += files('likelihood.c', 'loss.c')

sources += files('binned.c', 'breakpoints.c', 'gaussian.c', 'lambdas.c', 'levels.c', 'newton.c', 'units.c')

sources += files('breakpoints.c', 'gaussian.c', 'lambdas.c', 'levels.c', 'newton.c', 'units.c')

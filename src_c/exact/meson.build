sources += files('gaussian.c', 'lambdas.c', 'levels.c', 'newton.c', 'units.c')

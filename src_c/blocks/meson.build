sources += files('bsplines.c', 'columns.c', 'extremes.c', 'huber.c', 'quantile.c')

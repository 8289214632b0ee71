sources += files('bsplines.c', 'columns.c', 'huber.c')

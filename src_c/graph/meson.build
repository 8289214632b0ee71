sources += files('graph.c', 'normal.c')

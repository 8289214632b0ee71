sources += files('common.c', 'extent.c')

sources += files('common.c', 'elementary.c', 'extent.c')

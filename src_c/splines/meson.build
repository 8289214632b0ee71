sources += files('differences.c', 'spline.c')

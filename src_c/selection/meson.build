sources += files('criteria.c', 'search.c', 'series.c')

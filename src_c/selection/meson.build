sources += files('criteria.c', 'df_search.c', 'search.c', 'series.c')

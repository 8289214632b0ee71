sources += files('chain.c', 'dp.c', 'isotonic.c', 'operator.c', 'screen.c', 'taut_string.c', 'warm_dp.c')

sources += files('chain.c', 'dp.c', 'isotonic.c', 'operator.c', 'screen.c', 'warm_dp.c')

sources += files('chain.c', 'dp.c', 'isotonic.c', 'screen.c', 'warm_dp.c')

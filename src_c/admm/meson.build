sources += files('admm.c', 'banded.c', 'splitting.c', 'sweeps.c')

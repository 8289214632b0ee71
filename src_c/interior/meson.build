sources += files('face.c', 'riccati.c', 'rows.c')

sources += files('copy.c', 'lead.c', 'line.c', 'regions.c', 'sheet.c')

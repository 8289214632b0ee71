"""Choosing lambda: the criteria, the folds, the search, and the compiled batch."""

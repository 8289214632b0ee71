"""The block solver: a sum of curves and of linear columns. `backfitting` has the method."""

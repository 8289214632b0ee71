"""Fits on grids, lattices and graphs: which solver runs, and at which lambda."""

"""The consensus ADMM behind grids, lattices and graphs."""

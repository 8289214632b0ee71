"""From a `Problem` to a `Solution`. `methods` lists the solvers."""

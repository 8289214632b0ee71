"""An interior-point method for any sparse D: graphs, and grids that can be factored."""

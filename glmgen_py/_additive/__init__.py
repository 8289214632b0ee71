"""Additive models: from a table to blocks for the block solver, and from those to a result."""

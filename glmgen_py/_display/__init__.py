"""Plots, tables and HTML. matplotlib and pandas are imported only when they are needed."""

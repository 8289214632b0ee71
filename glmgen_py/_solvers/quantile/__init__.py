"""Quantile losses, by an interior-point method whose steps are calls of the exact solver."""

"""The interior-point method, which takes every loss and every term."""

"""Bindings to the C kernels. They assume checked input, and release the GIL while they work."""

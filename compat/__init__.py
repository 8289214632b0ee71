"""Comparisons with R glmgen. See docs/from-r.md."""

"""The `glmgen` command."""

"""R glmgen's ADMM."""

"""Recover a surface from noisy heights with a hole. Writes grid.png."""

import matplotlib.pyplot as plt
import numpy as np

import glmgen_py as gg

north, east = np.mgrid[-1:1:40j, -1:1:50j]
radius = np.hypot(north, east - 0.1)
truth = 3 * np.exp(-2 * radius**2) - 1.5 * np.exp(-20 * radius**2)
y = truth + 0.3 * np.random.default_rng(0).normal(size=truth.shape)
y[6:14, 8:18] = np.nan

fit = gg.trendfilter_grid(y, k=2, lambda_=1.0, control={"tol": 1e-4})

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
fit.plot(ax=right)
left.imshow(y, norm=right.collections[0].norm, aspect="auto")
left.set_title("data")
figure.savefig("grid.png", dpi=70)

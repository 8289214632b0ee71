"""Trend filtering against the smoothing spline, on a signal of uneven smoothness.

Tibshirani (2014) shows that no one amount of linear smoothing suits all of such a signal, whereas
trend filtering puts its knots where they are needed. Both fits are cubic and choose their own
lambda by GCV. Usage: python smoothing_spline.py [N [REPEATS]]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import make_smoothing_spline

import glmgen_py as gg

n = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
repeats = int(sys.argv[2]) if len(sys.argv) > 2 else 4

t = np.linspace(0, 1, n)
doppler = 2 * np.sqrt(t * (1 - t)) * np.sin(2.1 * np.pi / (t + 0.05))
x = np.arange(n, dtype=float)  # SciPy seeks lambda between 0 and n, which suits unit spacing
rng = np.random.default_rng(0)
fits = {"trend filter": [], "smoothing spline": []}
for _ in range(repeats):
    y = doppler + rng.normal(0, 0.2, n)
    fits["trend filter"].append(gg.select_trendfilter(x, y, k=3, criterion="gcv").predict())
    fits["smoothing spline"].append(make_smoothing_spline(x, y)(x))

figure, panels = plt.subplots(3, sharex=True, figsize=(7, 6.5), layout="constrained")
errors = {}
for panel, colour, (name, curves) in zip(panels, ("C0", "C1"), fits.items(), strict=False):
    squares = (np.array(curves) - doppler) ** 2
    errors[name] = squares.mean()
    print(f"{name}: mean squared error {errors[name]:.5f} over {repeats} draws of n={n}")
    panel.plot(t, y, ".", color="0.75", markersize=2)
    panel.plot(t, curves[-1], color=colour, linewidth=1.2)
    panel.set_title(f"{name}: mean squared error {errors[name]:.4f} over {repeats} draws")
    by_part = [part.mean() for part in np.array_split(squares, 20, axis=1)]
    panels[2].stairs(by_part, np.linspace(0, 1, 21), baseline=None, color=colour, label=name)
panels[2].set(yscale="log", xlabel="x", ylabel="mean squared error")
panels[2].legend()
figure.savefig("smoothing_spline.png", dpi=90)

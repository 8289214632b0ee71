"""Fit the Doppler signal, print the path's summary, and write quickstart.png."""

import matplotlib.pyplot as plt
import numpy as np

import glmgen_py as gg

x = np.linspace(0, 1, 2000)
truth = 2 * np.sqrt(x * (1 - x)) * np.sin(2.1 * np.pi / (x + 0.05))
y = truth + np.random.default_rng(0).normal(0, 0.2, len(x))

print(gg.trendfilter(x, y, k=2, nlambda=10).summary())

best = gg.select_trendfilter(x, y, k=2)
print(f"\nChosen by cross-validation:\n{best.fit}")

figure, ax = plt.subplots(figsize=(8, 3.2), layout="constrained")
best.fit.plot(ax=ax)
figure.savefig("quickstart.png", dpi=100)
print("\nWrote quickstart.png")

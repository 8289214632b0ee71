"""One picture for each term and robust loss, on data made to suit it."""

import matplotlib.pyplot as plt
import numpy as np

import glmgen_py as gg

rng = np.random.default_rng(0)
x = np.arange(200.0)
noise = rng.normal(0, 0.2, 200)
wave = np.sin(x / 20)
spikes = 4 * rng.choice([-1, 0, 1], 200, p=[0.01, 0.94, 0.05])

# Each name has its y, k, lambda and further arguments.
MODELS = {
    "sparse": (2 * np.exp(-(((x - 90) / 12) ** 2)) + noise, 1, 2, {"terms": [gg.Sparse(0.15)]}),
    "order": (np.clip(2 * wave, -1, 1) + noise, 1, 3, {"terms": [gg.Order(0, 3)]}),
    "monotone": (x / 60 + np.sin(x / 12) / 2 + noise, 2, 20, {"terms": [gg.Monotone()]}),
    "convex": ((x / 70 - 1.3) ** 2 + 2 * noise, 2, 5, {"terms": [gg.Convex()]}),
    "bounds": (wave + noise, 2, 100, {"terms": [gg.Bounds(-0.5, 0.7)]}),
    "slope": (x / 50 - np.clip(x / 10 - 9, 0, 2) + noise, 1, 1, {"terms": [gg.Slope(0.02, 4)]}),
    "outliers": (wave + noise + spikes, 2, 50, {"terms": [gg.Outliers(0.7)]}),
    "steps": (wave + noise + 2 * (x > 70) - 3 * (x > 150), 2, 200, {"terms": [gg.Steps(1)]}),
    "seasonal": (wave + (x % 10 < 3) + noise / 2, 2, 100, {"terms": [gg.Seasonal(10)]}),
    "huber": (wave + rng.standard_t(1.5, 200) / 5, 2, 50, {"family": gg.Huber(0.3)}),
    "quantile": (wave + noise * x / 50, 2, 60, {"family": gg.Quantile(0.9)}),
}

for name, (y, k, lambda_, model) in MODELS.items():
    fit = gg.trendfilter(x, y, k, lambda_, **model)
    figure, ax = plt.subplots(figsize=(6.4, 2.2), layout="constrained")
    ax.plot(x, y, ".", color="0.7", markersize=3)
    ax.plot(x, gg.trendfilter(x, y, k, lambda_).beta, color="C1", linewidth=1, label="plain")
    if name in ("steps", "seasonal"):
        ax.plot(x, fit.fitted(), color="C2", linewidth=0.8, label=f"trend + {name}")
    if name == "outliers":
        flagged = fit.components["outliers"][:, 0] != 0
        ax.plot(x[flagged], y[flagged], "x", color="C3", markersize=4, label="flagged")
    ax.plot(x, fit.beta, color="C0", linewidth=1.8, label="trend")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    figure.savefig(f"model_{name}.png", dpi=80)
    plt.close(figure)

"""Split Mauna Loa's weekly carbon dioxide into its trend and season. Writes quickstart.png."""

import matplotlib.pyplot as plt
import statsmodels.api as sm

import glmgen_py as gg

ppm = sm.datasets.co2.load_pandas().data.co2
parts = gg.decompose(ppm)
print(parts)

parts.plot()
plt.savefig("quickstart.png", dpi=100)
print("\nWrote quickstart.png")

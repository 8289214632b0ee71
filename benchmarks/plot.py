"""Draw time against n from a run's record: python -m benchmarks.plot RECORD.json PICTURE.png."""

import json
import pathlib
import re
import sys

import matplotlib.pyplot as plt


def series(rows: list[dict], start: str, field: str) -> list[tuple[int, float]]:
    chosen = [row for row in rows if row["work"].startswith(start)]
    return [(int(re.sub(r".*n=|,", "", row["work"])), row[field]) for row in chosen]


def main(record: pathlib.Path, picture: pathlib.Path) -> None:
    suites = json.loads(record.read_text())
    figure, ax = plt.subplots(figsize=(6.5, 4.5), layout="constrained")
    in_r = [row for row in suites.get("paths", []) if row["peer"] == "R glmgen"]
    if points := series(in_r, "gaussian, k=2", "peer_seconds"):
        ax.loglog(*zip(*points, strict=True), "ks--", label="R glmgen, k=2, Doppler")
    for k in range(4):
        points = series(suites["scaling"], f"path, k={k}", "seconds")
        ax.loglog(*zip(*points, strict=True), "o-", label=f"glmgen_py, k={k}, slowest signal")
    ax.set(xlabel="n", ylabel="seconds", title="The default path of 50 lambdas, on one thread")
    ax.grid(alpha=0.3)
    figure.legend(fontsize="small", loc="outside lower center", ncols=2)
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main(*map(pathlib.Path, sys.argv[1:]))

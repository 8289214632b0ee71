"""The table and the plot that lead the manual's figures: python -m benchmarks.headline."""

import math
import re

import matplotlib.pyplot as plt

from benchmarks import record
from benchmarks.harness import Row, duration

DOCS = record.PATH.parent
PAGES = DOCS.parent / "README.md", DOCS / "performance.md"
_HEAD = (
    "| n | Path of 50 lambdas | Its error | R glmgen | R's error | Faster by "
    '| Tuned by `"cv"` | Tuned by `"auto"` |\n' + "|---" * 8 + "|\n"
)


def _by_size(kind: str) -> dict[int, Row]:
    start = f"{kind}, gaussian, k=2, n="
    rows = [row for row in record.read("paths") if row.work.startswith(start)]
    return {int(row.work.removeprefix(start).replace(",", "")): row for row in rows}


def _rounded(value: float) -> float:
    """Times vary too much for a third digit."""
    return float(f"{value:.2g}")


def table() -> str:
    text, cv, auto = _HEAD, _by_size("cv"), _by_size("auto")
    for n, path in _by_size("path").items():
        ours, by_cv, by_auto = (duration(_rounded(row.seconds)) for row in (path, cv[n], auto[n]))
        peer = ["not run", "", ""]
        if not math.isnan(path.peer_seconds):
            ratio = f"{_rounded(path.peer_seconds / path.seconds):,.0f}x"
            peer = [duration(_rounded(path.peer_seconds)), f"{path.peer_error:.1g}", ratio]
        text += f"| {' | '.join([f'{n:,}', ours, f'{path.error:.0e}', *peer, by_cv, by_auto])} |\n"
    return text


def _draw() -> None:
    figure, ax = plt.subplots(figsize=(7, 4), layout="constrained")
    for kind, field, style, label in [
        ("path", "peer_seconds", "ks--", "R glmgen, path of 50 lambdas"),
        ("cv", "seconds", "C1^-", 'glmgen_py, tuned by "cv"'),
        ("auto", "seconds", "C2v-", 'glmgen_py, tuned by "auto"'),
        ("path", "seconds", "C0o-", "glmgen_py, path of 50 lambdas"),
    ]:
        rows = _by_size(kind)
        ax.loglog(list(rows), [getattr(row, field) for row in rows.values()], style, label=label)
    ax.set(xlabel="n", ylabel="seconds", title="The Doppler signal at k=2, on one thread")
    ax.grid(alpha=0.3)
    figure.legend(fontsize="small", loc="outside lower center", ncols=2)
    figure.savefig(DOCS / "images" / "scaling.png", dpi=100)


if __name__ == "__main__":
    _draw()
    for page in PAGES:
        old = re.escape(_HEAD) + r"(\|.*\n)*"
        page.write_text(re.sub(old, table(), page.read_text("utf-8")), "utf-8")

"""Run the manual's examples, and store what they print and draw.

Usage: python docs/run_examples.py [PAGE ...]

A page's Python blocks run in order, in one namespace. A text block right after one is what it
prints, and an image right after either is the figure that it leaves.
"""

import contextlib
import io
import os
import pathlib
import re
import sys
import tempfile
from collections.abc import Iterator
from typing import Any

import matplotlib.pyplot as plt
from PIL import Image

ROOT = pathlib.Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(
    r"^```python\n(?P<code>.*?)^```$"
    r"(?:\n\n```text\n(?P<output>.*?)^```$)?"
    r"(?:\n\n!\[[^\]]*\]\((?P<image>[^)]+)\))?",
    re.DOTALL | re.MULTILINE,
)
_DOTS_PER_INCH = 100


def run(page: pathlib.Path) -> Iterator[tuple[re.Match[str], str]]:
    """Each example with what it printed, while its figure is still open."""
    namespace: dict[str, Any] = {"__name__": "example"}
    for example in EXAMPLE.finditer(page.read_text("utf-8")):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(example["code"], str(page), "exec"), namespace)
        yield example, printed.getvalue()
        plt.close("all")


def _save_figure(path: pathlib.Path) -> None:
    """With a palette, which makes the file a third of the size."""
    buffer = io.BytesIO()
    plt.savefig(buffer, dpi=_DOTS_PER_INCH)
    colours = Image.open(buffer).convert("RGB")
    colours.quantize(method=Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def refresh(page: pathlib.Path) -> None:
    text, pieces, done = page.read_text("utf-8"), [], 0
    for example, printed in run(page):
        if example["output"] is not None:
            pieces += [text[done : example.start("output")], printed]
            done = example.end("output")
        if example["image"]:
            _save_figure(page.parent / example["image"])
    page.write_text("".join(pieces) + text[done:], "utf-8")


def main() -> None:
    pages = [pathlib.Path(name).resolve() for name in sys.argv[1:]] or PAGES
    plt.switch_backend("agg")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)  # the examples write files
        for page in pages:
            refresh(page)
        os.chdir(ROOT)


if __name__ == "__main__":
    main()

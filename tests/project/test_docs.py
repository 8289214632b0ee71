"""The examples in the README, the docs, the docstrings and examples/ all run."""

import doctest
import importlib
import pathlib
import pkgutil
import re
import runpy
import sys

import matplotlib.pyplot as plt
import pytest

import glmgen_py
from benchmarks import headline

ROOT = pathlib.Path(__file__).parents[2]
RUNNER = runpy.run_path(str(ROOT / "docs" / "run_examples.py"))
PAGES, EXAMPLE = RUNNER["PAGES"], RUNNER["EXAMPLE"]
REMEDY = "run python docs/run_examples.py"
MODULES = [
    module.name
    for module in pkgutil.walk_packages(glmgen_py.__path__, "glmgen_py.")
    if not module.name.endswith("__main__")
]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


def assert_same_printout(printed, shown):
    """A sixth digit can depend on the processor."""
    printed, shown = (re.split(r"(\d+\.\d+)", text) for text in (printed, shown))
    assert printed[::2] == shown[::2], REMEDY
    numbers = pytest.approx(list(map(float, shown[1::2])), rel=1e-4)
    assert list(map(float, printed[1::2])) == numbers, REMEDY


def examples(page):
    return list(EXAMPLE.finditer(page.read_text("utf-8")))


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_page_examples_print_and_draw_what_the_page_shows(page):
    for example, printed in RUNNER["run"](page):
        if example["output"] is not None:
            assert_same_printout(printed, example["output"])
        if example["image"]:
            assert plt.get_fignums(), f"nothing draws {example['image']}"


def test_no_python_block_is_passed_over():
    for page in PAGES:
        assert len(examples(page)) == page.read_text("utf-8").count("```python"), page


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_docstring_examples():
    results = [doctest.testmod(importlib.import_module(name)) for name in MODULES]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_example_scripts_write_a_plot(script, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert list(tmp_path.glob("*.png"))


@pytest.mark.parametrize("page", headline.PAGES, ids=lambda page: page.name)
def test_the_headline_is_what_was_measured(page):
    assert headline.table() in page.read_text("utf-8"), "run python -m benchmarks.headline"

"""docs/api.md follows the docstrings."""

import pathlib
import runpy

import glmgen_py

MAKER = runpy.run_path(str(pathlib.Path(__file__).parents[2] / "docs" / "make_api.py"))


def test_the_page_is_current():
    assert MAKER["PAGE"].read_text("utf-8") == MAKER["page"](), "run python docs/make_api.py"


def test_every_public_name_has_an_entry():
    page = MAKER["page"]()
    assert [name for name in glmgen_py.__all__ if f"\n### {name}\n" not in page] == []

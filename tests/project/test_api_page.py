"""docs/api.md, which mkdocstrings fills in, lists the public names and no others."""

import pathlib
import re

import glmgen_py
import glmgen_py.sklearn

PAGE = (pathlib.Path(__file__).parents[2] / "docs" / "api.md").read_text("utf-8")
ALIASES = {"fusedLattice": "fused_lattice", "tfMultiply": "tf_multiply"}


def test_every_public_name_has_one_entry():
    public = [name for name in glmgen_py.__all__ if name not in ALIASES]
    public += [f"sklearn.{name}" for name in glmgen_py.sklearn.__all__]
    assert sorted(re.findall(r"^::: glmgen_py\.(\S+)$", PAGE, re.MULTILINE)) == sorted(public)


def test_each_alias_is_named():
    for alias, name in ALIASES.items():
        assert getattr(glmgen_py, alias) is getattr(glmgen_py, name)
        assert f"`{alias}`" in PAGE

"""The package as it reaches users: its names, its types, its weight and its import."""

import ast
import importlib.metadata
import os
import pathlib
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import glmgen_py as gg
from glmgen_py._core import base

SOURCES = pathlib.Path(__file__).parents[2] / "glmgen_py"
FIT = "import glmgen_py as gg; print(gg.trendfilter([1, 2, 3, 4], k=1, lambda_=1).df, gg.__file__)"


def python(*arguments, cwd, path=()):
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, path))}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=cwd, env=env, text=True, capture_output=True)


def test_the_stub_has_every_public_name_from_its_home():
    stub = ast.parse((SOURCES / "__init__.pyi").read_text())
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom)]
    assert {alias.asname: node.module for node in imports for alias in node.names} == {
        name: f"glmgen_py.{home}" for home, names in gg._HOMES.items() for name in names
    }


def test_the_metadata_agrees_with_the_package():
    assert importlib.metadata.version("glmgen-py") == gg.__version__
    always = [need for need in importlib.metadata.requires("glmgen-py") if "extra" not in need]
    assert {re.match(r"\w+", need)[0] for need in always} == {"numpy", "scipy", "narwhals"}


def test_a_fit_and_a_save_load_no_extra(tmp_path):
    code = FIT + "; gg.trendfilter(range(9)).save('a.npz'); gg.load('a.npz'); import sys;"
    under_test = pathlib.Path(gg.__file__).parents[1]
    done = python("-c", code + "print(*sys.modules)", cwd=tmp_path, path=[under_test])
    assert done.returncode == 0, done.stderr
    assert not {"narwhals", "pandas", "polars", "matplotlib", "sklearn", "dask"} & set(
        done.stdout.split()
    )


@pytest.fixture
def checkout(tmp_path):
    shutil.copytree(SOURCES, tmp_path / "checkout" / "glmgen_py")
    return tmp_path / "checkout"


def test_an_unbuilt_checkout_says_how_to_install(checkout):
    done = python("-S", "-c", FIT, cwd=checkout)
    assert "ImportError" in done.stderr
    assert "pip install ." in done.stderr


def test_an_unbuilt_checkout_gives_way_to_the_installed_copy(checkout, tmp_path):
    installed = shutil.copytree(SOURCES, tmp_path / "installed" / "glmgen_py")
    for module in pathlib.Path(base.__file__).parent.iterdir():
        if module.suffix in (".so", ".pyd"):
            shutil.copy(module, installed / "_core")
    path = [installed.parent, pathlib.Path(np.__file__).parent.parent]
    done = python("-S", "-c", FIT, cwd=checkout, path=path)
    assert done.stdout.strip() == f"[2] {installed / '__init__.py'}", done.stderr
    done = python("-S", "-m", "glmgen_py", "--version", cwd=checkout, path=path)
    assert done.stdout.strip() == f"glmgen {gg.__version__}", done.stderr


def test_every_shared_header_is_checked_for_clashes():
    kernels = SOURCES.parent / "src_c"
    listed = set(re.findall(r'#include "(.*)"', (kernels / "every_header.c").read_text()))
    headers = {path.relative_to(kernels).as_posix() for path in kernels.glob("*/*.h")}
    assert {name.partition("/")[0] for name in headers - listed} == {"knots"}
    assert {"knots/engine.h", "knots/windows.h"} <= listed

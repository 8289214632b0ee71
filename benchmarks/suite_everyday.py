"""Everyday calls, beside another release.

Install that with `pip install --no-deps --target FOLDER`, and set GLMGEN_BASELINE=FOLDER. Each call
is timed in a process of its own. Errors are the largest gaps.
An idle constraint is one that the plain fit already meets.
"""

import json
import os
import pathlib
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from typing import Any

from benchmarks.everyday import works
from benchmarks.harness import Row

_ROOT = str(pathlib.Path(__file__).parents[1])


def _measured(name: str, quick: bool, *folders: str) -> Any:
    command = [sys.executable, "-m", "benchmarks.everyday", name, *["--quick"] * quick]
    settings = os.environ | {"PYTHONPATH": os.pathsep.join([*folders, _ROOT])}
    return json.loads(subprocess.check_output(command, cwd=tempfile.gettempdir(), env=settings))


def row(name: str, quick: bool) -> Row:
    seconds, gap, found = _measured(name, quick)
    if not (baseline := os.environ.get("GLMGEN_BASELINE")):
        return Row(name, seconds, gap, note=found)
    their_seconds, their_gap, theirs = _measured(name, quick, baseline)
    note = "the same result" if found == theirs else f"{found}, against {theirs}"
    return Row(name, seconds, gap, "the baseline", their_seconds, their_gap, note)


def rows(quick: bool) -> Iterator[Row]:
    return (row(name, quick) for name in works(quick))

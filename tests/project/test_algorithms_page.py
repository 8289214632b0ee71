"""The map in docs/algorithms.md leads to real functions, and its trace is a real one."""

import os
import pathlib
import re
import shlex
import subprocess
import sys

ROOT = pathlib.Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "algorithms.md").read_text("utf-8")
DEFINITIONS = {
    ".py": r"^\s*(?:def|class) (\w+)",
    ".c": r"^(?!GG_VECTORISED)\w[\w *]*?(\w+)\([^;{]*\) \{",
    ".h": r"^\w[\w *]*?(\w+)\([^;{]*\) \{",
}


def section(title):
    return PAGE.split(f"\n## {title}\n")[1].split("\n## ")[0]


def test_each_function_of_the_map_is_defined_in_its_file():
    _, _, *rows = re.findall(r"^\|.*", section("Where each formula is"), re.MULTILINE)
    assert rows
    missing = []
    for row in rows:
        functions, file = row.split("|")[2:4]
        path, names = ROOT / file.strip(" `"), re.findall(r"`(\w+)`", functions)
        assert names, row
        defined = re.findall(DEFINITIONS[path.suffix], path.read_text("utf-8"), re.MULTILINE)
        missing += [f"{name} in {file}" for name in names if name not in defined]
    assert missing == []


def test_the_trace_is_what_its_command_prints(tmp_path):
    command, shown = re.findall(r"```\w+\n(.*?)```", section("Tracing a solve"), re.DOTALL)
    setting, _, *arguments = shlex.split(command)
    name, value = setting.split("=")
    printed = subprocess.run(
        [sys.executable, *arguments],
        cwd=tmp_path,
        env={**os.environ, name: value},
        text=True,
        capture_output=True,
        check=True,
    ).stderr

    # The build's name and the rounding errors depend on the processor.
    processor = re.compile(r"\(\w+\)|error \S+ gap \S+")
    assert processor.sub("", printed) == processor.sub("", shown)

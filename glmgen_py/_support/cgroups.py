"""The caps that Linux's control groups put on this process, as in a container or a batch job.

A group is bound by each group above it too, so these give every cap along the path.
"""

import contextlib
import posixpath
import re
from collections.abc import Iterator

_USUAL_MOUNT = "/sys/fs/cgroup"


def memory_caps() -> list[float]:
    """In bytes."""
    caps: list[float] = []
    for folder in _folders("memory"):
        caps += _numbers(f"{folder}/memory.max") + _numbers(f"{folder}/memory.limit_in_bytes")
        # Version 1 also tells of the groups above those that a container can see.
        inherited = re.findall(r"hierarchical_memory_limit (\d+)", _text(f"{folder}/memory.stat"))
        caps += map(float, inherited)
    return caps


def cpu_caps() -> list[float]:
    """In cores, which need not be whole."""
    caps = []
    for folder in _folders("cpu"):
        older = _numbers(f"{folder}/cpu.cfs_quota_us") + _numbers(f"{folder}/cpu.cfs_period_us")
        for pair in (_numbers(f"{folder}/cpu.max"), older):
            if len(pair) == 2:
                caps.append(pair[0] / pair[1])
    return caps


def _folders(controller: str) -> set[str]:
    """Of the process's group and those above it, in versions 1 and 2."""
    folders = {_USUAL_MOUNT, f"{_USUAL_MOUNT}/{controller}"}
    for names, group in re.findall(r"(?m)^\d+:([^:]*):(.*)$", _text("/proc/self/cgroup")):
        if names and controller not in names.split(","):  # version 2 names none
            continue
        for top, mount in _mounts(names, controller):
            steps = posixpath.relpath(group, top).split("/")
            if ".." in steps + group.split("/"):  # the group is out of sight
                steps = []
            folders.update("/".join([mount, *steps[:depth]]) for depth in range(len(steps) + 1))
    return {posixpath.normpath(folder) for folder in folders}


def _mounts(names: str, controller: str) -> Iterator[tuple[str, str]]:
    """Where a hierarchy may be mounted: the group at the top, and its folder."""
    yield "/", f"{_USUAL_MOUNT}/{names}"
    if names:
        yield "/", f"{_USUAL_MOUNT}/{controller}"
    entry = r"(?m)^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$"
    for top, mount, kind, options in re.findall(entry, _text("/proc/self/mountinfo")):
        if controller in options.split(",") if names else kind == "cgroup2":
            yield top, mount


def _numbers(path: str) -> list[float]:
    """Those in the file that are positive. No cap is written as "max" or as -1."""
    return [float(word) for word in _text(path).split() if word.isdecimal() and int(word)]


def _text(path: str) -> str:
    with contextlib.suppress(OSError), open(path, errors="replace") as file:
        return file.read()
    return ""

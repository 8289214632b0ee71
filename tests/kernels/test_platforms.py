"""Caps on memory and cores, and NumPy 1's 32-bit integers on Windows, all simulated."""

import ctypes
import os
import struct
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import glmgen_py as gg
from glmgen_py._data.edges import read_edges
from glmgen_py._model.axis import Axis
from glmgen_py._solvers.consensus.sheets import sheets_along
from glmgen_py._support import cgroups, limits, threads

MIB = 2**20
ROOT, OWN, MOUNTS = "/sys/fs/cgroup", "/proc/self/cgroup", "/proc/self/mountinfo"


@pytest.fixture
def files(monkeypatch):
    files = {}
    monkeypatch.setattr(cgroups, "_text", lambda path: f"{files.get(path, '')}\n")
    return files


@pytest.mark.parametrize(
    "layout",
    [
        {f"{ROOT}/memory.max": MIB},
        {
            OWN: "0::/a/b:c/d",
            f"{ROOT}/a/memory.max": 3 * MIB,
            f"{ROOT}/a/b:c/memory.max": MIB,
            f"{ROOT}/a/b:c/d/memory.max": "max",
            f"{ROOT}/other/memory.max": 1,
        },
        {OWN: "0::/../outside", f"{ROOT}/memory.max": MIB, f"{ROOT}/outside/memory.max": 1},
        {OWN: "4:memory:/docker/f00", f"{ROOT}/memory/memory.limit_in_bytes": MIB},
        {
            OWN: "5:cpu:/other\n4:memory:/job/step\n0::/",
            f"{ROOT}/memory/job/memory.limit_in_bytes": MIB,
            f"{ROOT}/memory/job/step/memory.limit_in_bytes": 9223372036854771712,
            f"{ROOT}/memory/other/memory.limit_in_bytes": 1,
        },
        {f"{ROOT}/memory/memory.stat": f"cache 5\nhierarchical_memory_limit {MIB}"},
        {
            OWN: "4:memory:/docker/f00/inner",
            MOUNTS: "30 25 0:26 /docker/f00 /cg/m rw shared:9 - cgroup cgroup rw,memory",
            "/cg/m/inner/memory.limit_in_bytes": MIB,
        },
    ],
)
def test_the_least_memory_along_the_path(files, layout):
    assert limits.memory_limit() > 3 * MIB
    files.update(layout)
    assert limits.memory_limit() == MIB


@pytest.mark.parametrize("joblib", [None, SimpleNamespace(cpu_count=lambda: 64)])
@pytest.mark.parametrize(
    ("layout", "cores"),
    [
        ({f"{ROOT}/cpu.max": "max 100000"}, 64),
        ({f"{ROOT}/cpu.max": "20000 100000"}, 1),
        ({OWN: "0::/a/b", f"{ROOT}/a/cpu.max": "250 100", f"{ROOT}/a/b/cpu.max": "800 100"}, 3),
        (
            {
                OWN: "3:cpu,cpuacct:/a/b",
                f"{ROOT}/cpu,cpuacct/a/cpu.cfs_quota_us": 200_000,
                f"{ROOT}/cpu,cpuacct/a/cpu.cfs_period_us": 50_000,
                f"{ROOT}/cpu,cpuacct/a/b/cpu.cfs_quota_us": -1,
                f"{ROOT}/cpu,cpuacct/a/b/cpu.cfs_period_us": 100_000,
            },
            4,
        ),
    ],
)
def test_every_core_means_the_quota(files, monkeypatch, joblib, layout, cores):
    monkeypatch.setitem(sys.modules, "joblib", joblib)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    files.update(layout)
    assert [threads.thread_count(n) for n in (-1, -2, 99)] == [cores, max(cores - 1, 1), 99]


@pytest.mark.parametrize(
    ("flags", "memory", "rate", "cores"),
    [
        (0, 9, (0, 0), 8),
        (0x100, 5, (5, 2500), 2),
        (0x200, 3, (0x11, 5000 << 16), 4),
        (0, 9, (3, 5), 8),
    ],
)
def test_windows(files, monkeypatch, flags, memory, rate, cores):
    """The bytes are laid out as in Windows' 64-bit headers."""
    job = {9: struct.pack("<16xI92xQQ16x", flags, 5 * MIB, 3 * MIB), 15: struct.pack("<II", *rate)}

    def status(answer):
        assert ctypes.string_at(answer, 4) == struct.pack("<I", 64)
        ctypes.memmove(answer, struct.pack("<8xQ48x", 9 * MIB), 64)

    def query(handle, kind, answer, size, _):
        assert handle is None and size == len(job[kind])
        ctypes.memmove(answer, job[kind], size)

    kernel = SimpleNamespace(GlobalMemoryStatusEx=status, QueryInformationJobObject=query)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 8)
    monkeypatch.setitem(sys.modules, "joblib", SimpleNamespace(cpu_count=lambda: 8))
    assert (limits.memory_limit(), threads.thread_count(-1)) == (memory * MIB, cores)


class NarrowNumPy:
    """NumPy, but integers have 32 bits unless they come from wider ones, or more are asked for."""

    MAKERS = ("arange", "array", "asarray", "atleast_1d", "cumsum", "full", "prod", "repeat", "sum")

    def __getattr__(self, name):
        function = getattr(np, name)

        def narrow(*arguments, **settings):
            result = function(*arguments, **settings)
            if getattr(result, "dtype", None) != np.int64 or is_wide(
                [*arguments, *settings.values()]
            ):
                return result
            return result.astype(np.int32)

        return narrow if name in self.MAKERS else function


def is_wide(value):
    if isinstance(value, list | tuple):
        return any(map(is_wide, value))
    return value is np.int64 or getattr(value, "dtype", None) == np.int64


def narrow_the_package(monkeypatch):
    for name, module in list(sys.modules.items()):
        if name.startswith("glmgen_py.") and vars(module).get("np") is np:
            monkeypatch.setattr(module, "np", NarrowNumPy())


def test_sizes_past_32_bits(monkeypatch):
    narrow_the_package(monkeypatch)
    (sheet,) = sheets_along(Axis.plain(0, 64)._replace(k=1), (64, 64, 8760))
    starts, stops = zip(*sheet.runs(), strict=True)
    assert starts == (0, *stops[:-1]) and stops[-1] == 64 * 8760 and sorted(stops) == list(stops)
    with pytest.raises(MemoryError):
        limits.check_fits((np.int32(2**30), np.int32(2**30)), "beta", "")


RNG = np.random.default_rng(0)
X, Y = RNG.integers(0, 40, 200), RNG.normal(size=200)


@pytest.mark.parametrize(
    "call",
    [
        lambda: gg.trendfilter(X, Y, 1, [9, 1]).predict([3.5], 2.0, exact=True),
        lambda: gg.trendfilter(X, Y, 1, [1e9, 1], method="admm").beta,
        lambda: gg.trendfilter(X, Y, 1, 1, terms=[gg.Seasonal(4), gg.Monotone()]).beta,
        lambda: gg.select_trendfilter(X, Y + np.sin(X / 4), 1).predict(),
        lambda: gg.trendfilter_many([Y], X, 1, 1).beta,
        lambda: gg.trendfilter_grid(Y.reshape(10, 20), 0, 1, wrap={0: 10}).beta,
        lambda: gg.fused_lattice(Y.reshape(10, 20), lattice_type="hex", lambda_=1).beta,
        # A chain's number times the count of nodes passes 2^32 here.
        lambda: read_edges(np.tile([0, 1, 2], (4097, 1)), None, np.ones(2**20 - 1, bool), 0).ends,
    ],
)
def test_the_same_answers_with_32_bit_integers(monkeypatch, call):
    expected = call()
    narrow_the_package(monkeypatch)
    np.testing.assert_array_equal(call(), expected)

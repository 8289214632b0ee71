"""Threads, signals, memory and instruction sets."""

import os
import pathlib
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from signals import sample

import glmgen_py as gg

CPU_FEATURES = (getattr(np, "_core", None) or np.core)._multiarray_umath.__cpu_features__
SUPPORT = pathlib.Path(__file__).parents[1] / "support"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and limits")


def python(code, **env):
    code = f"import sys, numpy as np, glmgen_py as gg\nsys.path.append({str(SUPPORT)!r})\n{code}"
    result = subprocess.run(
        [sys.executable, "-c", code],
        env={**os.environ, **env},
        text=True,
        capture_output=True,
        timeout=300,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout.split()


@pytest.mark.parametrize("simd", ["portable", "avx2"])
def test_every_instruction_set_reaches_the_optimum(simd):
    code = """
import designs, oracle, signals
from glmgen_py._core.knots import engine_name
fits = [gg.trendfilter(*signals.sample("doppler", 2500, "random"), k, nlambda=6) for k in range(4)]
for seed in range(1, 60, 2):
    _, x, y, w, k, _ = designs.draw(seed)
    fits.append(gg.trendfilter(x, y, k, weights=w, nlambda=6))
assert all(fit.converged.all() for fit in fits)
errors = [np.abs(f.beta[:, 3] - oracle.of_fit(f, 3).beta).max() / (f.y.std() or 1) for f in fits]
print(*map(engine_name, (1, 2, 3)), max(errors))
"""
    if simd == "avx2" and not (CPU_FEATURES.get("AVX2") and CPU_FEATURES.get("FMA3")):
        pytest.skip("NumPy finds no AVX2 on this processor")
    if simd == "avx2" and sys.platform == "win32":
        pytest.skip("MSVC builds the portable engines alone")
    *engines, error = python(code, GLMGEN_SIMD=simd)
    assert engines == [f"{simd}_{k}" for k in (1, 2, 3)]
    assert float(error) <= 1e-7


def test_concurrent_fits_equal_serial_ones():
    def fit(seed):
        family = ["gaussian", "poisson"][seed % 2]
        x, y = sample("doppler", 400, seed=seed, family=family)
        method = ["auto", "auto", "auto", "admm", "pdip"][seed % 5]
        result = gg.trendfilter(
            x, y, seed % 3, [0.5, 0.05], family=family, method=method, control={"tol": 1}
        )
        return np.vstack([result.beta, result.predict(x[1:] - 1e-9)])

    with ThreadPoolExecutor(8) as pool:
        np.testing.assert_array_equal(list(pool.map(fit, range(30))), list(map(fit, range(30))))


@on_linux
def test_ctrl_c_stops_work_that_would_take_hours():
    code = """
import signal
y = np.random.default_rng(0).uniform(0, 10, 20_000)
forever = {"max_iter": 10**7, "obj_tol": 0}
signal.signal(signal.SIGALRM, signal.default_int_handler)
for call in (
    lambda: gg.trendfilter(y, k=10, lambda_=np.logspace(3, -3, 2000), family="poisson"),
    lambda: gg.trendfilter(y, lambda_=[1e4, 1e5], method="admm", control=forever, n_jobs=2),
):
    signal.setitimer(signal.ITIMER_REAL, 0.4)
    try:
        call()
    except KeyboardInterrupt:
        print("stopped")
print(gg.trendfilter(y[:50]).converged.all())
"""
    assert python(code) == ["stopped", "stopped", "True"]


@on_linux
@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="AddressSanitizer reserves terabytes")
def test_a_failed_allocation_raises_memory_error_wherever_it_comes():
    code = """
import resource
y = np.random.default_rng(0).uniform(0, 10, 60_000)
for k, family in [(0, "gaussian"), (1, "gaussian"), (1, "poisson")]:
    expected, failures = gg.trendfilter(y, k=k, lambda_=3, family=family).beta, 0
    for room in range(0, 2**26, 2**19):
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + room, -1))
        try:
            fit = gg.trendfilter(y, k=k, lambda_=3, family=family)
            break
        except MemoryError:
            failures += 1
        finally:
            resource.setrlimit(resource.RLIMIT_AS, (-1, -1))
    print(failures > 5 and np.array_equal(fit.beta, expected))
"""
    assert python(code, MALLOC_MMAP_THRESHOLD_="16384") == ["True"] * 3

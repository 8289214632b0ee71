"""The interior-point solver reports each step and its ending, when asked to."""

import os
import re
import subprocess
import sys

PROGRAM = """
import sys, warnings
import numpy as np
import glmgen_py as gg

warnings.simplefilter("ignore", gg.ConvergenceWarning)
y = np.random.default_rng(0).normal(size=50)
for control in {}, {"max_steps": 2}:
    fit = gg.trendfilter(np.arange(50), y, 1, 2.0, method="pdip", control=control)
    print(fit.iter[0], fit.gap[0])
    print("next", file=sys.stderr)
"""


def run(trace):
    environment = {**os.environ, "GLMGEN_TRACE": trace}
    command = [sys.executable, "-c", PROGRAM]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def test_the_trace_agrees_with_the_fit_and_does_not_change_it():
    traced, quiet = run("1"), run("0")
    assert quiet.stderr == "next\nnext\n"
    assert traced.stdout == quiet.stdout

    reports = traced.stderr.split("next\n")[:2]
    endings = "converged", "out of steps"
    for report, result, ending in zip(reports, traced.stdout.splitlines(), endings, strict=True):
        steps, gap = result.split()
        assert all(line.startswith("interior: ") for line in report.splitlines())
        numbers = re.findall(r"interior: step (\d+):", report)
        assert list(map(int, numbers)) == list(range(1, int(steps) + 1))
        assert re.search(rf"interior: ended after {steps} steps, .*: {ending}\n", report)
        assert report.endswith(f"with relative gap {float(gap):.2e}\n")
    assert "the answer is the polished point" in reports[0]

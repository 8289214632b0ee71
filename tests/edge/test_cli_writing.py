"""The command line: its output is what Python and NumPy write for each value by itself."""

import numpy as np
import pytest

from glmgen_py._cli.writing import write_table

COUNT = 20_000  # more rows than are written at once


@pytest.fixture
def written(capsys):
    def written(values, in_utc=False):
        write_table(None, [("a", values)], {}, in_utc)
        return capsys.readouterr().out.split("\n")[1:-1]

    return written


def with_neighbours(values):
    return np.r_[values, np.nextafter(values, 0), np.nextafter(values, np.inf)]


NUMBERS = {
    "any bits": lambda rng: rng.integers(-(2**63), 2**63, COUNT).view(float),
    "any size": lambda rng: rng.normal(size=COUNT) * 10 ** rng.uniform(-6, 18, COUNT),
    "few digits": lambda rng: with_neighbours(
        rng.integers(10 ** rng.integers(1, 17, COUNT)) / 10.0 ** rng.integers(0, 20, COUNT)
    ),
    "ties": lambda rng: rng.integers(2**53, size=COUNT) / 2.0 ** rng.integers(0, 12, COUNT),
    "few bits": lambda rng: rng.integers(2**20, size=COUNT) / 2.0 ** rng.integers(0, 34, COUNT),
    "powers": lambda _: with_neighbours(np.r_[2.0 ** np.arange(-30, 60), 0.1 ** np.arange(-20, 9)]),
    "tens": lambda _: with_neighbours(np.array([float(f"1e{power}") for power in range(-6, 18)])),
    "special": lambda _: np.array([0.0, -0.0, np.nan, -np.nan, np.inf, -np.inf, 5e-324, 1e308]),
    "whole": lambda _: np.arange(-COUNT, COUNT),
    "all missing": lambda _: np.full(3, np.nan),
    "no rows": lambda _: np.zeros(0),
}


@pytest.mark.parametrize("kind", NUMBERS)
def test_numbers_are_written_as_repr_writes_them(written, kind):
    values = NUMBERS[kind](np.random.default_rng(0))
    texts = [repr(float(value)).removesuffix(".0") for value in values]
    assert written(values) == ["" if text == "nan" else text for text in texts]


@pytest.mark.parametrize("in_utc", [False, True])
@pytest.mark.parametrize(
    ("unit", "most"), [("D", 4e6), ("m", 1e9), ("s", 1e5), ("ms", 1e13), ("us", 1e17), ("ns", 4e18)]
)
def test_dates_are_written_as_numpy_writes_them(written, unit, most, in_utc):
    stamps = np.random.default_rng(0).integers(-most, most, COUNT).view(f"M8[{unit}]")
    stamps[::1000] = "NaT"
    shown = "s" if unit == "m" or (unit == "D" and in_utc) else unit
    texts = np.datetime_as_string(stamps, shown, "UTC" if in_utc else "naive").tolist()
    assert written(stamps, in_utc) == ["" if text == "NaT" else text for text in texts]


def test_one_long_label_among_many(written):
    labels = ["é" * 5000, *["a", ""] * 2000]
    assert written(np.array(labels, object)) == [f'"{label}"' for label in labels]

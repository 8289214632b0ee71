"""The arrays of a saved fit, and the checks that need only their types and shapes."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from glmgen_py._support.limits import TooLargeError

FORMAT = "glmgen-py trend filter fit"
SELECTION = "glmgen-py selection"
ADDITIVE = "glmgen-py additive model"
CHANGES = "glmgen-py change points"
DECOMPOSITION = "glmgen-py decomposition"
GRID = "glmgen-py grid fit"
LABEL = "label_"
CHANGE_SEASON = "change_of_"
VERSION = 2
COMPONENT = "component_"

CONTROL_ENTRIES = (
    *("rho", "obj_tol", "obj_tol_newton", "max_iter", "max_iter_newton", "x_tol"),
    *("alpha_ls", "gamma_ls", "max_iter_ls", "tridiag", "tol", "max_steps"),
)
#: The methods that readers of version 1 know. They solve the others' models by "pdip".
FIRST_METHODS = ("dp", "active_set", "pdip", "admm")
#: What readers of version 1 know. They would call a file with anything else damaged.
_FAMILIES_IN_1 = (
    *("gaussian", "logistic", "poisson", "gamma", "variance", "huber", "laplace", "quantile"),
)
_TERMS_IN_1 = (
    *("Bounds", "Convex", "Monotone", "Order", "Outliers", "Seasonal", "Slope", "Sparse", "Steps"),
)


class Entry(NamedTuple):
    kinds: str  # NumPy's letters; numbers have 64 bits
    shape: tuple[str | int, ...]  # a name stands for the same length wherever it occurs
    is_required: bool = True


ENTRIES = {
    "format": Entry("U", ()),
    "format_version": Entry("i", ()),
    "model": Entry("U", ()),
    "row_x": Entry("f", ("rows",)),
    "row_y": Entry("f", ("rows",)),
    "row_weights": Entry("f", ("rows",)),
    "row_offset": Entry("f", ("rows",), False),
    "row_times": Entry("Mm", ("rows",), False),
    "row_point": Entry("i", ("rows",)),
    "x": Entry("f", ("n",)),
    "lambda": Entry("f", ("L",)),
    "beta": Entry("f", ("n", "L")),
    "beta0": Entry("f", ("n",), False),
    "objective": Entry("f", ("L",)),
    "gap": Entry("f", ("L",)),
    "gap_scale": Entry("f", ("L",)),
    "converged": Entry("b", ("L",)),
    "df": Entry("i", ("L",)),
    "iter": Entry("i", ("L",)),
    "status": Entry("i", ("L",)),
    "trace": Entry("f", ("steps", "L"), False),
    "piece_span": Entry("i", ("L", 2), False),
    "piece_start": Entry("i", ("pieces",), False),
    "piece_jump": Entry("f", ("pieces",), False),
    "piece_coef": Entry("f", ("pieces", "k + 1"), False),
    COMPONENT + "outliers": Entry("f", ("rows", "L"), False),
    "selection": Entry("U", (), False),
    "scored_lambda": Entry("f", ("scored",), False),
    "score": Entry("f", ("scored",), False),
    "score_se": Entry("f", ("scored",), False),
}

_ADDITIVE_ENTRIES = {
    **{name: ENTRIES[name] for name in ("format", "format_version", "model")},
    **{name: ENTRIES[name] for name in ("row_y", "row_weights", "row_offset")},
    "coefficient": Entry("f", ("coefficients",)),
    "lambda": Entry("f", ("curves",)),
    "df": Entry("i", ("curves",)),
    "piece_span": Entry("i", ("curves", 2)),
    "piece_start": Entry("i", ("pieces",)),
    "piece_jump": Entry("f", ("pieces",)),
    "piece_coef": Entry("f", ("pieces", "k + 1")),
    **{name: Entry("f", ()) for name in ("objective", "gap", "gap_scale")},
    **{name: Entry("i", ()) for name in ("iter", "status")},
}

_CHANGE_ENTRIES = {
    "change_x": Entry("f", ("changes",)),
    "change_limits": Entry("f", (2, "changes")),
    "change_level": Entry("f", ()),
    "change_coefficient": Entry("f", ("coefficients",)),
    "change_se": Entry("f", ("sizes",)),
}

_DECOMPOSITION_ENTRIES = {
    "season_period": Entry("f", ("seasons",)),
    "row_spike": Entry("b", ("rows",), False),
    "index": Entry("U", (), False),
    "row_label": Entry("fiUMm", ("rows",), False),
}

_GRID_ENTRIES = {
    **{name: ENTRIES[name] for name in ("format", "format_version", "model")},
    **{name: ENTRIES[name] for name in ("objective", "gap", "converged", "iter", "status")},
    "y": Entry("f", ("cells",)),
    "weights": Entry("f", ("cells",), False),
    "coords": Entry("f", ("positions",)),
    "lambda": Entry("f", ("L", "axes")),
    "beta": Entry("f", ("cells", "L")),
    "df": Entry("f", ("L",)),
    "df_is_estimate": Entry("b", ("L",)),
    "rss": Entry("f", ("L",)),
}


class Format(NamedTuple):
    version: int  # the newest that this release reads
    entries: Mapping[str, Entry]
    #: The entry of each array whose name begins with one of these.
    families: Mapping[str, Callable[[str], Entry]]

    def entry_for(self, name: str) -> Entry | None:
        """None for an array that this version does not know, and ignores."""
        found = (entry(name) for start, entry in self.families.items() if name.startswith(start))
        return self.entries.get(name) or next(found, None)


_FIT = Format(VERSION, ENTRIES, {COMPONENT: lambda _: Entry("f", ("n", "L"))})
FORMATS = {
    FORMAT: _FIT,
    SELECTION: _FIT,
    DECOMPOSITION: _FIT._replace(entries=ENTRIES | _DECOMPOSITION_ENTRIES),
    CHANGES: Format(
        VERSION,
        ENTRIES | _CHANGE_ENTRIES,
        {**_FIT.families, CHANGE_SEASON: lambda _: Entry("f", ("n",))},
    ),
    GRID: Format(1, _GRID_ENTRIES, {LABEL: lambda name: Entry("bufiUMm", (name,))}),
    ADDITIVE: Format(
        1,
        _ADDITIVE_ENTRIES,
        {
            "column_": lambda _: Entry("f", ("rows",)),
            "times_": lambda _: Entry("Mm", ("rows",)),
            COMPONENT: lambda name: Entry("f", (name,)),
        },
    ),
}


class NotReadable(ValueError):
    """A file is foreign, or of a newer format."""


def version_for(model: Mapping[str, Any]) -> int:
    """The oldest version that can hold it, so that older releases read all that they can."""
    has_new_terms = any(
        term["name"] not in _TERMS_IN_1 or term.keys() & {"clock", "harmonics", "drift"}
        for term in model["terms"]
    )
    return 2 if has_new_terms or model["family"]["name"] not in _FAMILIES_IN_1 else 1


@contextlib.contextmanager
def blaming(source: str) -> Iterator[None]:
    """Turn what goes wrong in reading into one error that names the file."""
    try:
        yield
    except TooLargeError:
        raise
    except NotReadable as error:
        raise ValueError(f"{source} {error}") from None
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise ValueError(f"{source} is damaged: {cause}") from error


def check_version(arrays: Mapping[str, Any]) -> Format:
    if (format := FORMATS.get(str(arrays.get("format")))) is None:
        raise NotReadable("is not a fit saved by glmgen_py")
    version = arrays["format_version"].tolist()
    if type(version) is not int or version < 1:
        raise ValueError(f"its format version is {version!r}")
    if version > format.version:
        raise NotReadable(
            f"has the newer format version {version}, and this release reads up to version "
            f"{format.version}; upgrade glmgen-py"
        )
    return format


def check_shapes(format: Format, arrays: Mapping[str, Any]) -> None:
    """The values need only have a `dtype` and a `shape`."""
    for name, required in format.entries.items():
        if required.is_required and name not in arrays:
            raise KeyError(name)
    lengths: dict[str | int, int] = {2: 2}
    for name, array in arrays.items():
        if (entry := format.entry_for(name)) is None:
            continue
        dtype, shape = array.dtype, tuple(array.shape)
        if dtype.kind not in entry.kinds or (dtype.kind in "fi" and dtype.itemsize != 8):
            raise ValueError(f"{name} has the wrong type, {dtype}")
        pairs = zip(entry.shape, shape, strict=False)
        if len(shape) != len(entry.shape) or any(lengths.setdefault(a, b) != b for a, b in pairs):
            expected = tuple(lengths.get(axis, axis) for axis in entry.shape)
            raise ValueError(f"{name} has shape {shape}, where {expected} is expected")

"""Steps (k=0) and broken lines (k=1), as B-splines on the places where they change.

A step's place is the first x at its new level. A bend may lie between two x.
"""

from typing import Any, NamedTuple

import numpy as np

from glmgen_py._support.types import Floats, Ints

FEWEST_POINTS = 2  # in a piece


class Pieces(NamedTuple):
    k: int
    edges: Floats  # the first x, the places, and the last x

    @classmethod
    def on(cls, x: Floats, k: int, places: Any) -> "Pieces":
        return cls(k, np.concatenate([x[:1], places, x[-1:]]))

    @property
    def places(self) -> Floats:
        return self.edges[1:-1]

    @property
    def nodes(self) -> Floats:
        """Where the curve's values are its coefficients."""
        return self.edges if self.k else self.edges[:-1]

    @property
    def df(self) -> int:
        """A place counts as much as a coefficient."""
        return len(self.nodes) + len(self.places)

    @property
    def slow_df(self) -> int:
        """How many of the lowest frequencies a fit takes. A step's place takes none of them."""
        return self.df if self.k else len(self.nodes)

    def bounds(self, x: Floats) -> Ints:
        """Piece j has the points bounds[j] .. bounds[j + 1] - 1 of a sorted x."""
        return np.concatenate([[0], np.searchsorted(x, self.places), [len(x)]])

    def basis(self, x: Floats) -> Any:
        """Sparse, with a row for each value of a sorted x."""
        from scipy.sparse import csr_array

        counts, k = np.diff(self.bounds(x)), self.k
        values, columns = np.ones((len(x), k + 1)), np.empty((len(x), k + 1), np.intp)
        columns[:, 0] = np.repeat(np.arange(len(counts)), counts)
        if k:
            start, length = (np.repeat(v, counts) for v in (self.edges[:-1], np.diff(self.edges)))
            values[:, 1] = (x - start) / length
            values[:, 0] -= values[:, 1]
            columns[:, 1] = columns[:, 0] + 1
        starts = np.arange(0, values.size + 1, k + 1)
        return csr_array((values.ravel(), columns.ravel(), starts), (len(x), len(self.nodes)))

    def sizes(self, coefficients: Floats) -> Floats:
        """Each piece's level, or its slope. Further axes come after the coefficients'."""
        if not self.k:
            return coefficients
        return np.asarray((np.diff(coefficients, axis=0).T / np.diff(self.edges)).T)

    def at(self, coefficients: Floats, x: Floats) -> Floats:
        """At any x. The end pieces go on beyond the edges."""
        piece = np.searchsorted(self.places, x, side="right")
        slope = self.sizes(coefficients)[piece] if self.k else 0
        return np.asarray(coefficients[piece] + slope * (x - self.edges[piece]))


def spaced(x: Floats, k: int, places: Floats) -> Floats:
    """Of sorted places, those that leave every piece enough points, taken from the left."""
    kept, last = [], 0
    for place, point in zip(places.tolist(), np.searchsorted(x, places).tolist(), strict=True):
        if last + FEWEST_POINTS <= point <= len(x) - FEWEST_POINTS - k:
            kept.append(place)
            last = point
    return np.array(kept)


def most_places(points: int, k: int) -> int:
    return max((points - k) // FEWEST_POINTS - 1, 0)

"""Simulated images, terrain and graphs."""

from typing import Any

import numpy as np
from scipy.spatial import Delaunay


def shapes(n: int) -> Any:
    """A disc and a rectangle."""
    u, v = np.meshgrid(*[np.linspace(0, 1, n)] * 2)
    return 2.0 * ((u - 0.4) ** 2 + (v - 0.5) ** 2 < 0.08) + ((u > 0.6) & (v > 0.3))


def heights(shape: tuple[int, int]) -> Any:
    """A cone with a crater, and a shoulder beside it."""
    u, v = np.meshgrid(*(np.linspace(0, 1, n) for n in shape), indexing="ij")
    radius = np.hypot(u - 0.33, v - 0.55)
    crater, shoulder = (
        np.exp(-((radius / 0.08) ** 2)),
        np.exp(-((u - 0.7) ** 2 + (v - 0.4) ** 2) / 0.04),
    )
    return 10 * np.exp(-((radius / 0.33) ** 2)) - 5 * crater + 3 * shoulder


def planar_graph(n: int) -> tuple[Any, Any]:
    """Random points in the unit square, and the edges of their Delaunay triangles."""
    points = np.random.default_rng(0).random((n, 2))
    corners = Delaunay(points).simplices
    sides = np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]])
    return points, np.unique(np.sort(sides, axis=1), axis=0)


def regions(points: Any) -> Any:
    """A wave, and a disc that stands above it."""
    return np.sin(5 * points[:, 0]) + (np.hypot(*(points - 0.55).T) < 0.25)

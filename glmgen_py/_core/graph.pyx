"""From a list of edges to chains. `ends` has one row for each edge. See src_c/graph/graph.h."""
from libc.stdint cimport int64_t, uint8_t

from glmgen_py._core.kernels cimport gg_error, gg_watch
from glmgen_py._core.base cimport check, new_watch

import numpy as np


cdef extern from "graph/graph.h" nogil:
    ctypedef struct gg_graph:
        int64_t nodes, edges
        const int64_t *ends
    gg_error gg_graph_choose_paths(gg_graph, uint8_t *chosen)
    gg_error gg_graph_walk(gg_graph, int64_t longest, gg_watch *, int64_t *visited,
                           int64_t *leaving, int64_t *count)
    gg_error gg_graph_lambda_bound(gg_graph, const double *edge_weights, const double *y,
                                   const double *w, gg_watch *, double *bound)


cdef gg_graph as_graph(int64_t nodes, const int64_t[:, ::1] ends) noexcept nogil:
    cdef gg_graph graph
    graph.nodes, graph.edges, graph.ends = nodes, ends.shape[0], &ends[0, 0]
    return graph


def choose_paths(int64_t nodes, const int64_t[:, ::1] ends):
    """A mask of edges that form paths with no node in common."""
    result = np.empty(ends.shape[0], np.uint8)
    cdef uint8_t[::1] chosen = result
    with nogil:
        check(gg_graph_choose_paths(as_graph(nodes, ends), &chosen[0]))
    return result.view(bool)


def walk(int64_t nodes, const int64_t[:, ::1] ends, int64_t longest):
    """Walks that use each edge once: their nodes, and the edge taken from each (-1 at an end)."""
    result = np.empty((2, 2 * ends.shape[0]), np.int64)
    cdef int64_t[:, ::1] out = result
    cdef int64_t count = 0
    cdef gg_watch watch = new_watch()
    with nogil:
        check(gg_graph_walk(as_graph(nodes, ends), longest, &watch, &out[0, 0], &out[1, 0], &count))
    return result[0, :count], result[1, :count]


def lambda_bound(const int64_t[:, ::1] ends, const double[::1] edge_weights, const double[::1] y,
                 const double[::1] w):
    """A lambda from which the fused lasso is constant on each connected part."""
    cdef double bound = 0
    cdef gg_watch watch = new_watch()
    with nogil:
        check(gg_graph_lambda_bound(as_graph(y.shape[0], ends), &edge_weights[0], &y[0], &w[0],
                                    &watch, &bound))
    return bound

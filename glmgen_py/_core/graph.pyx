"""Chains from a list of edges, and sparse normal equations. `ends` has one row for each edge."""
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

cdef extern from "graph/normal.h" nogil:
    ctypedef struct gg_sparse:
        int64_t rows
        const int64_t *first
        const int64_t *column
        const double *value
    ctypedef struct gg_fill:
        double entries, work
    gg_error gg_normal_entries(gg_sparse D, gg_sparse transpose, gg_sparse upper, const double *h,
                               const double *theta, gg_watch *, double *entries, double *row)
    gg_error gg_normal_fill(gg_sparse lower, gg_fill limit, gg_watch *, gg_fill *fill)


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


cdef class Rows:
    """A SciPy matrix in compressed rows with sorted indices, as the kernels read it."""
    cdef gg_sparse matrix
    cdef const int64_t[::1] first, column
    cdef const double[::1] value

    def __init__(self, matrix):
        self.first = matrix.indptr.astype(np.int64)
        self.column = matrix.indices.astype(np.int64)
        self.value = np.asarray(matrix.data, float)
        self.matrix = gg_sparse(matrix.shape[0], &self.first[0], &self.column[0], &self.value[0])


def normal_entries(Rows D, Rows transpose, Rows upper, const double[::1] h,
                   const double[::1] theta):
    """The entries of diag(h) + D' diag(theta) D at the places that `upper` has."""
    result = np.empty(upper.column.shape[0])
    cdef double[::1] entries = result, row = np.empty(h.shape[0])
    cdef gg_watch watch = new_watch()
    with nogil:
        check(gg_normal_entries(D.matrix, transpose.matrix, upper.matrix, &h[0], &theta[0], &watch,
                                &entries[0], &row[0]))
    return result


def fill(Rows lower, double most_entries, double most_work):
    """The entries of the Cholesky factor and its flops, counted until one passes its limit."""
    cdef gg_fill found
    cdef gg_watch watch = new_watch()
    with nogil:
        check(gg_normal_fill(lower.matrix, gg_fill(most_entries, most_work), &watch, &found))
    return found.entries, found.work

/* From a list of edges to chains. */
#ifndef GG_GRAPH_GRAPH_H
#define GG_GRAPH_GRAPH_H

#include "base/common.h"

/* Edge e joins the distinct nodes ends[2e] and ends[2e+1]. */
typedef struct {
    int64_t nodes, edges;
    const int64_t *ends;
} gg_graph;

/* Sets chosen (edges) for edges that form paths with no node in common, taking them in order. */
gg_error gg_graph_choose_paths(gg_graph graph, uint8_t *chosen);

/* Covers the edges by walks that use each once and have at most `longest` nodes. Paths with no node
 * in common come out whole, if that short.
 *
 * Output: visited (2 edges), the walks' nodes one after another; leaving (2 edges), the edge taken
 * from each, or -1 at a walk's end; `count`, how many of those are set. */
gg_error gg_graph_walk(gg_graph graph, int64_t longest, gg_watch *watch, int64_t *visited,
                       int64_t *leaving, int64_t *count);

/* A lambda from which the fused lasso is constant on each connected part: the least such for a
 * spanning forest. Input: edge_weights (edges), y (nodes), w (nodes). */
gg_error gg_graph_lambda_bound(gg_graph graph, const double *edge_weights, const double *y,
                               const double *w, gg_watch *watch, double *bound);

#endif

#include "graph.h"

#include <math.h>
#include <stdlib.h>

gg_error gg_graph_choose_paths(gg_graph graph, uint8_t *chosen) {
    int64_t *far = gg_allocate(graph.nodes, sizeof(int64_t)); /* a path's other end; -1 inside one */
    if (!far) return GG_NO_MEMORY;
    for (int64_t node = 0; node < graph.nodes; node++) far[node] = node;
    for (int64_t e = 0; e < graph.edges; e++) {
        const int64_t a = graph.ends[2 * e], b = graph.ends[2 * e + 1], from = far[a], to = far[b];
        chosen[e] = from >= 0 && to >= 0 && from != b;
        if (!chosen[e]) continue;
        far[a] = far[b] = -1;
        far[from] = to, far[to] = from;
    }
    free(far);
    return GG_OK;
}

/* Each node's edge ends as a linked list. End h belongs to edge h / 2, whose other end is h ^ 1. */
typedef struct {
    int64_t *head, *next; /* (nodes), (2 edges); -1 ends a list */
    int64_t *spare;
} adjacency;

static gg_error link_ends(gg_graph graph, int64_t spare, gg_watch *watch, adjacency *lists) {
    lists->head = gg_allocate(graph.nodes + 2 * graph.edges + spare, sizeof(int64_t));
    if (!lists->head) return GG_NO_MEMORY;
    lists->next = lists->head + graph.nodes, lists->spare = lists->next + 2 * graph.edges;
    for (int64_t node = 0; node < graph.nodes; node++) lists->head[node] = -1;
    for (int64_t i = 0; i < spare; i++) lists->spare[i] = 0;
    for (int64_t end = 2 * graph.edges - 1; end >= 0; end--) {
        lists->next[end] = lists->head[graph.ends[end]];
        lists->head[graph.ends[end]] = end;
        GG_TRY(gg_tick(watch, 2));
    }
    return GG_OK;
}

/* A walk from a node of odd degree ends at another, so starting there gives the fewest walks. */
static gg_error walk(gg_graph graph, adjacency lists, int64_t longest, gg_watch *watch,
                     int64_t *visited, int64_t *leaving, int64_t *count) {
    int64_t *degree = lists.spare, *used = degree + graph.nodes, slot = 0;
    for (int64_t end = 0; end < 2 * graph.edges; end++) degree[graph.ends[end]]++;
    for (int odd_only = 1; odd_only >= 0; odd_only--)
        for (int64_t start = 0; start < graph.nodes; start++) {
            if (odd_only ? degree[start] % 2 == 0 : degree[start] == 0) continue;
            int64_t node = start;
            for (int64_t length = 1; degree[node]; length++) {
                if (length == longest) visited[slot] = node, leaving[slot++] = -1, length = 1;
                int64_t end = lists.head[node];
                while (used[end / 2]) end = lists.next[end];
                lists.head[node] = lists.next[end];
                used[end / 2] = 1;
                visited[slot] = node, leaving[slot++] = end / 2;
                degree[node]--;
                degree[node = graph.ends[end ^ 1]]--;
                GG_TRY(gg_tick(watch, 16));
            }
            visited[slot] = node, leaving[slot++] = -1;
        }
    *count = slot;
    return GG_OK;
}

gg_error gg_graph_walk(gg_graph graph, int64_t longest, gg_watch *watch, int64_t *visited,
                       int64_t *leaving, int64_t *count) {
    adjacency lists;
    gg_error error = link_ends(graph, graph.nodes + graph.edges, watch, &lists);
    if (!error) error = walk(graph, lists, longest, watch, visited, leaving, count);
    free(lists.head);
    return error;
}

/* Each part is searched breadth first. Then its residuals flow from the leaves to the root. */
static gg_error bound_flows(gg_graph graph, adjacency lists, const double *edge_weights,
                            const double *y, const double *w, double *flow, gg_watch *watch,
                            double *bound) {
    int64_t *queue = lists.spare, *entry = queue + graph.nodes, *seen = entry + graph.nodes;
    for (int64_t root = 0; root < graph.nodes; root++) {
        if (seen[root]) continue;
        int64_t count = 1;
        double mass = 0, sum = 0;
        queue[0] = root, seen[root] = 1;
        for (int64_t q = 0; q < count; q++) {
            mass += w[queue[q]], sum += w[queue[q]] * (y[queue[q]] - y[root]);
            for (int64_t end = lists.head[queue[q]]; end >= 0; end = lists.next[end]) {
                const int64_t node = graph.ends[end ^ 1];
                if (!seen[node]) seen[node] = 1, entry[node] = end, queue[count++] = node;
                GG_TRY(gg_tick(watch, 8));
            }
        }
        if (mass == 0) continue;
        for (int64_t q = 0; q < count; q++)
            flow[queue[q]] = w[queue[q]] * (y[queue[q]] - y[root] - sum / mass);
        for (int64_t q = count - 1; q > 0; q--) {
            const int64_t node = queue[q];
            flow[graph.ends[entry[node]]] += flow[node];
            *bound = gg_max(*bound, fabs(flow[node]) / edge_weights[entry[node] / 2]);
        }
    }
    return GG_OK;
}

gg_error gg_graph_lambda_bound(gg_graph graph, const double *edge_weights, const double *y,
                               const double *w, gg_watch *watch, double *bound) {
    adjacency lists = {0};
    double *flow = gg_allocate(graph.nodes, sizeof(double));
    gg_error error = flow ? link_ends(graph, 3 * graph.nodes, watch, &lists) : GG_NO_MEMORY;
    *bound = 0;
    if (!error) error = bound_flows(graph, lists, edge_weights, y, w, flow, watch, bound);
    free(lists.head);
    free(flow);
    return error;
}

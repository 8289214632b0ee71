/* A start for a problem whose knots come in long runs, as they do on smooth data without noise.
 *
 * Inside a run of knots of one sign at every point, the dual is constant, so beta = y whatever the
 * x and the weights. Only the ends of the runs take any finding. So most points inside the runs are
 * left out, that smaller problem is solved, and its knots are put back among all the points. */
#ifndef GG_KNOTS_RUNS_H
#define GG_KNOTS_RUNS_H

#include "engine.h"

/* Input and output: `knots`, of which only the starts and jumps are read or set. They are changed,
 * and `changed` set, only if runs hold many of them. */
gg_error gg_solve_thinned(const gg_engine_kind *kind, int k, gg_points points, gg_request request,
                          gg_watch *watch, gg_spline *knots, int *changed);

#endif

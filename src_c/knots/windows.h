/* A start for problems with very many knots.
 *
 * The rounds that the knot solver needs are set by its slowest neighbourhood, and each costs
 * O(knots). But the data's influence dies out within a few dozen knots. So overlapping windows are
 * solved one after another, each in cache and in its own few rounds, and their middles are joined.
 * The result is only a guess, which the solver then checks and corrects on the whole. */
#ifndef GG_KNOTS_WINDOWS_H
#define GG_KNOTS_WINDOWS_H

#include "engine.h"

/* Replaces the rough `knots` by the joined windows' knots. */
gg_error gg_solve_windows(const gg_engine_kind *kind, int k, gg_points points, gg_request request,
                          gg_watch *watch, gg_spline *knots);

#endif

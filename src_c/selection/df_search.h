/* The search for a lambda whose fit has a given df. It proposes lambdas; its caller fits them.
 *
 * It descends from the polynomial until df exceeds the target, and then bisects in log lambda. df
 * is not monotone, so this finds one place where it crosses the target, and always the same one. */
#ifndef GG_SELECTION_DF_SEARCH_H
#define GG_SELECTION_DF_SEARCH_H

#include "base/common.h"

typedef struct {
    double next;  /* the lambda to try, or 0 when the search is over */
    double found; /* the least lambda known to have at most the target df; 0 if none is */
    int64_t found_df;
    double too_rough; /* the largest lambda below that one whose df exceeds it; 0 if none is known */
    double least_step, bottom;
    int64_t target, most;
    int k;
} gg_df_search;

/* `top` is the least lambda whose fit is a polynomial, or 0 if every lambda's is. `most` is the df
 * of a fit that interpolates. */
void gg_df_search_start(gg_df_search *search, double top, int k, int64_t target, int64_t most);

/* Takes the df at `next`, and moves on. Returns whether that lambda is now the one found. */
int gg_df_search_record(gg_df_search *search, int64_t df, int has_optimum);

#endif

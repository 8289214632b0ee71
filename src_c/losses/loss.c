#include "loss.h"

#include <string.h>

#include "losses/loss_list.h"

#define NEAR_THE_END 1e-12 /* of y's range, as a share of the scale */

#define DECLARE(name) extern const gg_loss_kind gg_##name;
GG_EACH_LOSS(DECLARE)

const gg_loss_kind *gg_loss_named(const char *wanted) {
#define MATCH(name) if (strcmp(wanted, #name) == 0) return &gg_##name;
    GG_EACH_LOSS(MATCH)
    return NULL;
}

double gg_loss_finite_link(gg_loss loss, double y, double scale) {
    const double b = gg_loss_link(loss, y), highest = loss.kind->highest;
    if (isfinite(b)) return b;
    if (isfinite(highest)) scale = highest;
    const double margin = NEAR_THE_END * (scale > 0 ? scale : 1);
    return gg_loss_link(loss, b < 0 ? margin : highest - margin);
}

double gg_loss_saturated(gg_loss loss, double y, double typical) {
    const int is_at_an_end = gg_is_lowest(loss, y) || gg_is_highest(loss, y);
    if (gg_is_quadratic(loss) || (is_at_an_end && !loss.kind->falls_at_zero)) return 0;
    const double b = gg_loss_finite_link(loss, y > 0 ? y : typical, 1);
    double value = 0, slope, curvature;
    gg_loss_evaluate(loss, 1, &y, &b, &value, &slope, &curvature);
    return value;
}

#include "face.h"

/* Sweeps from the left with a basis of the curves so far, in echelon form: bit l of `live` stands
 * for a curve whose highest nonzero difference ending at this point is the l-th. Each point brings
 * a curve that is nonzero at every level, and pushes those that it meets down a level; one that is
 * pushed below level 0 is out of every later row's reach. A pin takes the lowest in its reach. */
int64_t gg_face_dimension(int64_t n, int levels, const uint8_t *pinned) {
    int64_t dimension = 0;
    unsigned live = 0;
    for (int64_t i = 0; i < n; i++) {
        int vacant = (int)gg_imin(levels - 1, i);
        while (vacant > 0 && live >> vacant & 1) vacant--;
        live |= 1u << vacant;
        dimension++;
        for (int l = 0; l < levels && l <= i; l++) {
            const unsigned reached = live >> l << l;
            if (!pinned[l * n + i - l] || !reached) continue;
            live ^= reached & (~reached + 1);
            dimension--;
        }
    }
    return dimension;
}

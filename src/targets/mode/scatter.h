/* Where the climbs of a search set out from. Points are on the free scale, one after another. */
#ifndef MH_TARGETS_MODE_SCATTER_H
#define MH_TARGETS_MODE_SCATTER_H

#include "targets/mode/landscape.h"
#include "targets/mode/shape.h"

enum { MH_MOST_CLIMBS = 64, MH_BOUNDED_REACH = 4 /* exp(4) is far on a log or logit scale */ };

typedef struct {
    const mh_landscape *landscape;
    gsl_rng *generator;
    bool *is_bounded; /* by coordinate */
    size_t climbs;    /* that a round can afford; even */
} mh_scatter;

mh_scatter mh_scatter_new(mh_arena *arena, const mh_landscape *landscape, gsl_rng *generator);

/* Fills up to `climbs` points, at 3 to 300 sds from a shape, or with none at 2 to 1000 from the
 * origin.
 */
void mh_scatter_starts(const mh_scatter *scatter, const mh_shape *around, size_t count,
                       double *points);

#endif

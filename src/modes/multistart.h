/* The optimiser's start points. Points are on the free scale, one after another. */
#ifndef MH_MODES_MULTISTART_H
#define MH_MODES_MULTISTART_H

#include "mcmc/metric.h"
#include "modes/objective.h"

enum { MH_MOST_STARTS = 64, MH_BOUNDED_REACH = 4 /* exp(4) is far on a log or logit scale */ };

typedef struct {
    const mh_objective *objective;
    gsl_rng *generator;
    bool *is_bounded; /* by coordinate */
    size_t starts;    /* that a round can afford; even */
} mh_multistart;

mh_multistart mh_multistart_new(mh_arena *arena, const mh_objective *objective, gsl_rng *generator);

/* Fills up to `starts` points, at 3 to 300 sds from a metric, or with none at 2 to 1000 from the
 * origin.
 */
void mh_multistart_draw(const mh_multistart *multistart, const mh_metric *around, size_t count,
                        double *points);

#endif

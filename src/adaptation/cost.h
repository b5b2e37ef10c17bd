/* What work costs a lane, in the operations of mh_program_cost. Tuning weighs moves by these counts
 * and never by the clock, or runs would not repeat. */
#ifndef MH_ADAPTATION_COST_H
#define MH_ADAPTATION_COST_H

#include "adaptation/metric_adaptation.h"

/* Inside a trajectory, if nothing bars single precision. */
static inline double mh_cost_of_gradient(const mh_jump *jump) {
    return mh_density_has_single(jump->density) ? mh_density_single_cost(jump->density)
                                                : mh_density_cost(jump->density, true);
}

/* One product of a metric's factor with a point. */
static inline double mh_cost_of_product(const mh_metric_adaptation *adaptation) {
    double n = (double)adaptation->n;
    return adaptation->metrics[0].dense ? n * (n + 8) / 4
                                        : n * (double)(1 + mh_metric_rank(adaptation->metrics));
}

/* Drawing normals, and the accept step. */
static inline double mh_cost_of_chance(const mh_metric_adaptation *adaptation) {
    return 40 + 14 * (double)adaptation->n;
}

/* What a draw from the fitted mixture and its density add to the cost of a walk. */
static inline double mh_cost_of_mixture(const mh_metric_adaptation *adaptation) {
    double each = 30 + 2 * mh_cost_of_product(adaptation);
    return 60 + (adaptation->components > 1 ? (double)adaptation->components * each : 0);
}

/* Storing a draw and summarising it. */
static inline double mh_cost_of_row(const mh_jump *jump) {
    return 100 + 400 * (double)jump->density->target->columns;
}

#endif

/* What work costs a lane, in the operations of mh_program_cost. Tuning weighs moves by these counts
 * and never by the clock, or runs would not repeat. */
#ifndef MH_JUMPS_TUNED_COST_H
#define MH_JUMPS_TUNED_COST_H

#include "jumps/tuned/fit.h"

/* One product of a shape's factor with a point. */
static inline double mh_cost_of_product(const mh_fit *fit) {
    double n = (double)fit->n;
    return fit->shapes[0].dense ? n * (n + 8) / 4 : n;
}

/* Drawing normals, and the accept step. */
static inline double mh_cost_of_chance(const mh_fit *fit) {
    return 40 + 14 * (double)fit->n;
}

/* What a draw from the fitted mixture and its density add to the cost of a walk. */
static inline double mh_cost_of_mixture(const mh_fit *fit) {
    double each = 30 + 2 * mh_cost_of_product(fit);
    return 60 + (fit->components > 1 ? (double)fit->components * each : 0);
}

/* Storing a draw and summarising it. */
static inline double mh_cost_of_row(const mh_jump *jump) {
    return 100 + 400 * (double)jump->density->target->columns;
}

#endif

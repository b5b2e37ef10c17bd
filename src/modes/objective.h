/* A density on one scale, for searches that hold their points as plain arrays. */
#ifndef MH_MODES_OBJECTIVE_H
#define MH_MODES_OBJECTIVE_H

#include "base/interrupt.h"
#include "targets/density.h"

typedef struct {
    const mh_density *density;
    mh_scale scale;
    size_t n;
    bool has_gradient;
    mh_row *point, *gradient; /* scratch, so an objective serves one thread */

    /* May be NULL. Once it is due, every log density is -infinity, which soon ends any search. */
    const mh_interrupt *interrupt;
} mh_objective;

/* A large objective is searched with a number of gradients that does not grow with n. */
static inline bool mh_objective_is_large(const mh_objective *objective) {
    return objective->has_gradient && objective->n > 50;
}

static inline bool mh_objective_is_interrupted(const mh_objective *objective) {
    return objective->interrupt && mh_interrupt_is_due(objective->interrupt);
}

mh_objective mh_objective_new(mh_arena *arena, const mh_density *density, mh_scale scale);

/* Room for MH_BATCH points. */
double *mh_objective_new_points(mh_arena *arena, const mh_objective *objective);

/* The log densities of `count` points, count x n; whatever is not finite becomes -infinity.
 * `gradients` may be NULL. A target without one gets central differences. */
void mh_objective_evaluate(const mh_objective *objective, const double *points, size_t count,
                           double *log_densities, double *gradients);

double mh_objective_value(const mh_objective *objective, const double *point);

/* The same for the batch in objective->point. The gradient goes to objective->gradient. */
void mh_objective_measure(const mh_objective *objective, size_t width, mh_row *log_densities,
                          bool with_gradient);

/* How far the density dips below the lower end on the straight way between two points. */
double mh_objective_dip(const mh_objective *objective, const double *from, const double *to);

/* Takes one point from the objective's scale to the other. */
void mh_objective_convert(const mh_objective *objective, const double *point, double *converted);

#endif

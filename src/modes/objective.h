/* A density on one scale, for searches that hold their points as plain arrays. */
#ifndef MH_MODES_OBJECTIVE_H
#define MH_MODES_OBJECTIVE_H

#include "targets/density.h"

typedef struct {
    const mh_density *density;
    mh_scale scale;
    size_t n;
    bool has_gradient;
    mh_row *point, *gradient; /* scratch, so an objective serves one thread */
} mh_objective;

mh_objective mh_objective_new(mh_arena *arena, const mh_density *density, mh_scale scale);

/* Room for MH_BATCH points. */
double *mh_objective_new_points(mh_arena *arena, const mh_objective *objective);

/* The log densities of `count` points, count x n; whatever is not finite becomes -infinity.
 * `gradients` may be NULL. A target without one gets central differences. */
void mh_objective_evaluate(const mh_objective *objective, const double *points, size_t count,
                           double *log_densities, double *gradients);

double mh_objective_value(const mh_objective *objective, const double *point);

/* For each coordinate, the step that lowers the density as one sd does a normal's. This needs no
 * smoothness. Returns the first coordinate along which the density never falls, or n if there is
 * none. The step of such a coordinate is 1. */
size_t mh_objective_conditional_sds(const mh_objective *objective, const double *point,
                                    double *steps);

/* Takes one point from the objective's scale to the other. */
void mh_objective_convert(const mh_objective *objective, const double *point, double *converted);

#endif

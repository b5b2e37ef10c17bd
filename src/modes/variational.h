/* Variational inference: where the mass is, when the maximum of the density is no guide to it. */
#ifndef MH_MODES_VARIATIONAL_H
#define MH_MODES_VARIATIONAL_H

#include "modes/objective.h"

/* A normal with independent coordinates. */
typedef struct {
    double *mean, *sds;
    double bound; /* from below, on the log of the mass, with the constant of mh_basin's log_mass */
    bool is_settled; /* its fit ended for want of progress */
} mh_mean_field;

/* Fits share one batch of standard normal draws, so that their bounds can be compared. */
typedef struct {
    const mh_objective *objective;
    const mh_row *noise;
} mh_variational;

mh_mean_field mh_mean_field_new(mh_arena *arena, size_t n);
mh_variational mh_variational_new(mh_arena *arena, const mh_objective *objective,
                                  gsl_rng *generator);

/* Of a step, in operations of a lane. */
double mh_variational_cost(const mh_objective *objective);

/* Sets the bound, having narrowed a normal that reaches out of the support. */
void mh_variational_weigh(const mh_variational *variational, mh_mean_field *normal);

/* Draws the normal out of the neck of a funnel, ahead of a fit. The bound is then of no use. */
void mh_variational_widen(const mh_variational *variational, mh_mean_field *normal);

/* Moves the normal to where it fits the density, and sets the bound. */
void mh_variational_fit(const mh_variational *variational, mh_mean_field *normal);

#endif

/* A density on one scale, for searches that hold their points as plain arrays. */
#ifndef MH_TARGETS_MODE_LANDSCAPE_H
#define MH_TARGETS_MODE_LANDSCAPE_H

#include "targets/density.h"

typedef struct {
    const mh_density *density;
    mh_scale scale;
    size_t n;
    bool has_gradient;
    mh_row *point, *gradient; /* scratch, so a landscape serves one thread */
} mh_landscape;

mh_landscape mh_landscape_new(mh_arena *arena, const mh_density *density, mh_scale scale);

/* Room for MH_BATCH points. */
double *mh_landscape_new_points(mh_arena *arena, const mh_landscape *landscape);

/* The log densities of `count` points, count x n; whatever is not finite becomes -infinity.
 * `gradients` may be NULL. A target without one gets central differences. */
void mh_landscape_evaluate(const mh_landscape *landscape, const double *points, size_t count,
                           double *heights, double *gradients);

double mh_landscape_height(const mh_landscape *landscape, const double *point);

/* For each coordinate, the step that lowers the density as one sd does a normal's. This needs no
 * smoothness. Returns the first coordinate along which the density never falls, or n if there is
 * none. The step of such a coordinate is 1. */
size_t mh_landscape_probe(const mh_landscape *landscape, const double *point, double *steps);

/* Takes one point from the landscape's scale to the other. */
void mh_landscape_convert(const mh_landscape *landscape, const double *point, double *converted);

#endif

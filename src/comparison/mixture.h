/* A mixture of normals that is near a posterior, for a bridge to start from. */
#ifndef MH_COMPARISON_MIXTURE_H
#define MH_COMPARISON_MIXTURE_H

#include <gsl/gsl_rng.h>

#include "modes/basin.h"

typedef struct {
    size_t n, count;
    mh_metric *normals;
    double *weights, *log_peaks; /* the second are the weighted normals' at their centres */
} mh_mixture;

/* To `count` points of n coordinates, in which each chain's are together. There is a normal for
 * each basin that is a mode or holds points, or one if there are no basins. The mixture's count is
 * 0 if the points do not vary. */
mh_mixture mh_mixture_fit(mh_arena *arena, const double *points, size_t count, size_t n,
                          const mh_basin *basins, size_t basin_count);

/* `z` is scratch for a point. */
void mh_mixture_draw(const mh_mixture *mixture, gsl_rng *generator, double *z, double *point);

/* *owner becomes the normal that gives most of it. */
double mh_mixture_log_density(const mh_mixture *mixture, const double *point, size_t *owner);

#endif

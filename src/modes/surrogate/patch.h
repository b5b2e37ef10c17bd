/* One mode's part of a surrogate: a smooth function that is fitted to the log density there.
 *
 * It is built like a likelihood, as a sum of squared residuals, so it stays a density wherever it
 * is asked. For a point u of the free scale, at offset o = u - centre,
 *
 *     y = o + blend (d - o)           d is the offset on the declared scale, in the same units
 *     z = L^-1 y                      by the metric
 *     r = A z + B bend(W z)           bend(t) goes from a parabola to |t|, by its sharpness
 *     g = G z                         the spreads
 *     s = level - link(sum link(skew(r exp(g))^2 / 2)) + sum g + sum power log(dd / do)
 *
 * where every product with z has a constant term. With A alone it is a normal on either scale. The
 * links give Student's tails, to each residual or to all together, the bends follow curved ridges,
 * and the spreads make funnels. Parts come into use as there are calls enough to fit them. */
#ifndef MH_MODES_SURROGATE_PATCH_H
#define MH_MODES_SURROGATE_PATCH_H

#include <gsl/gsl_rng.h>

#include "mcmc/metric.h"
#include "targets/density.h"

enum { MH_MOST_PLANES = 16 };

/* A view of a vector that has a number for each weight. */
typedef struct {
    double *level, *joint_tail;
    double *blends, *powers, *skews, *tails; /* n of each */
    double *inner;                           /* A, G and W: a row of n + 1 for each of r, g and t */
    double *outer;                           /* B: a row of n for each bend */
    double *sharpnesses;
} mh_patch_weights;

typedef struct {
    size_t n, most_bends, weight_count;
    const int *bounds; /* how many each coordinate has */
    mh_metric metric;
    double *below, *above; /* the centre's shares of each interval; 0 and 1 if it has one end */

    double *weights;
    bool has_shapes, has_spreads; /* skews and tails; G */
    size_t bends;

    /* The fence round a region of zero density: rows of n + 1, whose products with z are the log
     * odds that a point is on the right side. */
    double *planes;
    size_t plane_count;

    double reach;        /* in sds; beyond it no call has been made, and the patch falls away */
    double floor;        /* a log density below which next to no mass lies */
    double log_mass;     /* by the normal of its metric, which errs high; less n / 2 log(2 pi) */
    double log_integral; /* the same by bridge sampling, once it has been fitted */

    double step; /* of trajectories on it; `paths` of `steps` give a nearly independent point */
    size_t steps, paths;
    size_t laps; /* times over that a path takes its steps, so as to come back from a heavy tail */
} mh_patch;

/* By free coordinate. */
const int *mh_patch_count_bounds(mh_arena *arena, const mh_density *density);

/* About the normal of that dense metric, with that log density at its centre. */
mh_patch mh_patch_new(mh_arena *arena, const int *bounds, const mh_metric *metric, double level);

/* With numbers of its own. */
mh_patch mh_patch_copy(mh_arena *arena, const mh_patch *patch);

mh_patch_weights mh_patch_view(const mh_patch *patch, double *vector);

/* The weights in use, less those that only turn the residuals of a normal. */
size_t mh_patch_freedom(const mh_patch *patch);

/* Brings in the next part, which changes no value, unless the freedom would pass `most`. */
bool mh_patch_grow(mh_patch *patch, size_t most, gsl_rng *generator);

/* Gives the patch another metric, which changes no value within its reach. */
void mh_patch_recentre(mh_patch *patch, const mh_metric *metric);

#endif

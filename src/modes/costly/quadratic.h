/* A climb's model of the log density: a quadratic, plus the Jacobian of the bounds, which is known.
 *
 * A straight ridge is bent on the free scale, so the quadratic is on a `plain` one: the share of an
 * interval, the distance from a lone bound, or the parameter itself. There the Jacobian is the
 * barrier of an interior-point method. */
#ifndef MH_MODES_COSTLY_QUADRATIC_H
#define MH_MODES_COSTLY_QUADRATIC_H

#include "mcmc/metric.h"

typedef struct {
    size_t n;
    const int *bounds; /* how many each coordinate has */
    mh_metric frame;   /* its centre is the model's, and its columns are conjugate directions */
    double *gradient, *curvature; /* n, and n x n: minus the Hessian */
    double *step;                 /* the last, or zeros */
} mh_quadratic;

/* Between the scales, for one point. */
void mh_quadratic_to_plain(const mh_quadratic *model, const double *free, double *plain);
double mh_quadratic_log_jacobian(const mh_quadratic *model, const double *free);
void mh_quadratic_to_free(const mh_quadratic *model, const double *plain, double *free);

/* At a free point, with the curvature of a metric on the free scale. */
mh_quadratic mh_quadratic_new(mh_arena *arena, const int *bounds, const double *point,
                              const mh_metric *guess);

/* Makes the directions an sd long, and so short that `span` of them keep within the bounds. */
void mh_quadratic_lay_frame(mh_quadratic *model, double span);

/* The curvature between two directions of the frame. */
double mh_quadratic_curvature(const mh_quadratic *model, size_t j, size_t k);

/* Takes in what was measured along the directions: their slopes, and their n x n curvatures, which
 * are spoiled. Unless those are `whole`, only the diagonal counts, and it must be positive. */
void mh_quadratic_learn(mh_quadratic *model, const double *slopes, double *curvatures,
                        bool is_whole);

/* The step to the top of the model, with the barrier that many times as strong. It goes only so
 * far towards a bound, or away from one. Returns the gain that the quadratic foresees. */
double mh_quadratic_solve(const mh_quadratic *model, double barrier, double *step);

/* The most that one may go along a step. */
double mh_quadratic_room(const mh_quadratic *model, const double *step);

/* The model's normal, on the free scale. */
mh_metric mh_quadratic_metric(mh_arena *arena, mh_quadratic *model);

#endif

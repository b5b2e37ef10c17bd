/* A smooth bend that skews a coordinate; for kernels.
 *
 *     x = knot + scale (y + a sqrt(1 + y^2)),    -1 < a < 1.
 *
 * The slope runs from 1 - a on the left to 1 + a on the right, and the inverse is the root of a
 * quadratic. */
#ifndef MH_MCMC_SKEW_H
#define MH_MCMC_SKEW_H

#include "base/dispatch.h"
#include "base/row.h"

#define mh_skew_of_skewness MH_ON_PATH(mh_skew_of_skewness)
#define mh_skew_bend MH_ON_PATH(mh_skew_bend)
#define mh_skew_unbend MH_ON_PATH(mh_skew_unbend)
#define mh_skew_pull_back MH_ON_PATH(mh_skew_pull_back)

/* With `a` zero, x is y. */
typedef struct {
    double a, knot, scale;
} mh_skew;

/* That which takes a standard normal to mean 0, sd 1 and about that skewness. */
mh_skew mh_skew_of_skewness(double skewness);

/* From y to x and back, in place. Each gives the log of the Jacobian dx/dy. */
void mh_skew_bend(const mh_skew *skews, size_t n, mh_row *rows, size_t width, mh_row *log_jacobian);
void mh_skew_unbend(const mh_skew *skews, size_t n, mh_row *rows, size_t width,
                    mh_row *log_jacobian);

/* Turns the gradient of a density of x into that of the density of y. */
void mh_skew_pull_back(const mh_skew *skews, size_t n, const mh_row *y, size_t width,
                       mh_row *gradient);

#endif

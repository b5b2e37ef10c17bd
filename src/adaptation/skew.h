/* A smooth bend that skews a standard coordinate and keeps its mean and variance; for kernels.
 *
 *     z = (y + a (sqrt(1 + y^2) - m)) / s,    -1 < a < 1,
 *
 * where m and s are such that a standard normal y gives mean 0 and sd 1. The slope runs from 1 - a
 * on the left to 1 + a on the right, and the inverse is the root of a quadratic. */
#ifndef MH_ADAPTATION_SKEW_H
#define MH_ADAPTATION_SKEW_H

#include "base/dispatch.h"
#include "base/row.h"

#define mh_skew_of_skewness MH_ON_PATH(mh_skew_of_skewness)
#define mh_skew_bend MH_ON_PATH(mh_skew_bend)
#define mh_skew_unbend MH_ON_PATH(mh_skew_unbend)

/* Zero for none. */
typedef struct {
    double a, s;
} mh_skew;

mh_skew mh_skew_of_skewness(double skewness);

/* From y to z and back, in place. Each gives the log of the Jacobian dz/dy. */
void mh_skew_bend(const mh_skew *skews, size_t n, mh_row *rows, size_t width, mh_row *log_jacobian);
void mh_skew_unbend(const mh_skew *skews, size_t n, mh_row *rows, size_t width,
                    mh_row *log_jacobian);

#endif

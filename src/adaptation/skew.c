#include "adaptation/skew.h"

#include "base/lanes.h"

/* For a standard normal y: the mean and variance of sqrt(1 + y^2), and z's skewness over a. */
static const double MEAN_OF_ROOT = 1.3545308, VARIANCE_OF_ROOT = 0.1652463, SKEWNESS_PER_BEND = 1.7;
static const double LEAST_SKEWNESS = 0.15, MOST_BEND = 0.75;
enum { SLOPES_PER_LOG = 256 }; /* a product of this many stays in range */

mh_skew mh_skew_of_skewness(double skewness) {
    if (!(fabs(skewness) > LEAST_SKEWNESS))
        return (mh_skew){0};
    double a = fmin(fmax(skewness / SKEWNESS_PER_BEND, -MOST_BEND), MOST_BEND);
    return (mh_skew){a, sqrt(1 + VARIANCE_OF_ROOT * a * a)};
}

MH_INLINE void apply(const mh_skew *skews, size_t n, bool back, mh_row *rows, size_t width,
                     mh_row *log_jacobian) {
    MH_EACH_VEC (v, width) {
        mh_vec sum = {0}, product = mh_vec_of(1);
        size_t factors = 0;
        for (size_t i = 0; i < n; i++) {
            double a = skews[i].a, s = skews[i].s;
            if (a == 0)
                continue;
            mh_vec y = MH_VEC(rows[i], v);
            if (back) {
                mh_vec t = y * s + a * MEAN_OF_ROOT;
                y = (t - a * mh_vec_sqrt(t * t + (1 - a * a))) * (1 / (1 - a * a));
            }
            mh_vec root = mh_vec_sqrt(1 + y * y);
            MH_VEC(rows[i], v) = back ? y : (y + a * (root - MEAN_OF_ROOT)) * (1 / s);
            product *= (root + a * y) / (root * s);
            if (++factors % SLOPES_PER_LOG == 0) {
                sum += mh_vec_log(product);
                product = mh_vec_of(1);
            }
        }
        MH_VEC(*log_jacobian, v) = factors > 0 ? sum + mh_vec_log(product) : sum;
    }
}

void mh_skew_bend(const mh_skew *skews, size_t n, mh_row *rows, size_t width,
                  mh_row *log_jacobian) {
    apply(skews, n, false, rows, width, log_jacobian);
}

void mh_skew_unbend(const mh_skew *skews, size_t n, mh_row *rows, size_t width,
                    mh_row *log_jacobian) {
    apply(skews, n, true, rows, width, log_jacobian);
}

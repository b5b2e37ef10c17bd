#include "mcmc/skew.h"

#include "base/lanes.h"

/* For a standard normal y: the mean and variance of sqrt(1 + y^2), and x's skewness over a. */
static const double MEAN_OF_ROOT = 1.3545308, VARIANCE_OF_ROOT = 0.1652463, SKEWNESS_PER_BEND = 1.7;
static const double LEAST_SKEWNESS = 0.15, MOST_BEND = 0.75;
enum { SLOPES_PER_LOG = 8 }; /* a product of this many stays in range */

mh_skew mh_skew_of_skewness(double skewness) {
    if (!(fabs(skewness) > LEAST_SKEWNESS))
        return (mh_skew){0};
    double a = fmin(fmax(skewness / SKEWNESS_PER_BEND, -MOST_BEND), MOST_BEND);
    double scale = 1 / sqrt(1 + VARIANCE_OF_ROOT * a * a);
    return (mh_skew){a, -a * MEAN_OF_ROOT * scale, scale};
}

MH_INLINE void apply(const mh_skew *skews, size_t n, bool back, mh_row *rows, size_t width,
                     mh_row *log_jacobian) {
    mh_row product;
    mh_row_fill(&product, 1);
    mh_row_fill(log_jacobian, 0);
    size_t factors = 0;
    for (size_t i = 0; i < n; i++) {
        double a = skews[i].a, knot = skews[i].knot, scale = skews[i].scale;
        if (a == 0)
            continue;
        bool takes_log = ++factors % SLOPES_PER_LOG == 0;
        MH_EACH_VEC (v, width) {
            mh_vec y = MH_VEC(rows[i], v);
            if (back) {
                mh_vec t = (y - knot) * (1 / scale);
                y = (t - a * mh_vec_sqrt(t * t + (1 - a * a))) * (1 / (1 - a * a));
            }
            mh_vec root = mh_vec_sqrt(1 + y * y);
            MH_VEC(rows[i], v) = back ? y : knot + scale * (y + a * root);
            MH_VEC(product, v) *= scale * (1 + a * y / root);
            if (takes_log) {
                MH_VEC(*log_jacobian, v) += mh_vec_log(MH_VEC(product, v));
                MH_VEC(product, v) = mh_vec_of(1);
            }
        }
    }
    if (factors % SLOPES_PER_LOG == 0)
        return;
    MH_EACH_VEC (v, width)
        MH_VEC(*log_jacobian, v) += mh_vec_log(MH_VEC(product, v));
}

void mh_skew_bend(const mh_skew *skews, size_t n, mh_row *rows, size_t width,
                  mh_row *log_jacobian) {
    apply(skews, n, false, rows, width, log_jacobian);
}

void mh_skew_unbend(const mh_skew *skews, size_t n, mh_row *rows, size_t width,
                    mh_row *log_jacobian) {
    apply(skews, n, true, rows, width, log_jacobian);
}

void mh_skew_pull_back(const mh_skew *skews, size_t n, const mh_row *y, size_t width,
                       mh_row *gradient) {
    for (size_t i = 0; i < n; i++) {
        double a = skews[i].a;
        if (a == 0)
            continue;
        MH_EACH_VEC (v, width) {
            mh_vec own = MH_VEC(y[i], v), inverse = 1 / mh_vec_sqrt(1 + own * own);
            mh_vec slope = 1 + a * own * inverse;
            MH_VEC(gradient[i], v) = MH_VEC(gradient[i], v) * (skews[i].scale * slope) +
                                     a * inverse * inverse * inverse / slope;
        }
    }
}

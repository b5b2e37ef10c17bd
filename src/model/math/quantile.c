/* Inverses of distribution functions, by Newton's method on a scale on which they are nearly
 * straight. Their slopes are those of an implicit function. */
#include <float.h>

#include "model/math/notation.h"
#include "model/math/special.h"

enum { MAX_STEPS = 200 };

static double mills_ratio(double z) {
    return exp(mh_special_log_scaled_phi.value(&z) + LOG_SQRT_2PI);
}

static double log_normal_value(const double *x) {
    double log_p = x[0], p = log_p > -M_LN2 ? -expm1(log_p) : exp(log_p);
    if (!(log_p < -700) || isinf(log_p))
        return (log_p > -M_LN2 ? -1 : 1) * mh_special_inv_phi.value(&p);
    double z = -M_SQRT2 * sqrt(-log_p - 0.5 * log(-log_p) - 0.5 * log(4 * M_PI));
    for (int step = 0; step < 3 && z > -1e8; step++)
        z -= (mh_math_log_phi(z) - log_p) * mills_ratio(z);
    return z;
}

static double log_normal_partial(UNUSED const double *x, double value, UNUSED size_t argument) {
    return mills_ratio(value);
}

const mh_special mh_special_inv_log_phi = {1, 300, log_normal_value, log_normal_partial, NULL};

/* A step that leaves the interval known to hold the root is replaced by its middle. */
static double beta_value(const double *x) {
    const mh_special *odds = &mh_special_beta_log_odds;
    double at[] = {x[0], x[1], log(x[0] / x[1])}, low = -INFINITY, high = INFINITY;
    for (int step = 0; step < MAX_STEPS && isfinite(x[2]); step++) {
        double t = at[2], value = odds->value(at),
               next = t - (value - x[2]) / odds->partial(at, value, 2);
        if (isnan(value))
            return NAN;
        *(value < x[2] ? &low : &high) = t;
        double close = 4 * DBL_EPSILON * fmax(fabs(t), 1);
        if (fabs(next - t) <= close || high - low <= close)
            return fabs(next - t) <= close ? next : t;
        if (!(next > low && next < high))
            next = isinf(low) || isinf(high) ? t + copysign(1 + fabs(t), x[2] - value)
                                             : (low + high) / 2;
        at[2] = next;
    }
    return isinf(x[2]) ? x[2] : NAN;
}

static double beta_partial(const double *x, double value, size_t argument) {
    const mh_special *odds = &mh_special_beta_log_odds;
    const double at[] = {x[0], x[1], value};
    if (isinf(value))
        return 0;
    return (argument == 2 ? 1 : -odds->partial(at, x[2], argument)) / odds->partial(at, x[2], 2);
}

const mh_special mh_special_inv_beta_log_odds = {3, 15000, beta_value, beta_partial, NULL};

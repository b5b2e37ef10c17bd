/* The log of the gamma function and its slope, a vector at a time; for kernels. */
#ifndef MH_MODEL_TAPE_KERNELS_GAMMA_H
#define MH_MODEL_TAPE_KERNELS_GAMMA_H

#include "base/lanes.h"
#include "model/tape/entry.h"
#include "model/tape/fold.h"

/* The gamma functions step from x up to x + 10 and use Stirling's series there (Abramowitz and
 * Stegun 6.1.40, 6.3.18). SLEEF's lgamma takes several times as long, and it has no digamma. */
enum { MH_GAMMA_STEPS = 10, MH_GAMMA_TERMS = 7 };

static inline mh_vec mh_gamma_series(const double *coefficients, mh_vec x) {
    mh_vec sum = mh_vec_of(coefficients[MH_GAMMA_TERMS - 1]);
    for (int i = MH_GAMMA_TERMS - 2; i >= 0; i--)
        sum = mh_vec_fma(sum, x, mh_vec_of(coefficients[i]));
    return sum;
}

/* At r = 1 / x, what the series add: over r, and over -r^2. */
static inline mh_vec mh_lgamma_tail(mh_vec r) {
    static const double TAIL[] = {1. / 12,   -1. / 360,      1. / 1260, -1. / 1680,
                                  1. / 1188, -691. / 360360, 1. / 156};
    return mh_gamma_series(TAIL, r * r);
}

static inline mh_vec mh_digamma_tail(mh_vec r) {
    static const double TAIL[] = {1. / 12,  -1. / 120,     1. / 252, -1. / 240,
                                  1. / 132, -691. / 32760, 1. / 12};
    return mh_gamma_series(TAIL, r * r);
}

/* x (x + 1) ... (x + 9), and its derivative. The factors pair up as x (x + 9) + k (9 - k). */
static inline mh_vec mh_gamma_product(mh_vec x, mh_vec *slope) {
    mh_vec base = x * (x + (MH_GAMMA_STEPS - 1)), product = base, by_base = mh_vec_of(1);
    for (int k = 1; k < MH_GAMMA_STEPS / 2; k++) {
        mh_vec pair = base + (mh_real)(k * (MH_GAMMA_STEPS - 1 - k));
        by_base = mh_vec_fma(by_base, pair, product);
        product *= pair;
    }
    *slope = by_base * (2 * x + (MH_GAMMA_STEPS - 1));
    return product;
}

/* Replaces the lanes whose x is not positive and finite, which the series do not cover. */
static inline mh_vec mh_gamma_mend(unsigned op, mh_vec x, mh_vec y, mh_mask is_live) {
    mh_mask is_odd = ((x <= 0) | (x == INFINITY)) & is_live;
    if (mh_mask_any(is_odd))
        for (int lane = 0; lane < MH_VEC_WIDTH; lane++)
            y[lane] = is_odd[lane] ? (mh_real)mh_op_fold(op, x[lane], 0) : y[lane];
    return y;
}

static inline mh_vec mh_vec_lgamma(mh_vec x, mh_mask is_live) {
    static const double HALF_LOG_2PI_LESS_HALF = 0.41893853320467274178;
    mh_mask is_small = x < MH_GAMMA_STEPS;
    mh_vec z = mh_vec_select(is_small, x + MH_GAMMA_STEPS, x), r = 1 / z, unused;
    mh_vec y = mh_vec_fma(z - 0.5f, mh_vec_log(z) - 1,
                          mh_vec_fma(r, mh_lgamma_tail(r), mh_vec_of(HALF_LOG_2PI_LESS_HALF)));
    if (mh_mask_any(is_small))
        y = mh_vec_select(is_small, y - mh_vec_log(mh_gamma_product(x, &unused)), y);
    y = mh_vec_select((x == 1) | (x == 2), mh_vec_of(0), y);
    return mh_gamma_mend(MH_OP_LGAMMA, x, y, is_live);
}

static inline mh_vec mh_vec_digamma(mh_vec x, mh_mask is_live) {
    mh_mask is_small = x < MH_GAMMA_STEPS;
    mh_vec z = mh_vec_select(is_small, x + MH_GAMMA_STEPS, x), r = 1 / z, slope;
    mh_vec y = mh_vec_log(z) - r * mh_vec_fma(r, mh_digamma_tail(r), mh_vec_of(0.5));
    mh_vec product = mh_gamma_product(x, &slope);
    return mh_gamma_mend(MH_OP_DIGAMMA, x, mh_vec_select(is_small, y - slope / product, y),
                         is_live);
}

#endif

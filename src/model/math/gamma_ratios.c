/* The formulas are those of special.c, for a positive x and a step n that is neither short nor
 * negative. */
#include "model/math/gamma_ratios.h"

#include "base/lanes.h"
#include "model/math/special.h"
#include "model/tape/kernels/gamma.h"

MH_INLINE mh_vec stirling_step(mh_vec x, mh_vec n, bool of_slope) {
    mh_vec r = 1 / x, s = 1 / (x + n), log_ratio = mh_vec_log1p(n * r);
    if (of_slope)
        return log_ratio + 0.5 * n * r * s +
               (r * r * mh_digamma_tail(r) - s * s * mh_digamma_tail(s));
    return (x - 0.5) * log_ratio + n * (mh_vec_log(x + n) - 1) +
           (s * mh_lgamma_tail(s) - r * mh_lgamma_tail(r));
}

MH_INLINE mh_vec gamma_function(mh_vec x, bool of_slope) {
    mh_mask none = mh_mask_live(0, 0);
    return of_slope ? mh_vec_digamma(x, none) : mh_vec_lgamma(x, none);
}

static mh_mask is_covered(mh_vec x, mh_vec n) {
    return (x > 1e-100) & (n > MH_SHORT_STEP * mh_vec_min(x, mh_vec_of(1))) & (x + n < 1e100);
}

/* f(x + n) - f(x), where f is lgamma or its slope. */
MH_INLINE mh_vec step(mh_vec x, mh_vec n, bool of_slope) {
    mh_mask is_far = x >= (double)MH_STIRLING_FROM;
    mh_vec result = mh_mask_any(is_far) ? stirling_step(x, n, of_slope) : x;
    if (mh_mask_any(~is_far))
        result = mh_vec_select(is_far, result,
                               gamma_function(x + n, of_slope) - gamma_function(x, of_slope));
    return mh_vec_select(is_covered(x, n), result, mh_vec_of(NAN));
}

static mh_vec log_rising(mh_vec x, mh_vec n) {
    return step(x, n, false);
}

static mh_vec digamma_step(mh_vec x, mh_vec n) {
    return step(x, n, true);
}

void MH_ON_PATH(mh_log_rising_in_lanes)(const mh_row *arguments, int argument, size_t width,
                                        mh_row *out) {
    MH_EACH_VEC (v, width) {
        mh_vec x = MH_VEC(arguments[0], v), n = MH_VEC(arguments[1], v);
        if (argument == 1)
            MH_VEC(*out, v) =
                mh_vec_select(is_covered(x, n), gamma_function(x + n, true), mh_vec_of(NAN));
        else
            MH_VEC(*out, v) = argument == 0 ? digamma_step(x, n) : log_rising(x, n);
    }
}

void MH_ON_PATH(mh_lbeta_in_lanes)(const mh_row *arguments, int argument, size_t width,
                                   mh_row *out) {
    MH_EACH_VEC (v, width) {
        mh_vec a = MH_VEC(arguments[0], v), b = MH_VEC(arguments[1], v);
        mh_vec smaller = mh_vec_select(a < b, a, b), larger = mh_vec_select(a < b, b, a);
        if (argument < 0)
            MH_VEC(*out, v) = gamma_function(smaller, false) - log_rising(larger, smaller);
        else
            MH_VEC(*out, v) = -(argument == 0 ? digamma_step(a, b) : digamma_step(b, a));
    }
}

/* Its slopes are left to the scalar code: its arguments are nearly always whole numbers. */
void MH_ON_PATH(mh_lchoose_in_lanes)(const mh_row *arguments, int argument, size_t width,
                                     mh_row *out) {
    if (argument >= 0) {
        mh_row_fill(out, NAN);
        return;
    }
    MH_EACH_VEC (v, width) {
        mh_vec n = MH_VEC(arguments[0], v), k = MH_VEC(arguments[1], v);
        k = mh_vec_select((k > n / 2) & (n > -1), n - k, k);
        mh_vec ways = log_rising(n - k + 1, k) - gamma_function(k + 1, false);
        MH_VEC(*out, v) = mh_vec_select(k == 0, mh_vec_of(0), ways);
    }
}

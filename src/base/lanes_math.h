/* Part of base/lanes.h: exp and log, which set the speed of most densities. SLEEF's cannot be
 * inlined, and a call spills every vector register, so the ordinary range is done here and SLEEF
 * gets the rest. The polynomials are Chebyshev fits; the error is under 2 ulp, or 5 in floats. */
#ifndef MH_BASE_LANES_MATH_H
#define MH_BASE_LANES_MATH_H

#define MH_LN2_HIGH 0x1.62e42feep-1 /* its multiples are exact */
#define MH_LN2_LOW 0x1.a39ef35793c76p-33

/* Adding it leaves the nearest integer in the low bits. */
#define MH_ROUNDER MH_BY_PRECISION(0x1.8p52, 0x1.8p23f)

static inline mh_vec mh_vec_line(const double *c, mh_vec x) {
    return mh_vec_fma(mh_vec_of(c[1]), x, mh_vec_of(c[0]));
}

/* c[0] + c[1] x + ... + c[7] x^7 by Estrin's scheme, whose chain of dependent steps is short. */
MH_INLINE mh_vec mh_vec_polynomial(const double c[8], mh_vec x) {
    mh_vec square = x * x;
    mh_vec low = mh_vec_fma(mh_vec_line(c + 2, x), square, mh_vec_line(c, x));
    mh_vec high = mh_vec_fma(mh_vec_line(c + 6, x), square, mh_vec_line(c + 4, x));
    return mh_vec_fma(high, square * square, low);
}

/* exp(x - k log 2), for the k that brings it nearest to 1. */
MH_INLINE mh_vec mh_vec_exp_reduced(mh_vec x, mh_vec k) {
#if defined(MH_BUILD_SINGLE)
    mh_vec r = mh_vec_fma(k, mh_vec_of(-M_LN2), x), sum = mh_vec_of(0.00835720015);
    sum = mh_vec_fma(mh_vec_fma(sum, r, mh_vec_of(0.0418338041)), r, mh_vec_of(0.166666308));
    sum = mh_vec_fma(mh_vec_fma(sum, r, mh_vec_of(0.49999749)), r, mh_vec_of(1));
    return mh_vec_fma(sum, r, mh_vec_of(1));
#else
    static const double c[] = {0.5000000000000001,     0.16666666666666669,
                               0.04166666666662413,    0.008333333333330062,
                               0.0013888888917213717,  0.00019841269863053618,
                               2.4801521295954376e-05, 2.7557268459997064e-06,
                               2.7620088445409746e-07, 2.510038549551032e-08};
    mh_vec r = mh_vec_fma(k, mh_vec_of(-MH_LN2_LOW), mh_vec_fma(k, mh_vec_of(-MH_LN2_HIGH), x));
    mh_vec square = r * r;
    mh_vec p = mh_vec_fma(mh_vec_polynomial(c + 2, r), square, mh_vec_line(c, r));
    return 1 + mh_vec_fma(p, square, r);
#endif
}

/* For x that is NaN, or too small for exp x to overflow by much. */
MH_INLINE mh_vec mh_vec_exp_bounded(mh_vec x) {
    x = mh_vec_max(mh_vec_of(MH_BY_PRECISION(-746, -105)), x);
    mh_vec rounded = mh_vec_fma(x, mh_vec_of(M_LOG2E), mh_vec_of(MH_ROUNDER)),
           k = rounded - MH_ROUNDER, mantissa = mh_vec_exp_reduced(x, k);
#if defined(MH_BUILD_AVX512)
    return MH_NATIVE(scalef)(mantissa, k);
#else
    /* 2^k in two halves, as it may be out of range itself. */
    mh_bits biased =
        (mh_bits)rounded - (mh_bits)mh_vec_of(MH_ROUNDER) + (mh_real_bits)2 * MH_EXPONENT_BIAS;
    mh_bits half = biased >> 1;
    return mantissa * (mh_vec)(half << MH_MANTISSA_BITS) *
           (mh_vec)((biased - half) << MH_MANTISSA_BITS);
#endif
}

MH_INLINE mh_vec mh_vec_exp(mh_vec x) {
    return mh_vec_exp_bounded(mh_vec_min(mh_vec_of(MH_BY_PRECISION(710, 89)), x));
}

/* k log 2 + log(1 + f). With s = f / (2 + f), log(1 + f) = 2 atanh s = f - s (f - s^2 P(s^2)). */
MH_INLINE mh_vec mh_vec_log_reduced(mh_vec f, mh_vec k) {
    mh_vec s = f / (2 + f), square = s * s;
#if defined(MH_BUILD_SINGLE)
    mh_vec p = mh_vec_line((const double[]){0.666634974, 0.408585464}, square);
    return mh_vec_fma(k, mh_vec_of(M_LN2), mh_vec_fma(mh_vec_fma(p, square, -f), s, f));
#else
    static const double c[] = {
        0.666666666666667,   0.3999999999989938,  0.28571428626031065, 0.2222221112572281,
        0.18182889786191042, 0.15331699633543858, 0.14616721179861816, 0};
    mh_vec small =
        mh_vec_fma(mh_vec_fma(mh_vec_polynomial(c, square), square, -f), s, k * MH_LN2_LOW);
    return mh_vec_fma(k, mh_vec_of(MH_LN2_HIGH), f + small);
#endif
}

/* log(x + tail), for a positive normal x = 2^k (1 + f) and a tail below its last bit. */
MH_INLINE mh_vec mh_vec_log_of_sum(mh_vec x, mh_vec tail, bool has_tail) {
    mh_bits one = (mh_bits)mh_vec_of(1);
    mh_bits biased = ((mh_bits)x + (one - (mh_bits)mh_vec_of(M_SQRT1_2))) >> MH_MANTISSA_BITS;
    mh_bits shift = one - (biased << MH_MANTISSA_BITS);
    mh_vec k = (mh_vec)(biased | (mh_bits)mh_vec_of(MH_ROUNDER)) - (MH_ROUNDER + MH_EXPONENT_BIAS);
    mh_vec f = (mh_vec)((mh_bits)x + shift) - 1;
    if (has_tail)
        f = mh_vec_fma(tail, (mh_vec)(one + shift), f);
    return mh_vec_log_reduced(f, k);
}

/* For x known to be positive, finite and normal. */
static inline mh_vec mh_vec_log_ordinary(mh_vec x) {
    return mh_vec_log_of_sum(x, x, false);
}

MH_INLINE mh_vec mh_vec_log(mh_vec x) {
    mh_vec result = mh_vec_log_ordinary(x);
    mh_mask rare = ~((x >= MH_REAL_MIN) & (x < INFINITY));
    if (__builtin_expect(mh_mask_any(rare), 0))
        return mh_vec_select(rare, MH_SLEEF(log, u10)(x), result);
    return result;
}

static inline mh_vec mh_vec_log1p_ordinary(mh_vec x) {
    mh_vec sum = 1 + x;
    return mh_vec_log_of_sum(sum, x - (sum - 1), true);
}

MH_INLINE mh_vec mh_vec_log1p(mh_vec x) {
    mh_vec result = mh_vec_log1p_ordinary(x);
    mh_mask rare = ~((x > -1) & (x < MH_BY_PRECISION(0x1p1000, 0x1p120f)));
    if (__builtin_expect(mh_mask_any(rare), 0))
        return mh_vec_select(rare, MH_SLEEF(log, u10)(1 + x), result);
    return result;
}

/* log(1 + exp(x)), without overflow. */
static inline mh_vec mh_vec_log1p_exp(mh_vec x) {
    return mh_vec_max(mh_vec_of(0), x) + mh_vec_log1p_ordinary(mh_vec_exp_bounded(-mh_vec_abs(x)));
}

static inline mh_vec mh_vec_inv_logit(mh_vec x) {
    mh_vec small = mh_vec_exp_bounded(-mh_vec_abs(x));
    return mh_vec_select(x < 0, small, mh_vec_of(1)) / (1 + small);
}

#endif

/* Elementary functions, a vector at a time. */
#include "base/lanes.h"
#include "model/tape/kernels/gamma.h"
#include "model/tape/kernels/kernel.h"

/* Sets each instruction's result to an expression in X, Y and Z. */
#define MAP(expression)                                                                            \
    EACH_INSTRUCTION (t, run)                                                                      \
        MH_EACH_VEC (v, width)                                                                     \
    SLOT(t[0], v) = (expression)

/* (1 + 2 x) exp(x^2) erfc(x) is a smooth function of (x - 3.75f) / (x + 3.75f) for all x >= 0
 * (Shepherd and Laframboise 1981); the polynomial meets it at 24 Chebyshev nodes. SLEEF's erfc,
 * which would set the speed of a probit model, takes several times as long. */
static inline mh_vec error_complement(mh_vec x) {
    static const double C[] = {
        1.2375126308378275,      -0.14024059858554702,   0.003585415485479575,
        0.08227673849014977,     -0.10880393014246645,   0.09230432116025894,
        -0.05869339857631061,    0.028362277420377335,   -0.00974657968596217,
        0.001755625843431864,    0.000293714390578856,   -0.00029015404203352704,
        5.164649341002877e-05,   2.2384138525656757e-05, -1.1437980374495534e-05,
        -9.733875167494142e-07,  1.7419011945194367e-06, -5.7410760730139165e-08,
        -2.4851108650210706e-07, 2.3398534313040905e-08, 3.195398612057818e-08,
        -3.798189797736211e-09,  -2.618520156503145e-09, 3.2052623379289213e-10};
    mh_vec size = mh_vec_min(mh_vec_of(30), mh_vec_abs(x)), line = 1 + 2 * size;
    mh_vec over_both = 1 / ((size + 3.75f) * line), t = (size - 3.75f) * line * over_both;
    mh_vec t4 = t * t * (t * t), t8 = t4 * t4;
    mh_vec upper = mh_vec_fma(mh_vec_polynomial(C + 16, t), t8, mh_vec_polynomial(C + 8, t));
    mh_vec scaled = mh_vec_fma(upper, t8, mh_vec_polynomial(C, t)) * (size + 3.75f) * over_both;
    mh_vec square = size * size, lost = mh_vec_fma(size, size, -square);
    mh_vec tail = mh_vec_exp(-square) * mh_vec_fma(scaled, -lost, scaled);
    return mh_vec_select(x < 0, 2 - tail, mh_vec_select(x == 0, mh_vec_of(1), tail));
}

static inline mh_vec log1m_exp(mh_vec x) {
    return mh_vec_select(x > mh_vec_of(-M_LN2), mh_vec_log(-MH_SLEEF(expm1, u10)(x)),
                         mh_vec_log1p(-mh_vec_exp(x)));
}

/* A difference of equal infinities counts as 0. Any other NaN shows in the maximum. */
static inline mh_vec mix(mh_vec difference, mh_vec p, mh_vec q) {
    mh_vec small = mh_vec_exp_bounded(mh_vec_min(-mh_vec_abs(difference), mh_vec_of(0)));
    mh_mask is_first = difference > 0;
    return mh_vec_fma(mh_vec_select(is_first, q, p), small, mh_vec_select(is_first, p, q));
}

/* Adding and taking off the least number that has no fraction rounds to the nearest. */
static inline mh_vec floor_of(mh_vec x) {
    mh_vec whole = mh_vec_of((double)((uint64_t)1 << MH_MANTISSA_BITS)), size = mh_vec_abs(x);
    mh_vec rounded = mh_vec_select(size < whole, size + whole - whole, size);
    mh_vec nearest = (mh_vec)((mh_bits)rounded | ((mh_bits)x ^ (mh_bits)size));
    return nearest - mh_vec_of_mask(nearest > x);
}

void mh_run_function(mh_run run, const mh_code_term *t, const mh_machine *machine) {
    mh_real *slots = machine->slots;
    size_t width = machine->width;
    switch (run.op) {
    case MH_OP_EXP:
        MAP(mh_vec_exp(X));
        break;
    case MH_OP_FLOOR:
        MAP(floor_of(X));
        break;
    case MH_OP_EXPM1:
        MAP(MH_SLEEF(expm1, u10)(X));
        break;
    case MH_OP_LOG:
        MAP(mh_vec_log(X));
        break;
    case MH_OP_LOG1P:
        MAP(mh_vec_log1p(X));
        break;
    case MH_OP_LOG1M_EXP:
        MAP(log1m_exp(X));
        break;
    case MH_OP_INV_LOGIT:
        MAP(mh_vec_inv_logit(X));
        break;
    case MH_OP_MIX:
        MAP(mix(X - Y, Z, WEIGHTED(t[4], v)));
        break;
    case MH_OP_LGAMMA:
        MAP(mh_vec_lgamma(X, mh_mask_live(v, width)));
        break;
    case MH_OP_DIGAMMA:
        MAP(mh_vec_digamma(X, mh_mask_live(v, width)));
        break;
    case MH_OP_SIN:
        MAP(MH_SLEEF(sin, u10)(X));
        break;
    case MH_OP_COS:
        MAP(MH_SLEEF(cos, u10)(X));
        break;
    case MH_OP_TAN:
        MAP(MH_SLEEF(tan, u10)(X));
        break;
    case MH_OP_ASIN:
        MAP(MH_SLEEF(asin, u10)(X));
        break;
    case MH_OP_ACOS:
        MAP(MH_SLEEF(acos, u10)(X));
        break;
    case MH_OP_ATAN:
        MAP(MH_SLEEF(atan, u10)(X));
        break;
    case MH_OP_TANH:
        MAP(MH_SLEEF(tanh, u10)(X));
        break;
    case MH_OP_ERF:
        MAP(MH_SLEEF(erf, u10)(X));
        break;
    case MH_OP_ERFC:
        MAP(error_complement(X));
        break;
    case MH_OP_POW:
        MAP(MH_SLEEF(pow, u10)(X, Y));
        break;
    case MH_OP_ATAN2:
        MAP(MH_SLEEF(atan2, u10)(X, Y));
        break;
    default:
        mh_run_lanes(run, t, machine);
    }
}

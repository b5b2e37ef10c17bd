#include "model/tape/fold.h"

#include <math.h>

#include <gsl/gsl_sf_psi.h>

#include "model/tape/entry.h"

double mh_math_log1p_exp(double x) {
    return (x > 0 ? x : 0) + log1p(exp(-fabs(x)));
}

/* Maechler (2012), "Accurately computing log(1 - exp(-|a|))". */
double mh_math_log1m_exp(double x) {
    return x > -M_LN2 ? log(-expm1(x)) : log1p(-exp(x));
}

static double inv_logit(double x) {
    double small = exp(-fabs(x));
    return (x < 0 ? small : 1) / (1 + small);
}

double mh_math_lgamma(double x) {
    int sign;
    return lgamma_r(x, &sign);
}

double mh_math_digamma(double x) {
    if (!isfinite(x))
        return x > 0 ? x : NAN;
    if (x > 0)
        return gsl_sf_psi(x);
    /* GSL's own reflection multiplies by pi before it reduces the angle, and so loses digits. */
    return x == floor(x) ? NAN : gsl_sf_psi(1 - x) - M_PI / tan(M_PI * remainder(x, 1));
}

double mh_math_log_sum_exp(double a, double b) {
    if (a == b) /* the difference of equal infinities is NaN */
        return a + M_LN2;
    return (a > b ? a : b) + log1p(exp(-fabs(a - b)));
}

static double (*const functions[MH_OP_COUNT])(double) = {
    [MH_OP_ABS] = fabs,
    [MH_OP_SQRT] = sqrt,
    [MH_OP_CBRT] = cbrt,
    [MH_OP_EXP] = exp,
    [MH_OP_EXPM1] = expm1,
    [MH_OP_LOG] = log,
    [MH_OP_LOG1P] = log1p,
    [MH_OP_LOG1P_EXP] = mh_math_log1p_exp,
    [MH_OP_LOG1M_EXP] = mh_math_log1m_exp,
    [MH_OP_INV_LOGIT] = inv_logit,
    [MH_OP_SIN] = sin,
    [MH_OP_COS] = cos,
    [MH_OP_TAN] = tan,
    [MH_OP_ASIN] = asin,
    [MH_OP_ACOS] = acos,
    [MH_OP_ATAN] = atan,
    [MH_OP_SINH] = sinh,
    [MH_OP_COSH] = cosh,
    [MH_OP_TANH] = tanh,
    [MH_OP_ASINH] = asinh,
    [MH_OP_ACOSH] = acosh,
    [MH_OP_ATANH] = atanh,
    [MH_OP_ERF] = erf,
    [MH_OP_ERFC] = erfc,
    [MH_OP_LGAMMA] = mh_math_lgamma,
    [MH_OP_FLOOR] = floor,
    [MH_OP_CEIL] = ceil,
    [MH_OP_ROUND] = round,
    [MH_OP_TRUNC] = trunc,
    [MH_OP_DIGAMMA] = mh_math_digamma,
};

double mh_op_fold(unsigned op, double a, double b) {
    switch (op) {
    case MH_OP_NEG:
        return -a;
    case MH_OP_SQUARE:
        return a * a;
    case MH_OP_NOT:
        return a == 0;
    case MH_OP_ADD:
        return a + b;
    case MH_OP_SUB:
        return a - b;
    case MH_OP_MUL:
        return a * b;
    case MH_OP_GATED_MUL:
        return a == 0 ? 0 : a * b;
    case MH_OP_DIV:
        return a / b;
    case MH_OP_POW:
        return pow(a, b);
    case MH_OP_ATAN2:
        return atan2(a, b);
    case MH_OP_FMIN:
        return fmin(a, b);
    case MH_OP_FMAX:
        return fmax(a, b);
    case MH_OP_LOG_SUM_EXP:
        return mh_math_log_sum_exp(a, b);
    case MH_OP_LESS:
        return a < b;
    case MH_OP_LESS_EQUAL:
        return a <= b;
    case MH_OP_EQUAL:
        return a == b;
    case MH_OP_AND:
        return a != 0 && b != 0;
    case MH_OP_OR:
        return a != 0 || b != 0;
    default:
        return functions[op](a);
    }
}

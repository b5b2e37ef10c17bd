/* Logarithms of the incomplete gamma and beta functions, and the tails that are built on them.
 * The smaller tail is a leading factor times a series or a continued fraction (DLMF 8.7.1 and
 * 8.9.2; DiDonato and Morris 1992), and the larger is its complement.
 *
 * The sums run in complex numbers: f(a + ih) = f(a) + ih f'(a) for a tiny h, so the same code
 * gives the derivative in a shape parameter, to full precision (Squire and Trapp 1998). */
#include <complex.h>
#include <float.h>

#include "model/math/notation.h"
#include "model/math/special.h"

enum { MAX_TERMS = 1000000, MAX_TRIALS = 100000000 };
static const double STEP = 1e-100;

typedef enum { NO_SLOPE, SLOPE_IN_A, SLOPE_IN_B, SLOPE_IN_X } slope_kind;

/* A logarithm, and the derivative of it that was asked for. */
typedef struct {
    double value, slope;
} sloped;

static double complex stepped(double x, bool is_wanted) {
    return is_wanted ? x + STEP * (double complex)I : x;
}

static sloped log_of(double complex z) {
    return (sloped){log(creal(z)), cimag(z) / creal(z) / STEP};
}

static sloped complement(sloped tail) {
    double value = mh_math_log1m_exp(fmin(tail.value, 0));
    return (sloped){isnan(tail.value) ? NAN : value, -tail.slope * exp(tail.value - value)};
}

/* 1 / z, without the general routine's care for a large imaginary part. */
static double complex reciprocal(double complex z) {
    double inverse = 1 / creal(z);
    return inverse - cimag(z) * inverse * inverse * (double complex)I;
}

static bool is_negligible(double complex change, double complex total) {
    double bound = 2 * DBL_EPSILON * fabs(creal(total));
    return !(fabs(creal(change)) > bound ||
             fabs(cimag(change)) > bound * STEP + 2 * DBL_EPSILON * fabs(cimag(total)));
}

typedef struct {
    double complex a, b;
    double x, y; /* y = 1 - x */
} point;

typedef struct {
    double complex above, beside;
} fraction_term;

/* first + above_1 / (beside_1 + above_2 / (beside_2 + ...)), by Steed's method. */
static double complex continued_fraction(double complex first,
                                         fraction_term (*term)(const point *, double),
                                         const point *at) {
    fraction_term next = term(at, 1);
    double complex ratio = reciprocal(next.beside), change = next.above * ratio;
    double complex total = first + change;
    for (int m = 2; !is_negligible(change, total); m++) {
        if (m > MAX_TERMS)
            return NAN;
        next = term(at, m);
        double complex part = next.above * ratio;
        ratio = reciprocal(next.beside + part);
        change *= -part * ratio;
        total += change;
    }
    return total;
}

static fraction_term gamma_term(const point *at, double m) {
    return (fraction_term){m * (at->a - m), at->x - at->a + 2 * m + 1};
}

/* The sum of x^m / (a (a + 1) ... (a + m)). */
static double complex gamma_series(double complex a, double x) {
    double complex term = reciprocal(a), total = term;
    for (int m = 1; !is_negligible(term, total); m++) {
        if (m > MAX_TERMS)
            return NAN;
        term *= x * reciprocal(a + m);
        total += term;
    }
    return total;
}

/* The leading factor, x^a e^-x / Gamma(a), is x times the density. It cancels from the slope in x,
 * which therefore holds however far out x is. */
static sloped gamma_tail(double a, double x, bool upper, slope_kind kind) {
    if (!(a > 0 && a < INFINITY && x >= 0))
        return (sloped){NAN, NAN};
    if (x == 0 || isinf(x))
        return (sloped){(x == 0) == upper ? 0 : -INFINITY, 0};
    point at = {.a = stepped(a, kind == SLOPE_IN_A), .x = x};
    bool is_above = x > a + 1;
    double complex sum = is_above ? reciprocal(continued_fraction(x - at.a + 1, gamma_term, &at))
                                  : gamma_series(at.a, x);
    sloped tail = log_of(sum);
    tail.value += a * log(x) - x - mh_math_lgamma(a);
    if (kind == SLOPE_IN_A)
        tail.slope += log(x) - mh_math_digamma(a);
    if (kind == SLOPE_IN_X)
        tail.slope = (is_above ? -1 : 1) / (x * creal(sum));
    return is_above == upper ? tail : complement(tail);
}

static double log_gamma_p_value(const double *x) {
    return gamma_tail(x[0], x[1], false, NO_SLOPE).value;
}

static double log_gamma_p_partial(const double *x, UNUSED double value, size_t argument) {
    return gamma_tail(x[0], x[1], false, argument == 0 ? SLOPE_IN_A : SLOPE_IN_X).slope;
}

static double log_gamma_q_value(const double *x) {
    return gamma_tail(x[0], x[1], true, NO_SLOPE).value;
}

static double log_gamma_q_partial(const double *x, UNUSED double value, size_t argument) {
    return gamma_tail(x[0], x[1], true, argument == 0 ? SLOPE_IN_A : SLOPE_IN_X).slope;
}

const mh_special mh_special_log_gamma_p = {2, 1000, log_gamma_p_value, log_gamma_p_partial};
const mh_special mh_special_log_gamma_q = {2, 1000, log_gamma_q_value, log_gamma_q_partial};

static fraction_term beta_term(const point *at, double m) {
    double complex a = at->a, b = at->b;
    double complex inverse = reciprocal(a + (2 * m - 1)), shared = m * (b - m) * at->x * inverse;
    double complex lead = a * at->y - b * at->x + 1 + m * (1 + at->y);
    return (fraction_term){(a + (m - 1)) * inverse * (a + b + (m - 1)) * at->x * shared,
                           m + shared + (a + m) * reciprocal(a + (2 * m + 1)) * lead};
}

/* log(x^a (1 - x)^b / B(a, b)) */
static double log_beta_factor(double a, double b, double logit) {
    return -a * mh_math_log1p_exp(-logit) - b * mh_math_log1p_exp(logit) - mh_math_lbeta(a, b);
}

static sloped smaller_beta_tail(double a, double b, double logit, slope_kind kind) {
    point at = {stepped(a, kind == SLOPE_IN_A), stepped(b, kind == SLOPE_IN_B),
                1 / (1 + exp(-logit)), 1 / (1 + exp(logit))};
    double complex first = at.a * reciprocal(at.a + 1) * (at.a * at.y - at.b * at.x + 1);
    sloped tail = log_of(reciprocal(continued_fraction(first, beta_term, &at)));
    tail.value += log_beta_factor(a, b, logit);
    if (kind == SLOPE_IN_A)
        tail.slope += mh_math_digamma_step(a, b) - mh_math_log1p_exp(-logit);
    if (kind == SLOPE_IN_B)
        tail.slope += mh_math_digamma_step(b, a) - mh_math_log1p_exp(logit);
    return tail;
}

/* x comes as its logit, which keeps the digits of both x and 1 - x. */
static sloped beta_tail(double a, double b, double logit, slope_kind kind) {
    static const slope_kind swapped[] = {NO_SLOPE, SLOPE_IN_B, SLOPE_IN_A};
    if (!(a > 0 && b > 0 && a + b < INFINITY) || isnan(logit))
        return (sloped){NAN, NAN};
    if (isinf(logit))
        return (sloped){logit > 0 ? 0 : -INFINITY, 0};
    if (logit < log((a + 1) / (b + 1)))
        return smaller_beta_tail(a, b, logit, kind);
    return complement(smaller_beta_tail(b, a, -logit, swapped[kind]));
}

static double log_inc_beta_value(const double *x) {
    return beta_tail(x[0], x[1], x[2], NO_SLOPE).value;
}

static double log_inc_beta_partial(const double *x, double value, size_t argument) {
    if (argument < 2)
        return beta_tail(x[0], x[1], x[2], argument == 0 ? SLOPE_IN_A : SLOPE_IN_B).slope;
    return isinf(x[2]) ? 0 : exp(log_beta_factor(x[0], x[1], x[2]) - value);
}

const mh_special mh_special_log_inc_beta = {3, 2000, log_inc_beta_value, log_inc_beta_partial};

/* The mass below -|z| is I_x(nu / 2, 1 / 2) / 2 at x = nu / (nu + z^2). The chain rule through z^2
 * would lose the slope at z = 0, so this is a function of its own. */
static double student_logit(double z, double nu) {
    return log(nu) - 2 * log(fabs(z));
}

static double student_lcdf_value(const double *x) {
    double z = x[0], nu = x[1];
    double smaller = beta_tail(nu / 2, 0.5, student_logit(z, nu), NO_SLOPE).value - M_LN2;
    return z < 0 ? smaller : mh_math_log1m_exp(smaller);
}

static double student_lcdf_partial(const double *x, double value, size_t argument) {
    double z = x[0], nu = x[1], logit = student_logit(z, nu);
    if (argument == 0)
        return exp(-(nu + 1) / 2 * mh_math_log1p_exp(-logit) - log(nu) / 2 -
                   mh_math_lbeta(nu / 2, 0.5) - value);
    sloped both = beta_tail(nu / 2, 0.5, logit, SLOPE_IN_A);
    double slope = exp(both.value - value) * both.slope / 2 +
                   exp(log_beta_factor(nu / 2, 0.5, logit) - value) / nu;
    return z < 0 ? slope / 2 : -slope / 2;
}

const mh_special mh_special_student_lcdf = {2, 2000, student_lcdf_value, student_lcdf_partial};

/* The masses from 0 to n, each from the one before, rescaled before they can overflow. */
static sloped beta_binomial_sum(const double *x, slope_kind kind) {
    double n = x[0], trials = x[1], a = x[2], b = x[3];
    if (!(n >= 0 && n <= trials && trials <= MAX_TRIALS && a > 0 && b > 0))
        return (sloped){NAN, NAN};
    double complex alpha = stepped(a, kind == SLOPE_IN_A);
    double complex beta = stepped(b, kind == SLOPE_IN_B);
    double complex term = 1, total = 1;
    double log_scale = mh_math_log_rising(b, trials) - mh_math_log_rising(a + b, trials);
    for (int k = 0; k < (int)n; k++) {
        term *= (trials - k) / (k + 1) * (alpha + k) * reciprocal(beta + (trials - k - 1));
        total += term;
        if (creal(total) > 1e50) {
            log_scale += log(creal(total));
            term /= creal(total);
            total /= creal(total);
        }
    }
    sloped sum = log_of(total);
    sum.value += log_scale;
    if (kind != NO_SLOPE)
        sum.slope -= mh_math_digamma_step(a + b, trials);
    if (kind == SLOPE_IN_B)
        sum.slope += mh_math_digamma_step(b, trials);
    return sum;
}

static double beta_binomial_lcdf_value(const double *x) {
    return beta_binomial_sum(x, NO_SLOPE).value;
}

static double beta_binomial_lcdf_partial(const double *x, UNUSED double value, size_t argument) {
    return argument < 2 ? 0 : beta_binomial_sum(x, argument == 2 ? SLOPE_IN_A : SLOPE_IN_B).slope;
}

const mh_special mh_special_beta_binomial_lcdf = {4, 2000, beta_binomial_lcdf_value,
                                                  beta_binomial_lcdf_partial};

/* The incomplete gamma and beta functions as log odds, and the tails that are built on them. One
 * tail is a leading factor times a series or a continued fraction (DLMF 8.7.1 and 8.9.2; DiDonato
 * and Morris 1992), and the other is its complement.
 *
 * The sums run in complex numbers: f(a + ih) = f(a) + ih f'(a) for a tiny h, so the same code
 * gives the derivative in a shape parameter, to full precision (Squire and Trapp 1998). */
#include <complex.h>
#include <float.h>

#include "model/math/notation.h"
#include "model/math/special.h"

enum { MAX_TERMS = 1000000, MAX_TRIALS = 100000000 };
static const double STEP = 1e-100;

/* Below this shape the tail that is summed is near 1, and its complement needs tiny_shape_sum. */
static const double TINY_SHAPE = 0.01;

typedef enum { NO_SLOPE, SLOPE_IN_A, SLOPE_IN_B, SLOPE_IN_X } slope_kind;
static const slope_kind SWAPPED[] = {NO_SLOPE, SLOPE_IN_B, SLOPE_IN_A};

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

/* The log odds of the lower tail, from the log of either. */
static sloped odds_of(sloped tail, bool is_upper) {
    double other = mh_math_log1m_exp(fmin(tail.value, 0)), sign = is_upper ? -1 : 1;
    return (sloped){sign * (tail.value - other),
                    tail.slope == 0 ? 0 : sign * tail.slope * exp(-other)};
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

/* log(1 + a s), where s is the sum from m = 1 of (x - c) (2 x - c) ... (m x - c) / (m! (a + m)).
 * The incomplete beta has c = b x (DLMF 8.17.7), and the gamma is its limit at x = 0. */
static sloped tiny_shape_sum(double complex a, double x, double complex c) {
    double complex factor = 1, term = 1, total = 0;
    for (int m = 1; m == 1 || !is_negligible(term, total); m++) {
        factor *= x - c / m;
        term = factor * reciprocal(a + m);
        total += term;
    }
    total *= a;
    return (sloped){log1p(creal(total)), cimag(total) / (1 + creal(total)) / STEP};
}

/* log(x^a e^-x / Gamma(a)), whose terms cancel near the mean of a large shape. */
static double log_gamma_factor(double a, double x) {
    double excess = (x - a) / a;
    if (a < MH_STIRLING_FROM || fabs(excess) > 0.5)
        return a * log(x) - x - mh_math_lgamma(a);
    return a * (log1p(excess) - excess) + 0.5 * log(a) - LOG_SQRT_2PI - mh_math_stirling_rest(a);
}

static sloped tiny_gamma_tail(double a, double x, slope_kind kind) {
    sloped tail = tiny_shape_sum(stepped(a, kind == SLOPE_IN_A), 0, x);
    tail.value += a * log(x) - mh_math_log_rising(1, a);
    if (kind == SLOPE_IN_A)
        tail.slope += log(x) - mh_math_digamma(1 + a);
    return tail;
}

/* The leading factor is x times the density. It cancels from the slope in x, which therefore holds
 * however far out x is. */
static sloped gamma_odds(double a, double x, slope_kind kind) {
    if (!(a > 0 && a < INFINITY && x >= 0))
        return (sloped){NAN, NAN};
    if (x == 0 || isinf(x))
        return (sloped){x == 0 ? -INFINITY : INFINITY, 0};
    point at = {.a = stepped(a, kind == SLOPE_IN_A), .x = x};
    bool is_above = x > a + 1;
    if (!is_above && a < TINY_SHAPE)
        return odds_of(tiny_gamma_tail(a, x, kind), false);
    double complex sum = is_above ? reciprocal(continued_fraction(x - at.a + 1, gamma_term, &at))
                                  : gamma_series(at.a, x);
    sloped tail = log_of(sum);
    tail.value += log_gamma_factor(a, x);
    if (kind == SLOPE_IN_A)
        tail.slope += log(x) - mh_math_digamma(a);
    if (kind == SLOPE_IN_X)
        tail.slope = (is_above ? -1 : 1) / (x * creal(sum));
    return odds_of(tail, is_above);
}

static double gamma_value(const double *x) {
    return gamma_odds(x[0], x[1], NO_SLOPE).value;
}

/* Unless it is huge, as a tiny shape's never is, the value gives the slope in x with no new sum. */
static double gamma_partial(const double *x, double value, size_t argument) {
    if (argument == 1 && fabs(value) < 1000)
        return exp(log_gamma_factor(x[0], x[1]) - mh_math_log_both_tails(value)) / x[1];
    return gamma_odds(x[0], x[1], argument == 0 ? SLOPE_IN_A : SLOPE_IN_X).slope;
}

const mh_special mh_special_gamma_log_odds = {2, 1000, gamma_value, gamma_partial, NULL};

static fraction_term beta_term(const point *at, double m) {
    double complex a = at->a, b = at->b;
    double complex inverse = reciprocal(a + (2 * m - 1)), shared = m * (b - m) * at->x * inverse;
    double complex lead = a * at->y - b * at->x + 1 + m * (1 + at->y);
    return (fraction_term){(a + (m - 1)) * inverse * (a + b + (m - 1)) * at->x * shared,
                           m + shared + (a + m) * reciprocal(a + (2 * m + 1)) * lead};
}

/* log(x^a (1 - x)^b / B(a, b)), whose terms cancel near the mean of two large shapes. */
static double log_beta_factor(double a, double b, double logit) {
    double shift = fmin(a, b) < MH_STIRLING_FROM ? INFINITY : logit - log(a / b);
    if (fabs(shift) > 1)
        return -a * mh_math_log1p_exp(-logit) - b * mh_math_log1p_exp(logit) - mh_math_lbeta(a, b);
    double p = a / (a + b), q = b / (a + b);
    double rest =
        mh_math_stirling_rest(a + b) - mh_math_stirling_rest(a) - mh_math_stirling_rest(b);
    return -a * log1p(q * expm1(-shift)) - b * log1p(p * expm1(shift)) + 0.5 * log(a * q) -
           LOG_SQRT_2PI + rest;
}

static sloped tiny_beta_tail(const point *at, double logit, slope_kind kind) {
    double a = creal(at->a), b = creal(at->b), log_x = -mh_math_log1p_exp(-logit);
    sloped tail = tiny_shape_sum(at->a, at->x, at->b * at->x);
    tail.value += a * log_x + mh_math_log_rising(b, a) - mh_math_log_rising(1, a);
    if (kind == SLOPE_IN_A)
        tail.slope += log_x + mh_math_digamma(a + b) - mh_math_digamma(1 + a);
    if (kind == SLOPE_IN_B)
        tail.slope += mh_math_digamma_step(b, a);
    return tail;
}

static sloped summed_beta_tail(double a, double b, double logit, slope_kind kind) {
    point at = {stepped(a, kind == SLOPE_IN_A), stepped(b, kind == SLOPE_IN_B),
                1 / (1 + exp(-logit)), 1 / (1 + exp(logit))};
    if (a < TINY_SHAPE)
        return tiny_beta_tail(&at, logit, kind);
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
static sloped beta_odds(double a, double b, double logit, slope_kind kind) {
    if (!(a > 0 && b > 0 && a + b < INFINITY) || isnan(logit))
        return (sloped){NAN, NAN};
    if (isinf(logit))
        return (sloped){logit, 0};
    if (logit < log((a + 1) / (b + 1)))
        return odds_of(summed_beta_tail(a, b, logit, kind), false);
    return odds_of(summed_beta_tail(b, a, -logit, SWAPPED[kind]), true);
}

static double beta_value(const double *x) {
    return beta_odds(x[0], x[1], x[2], NO_SLOPE).value;
}

static double beta_partial(const double *x, double value, size_t argument) {
    if (argument < 2)
        return beta_odds(x[0], x[1], x[2], argument == 0 ? SLOPE_IN_A : SLOPE_IN_B).slope;
    return isinf(x[2]) ? 0 : exp(log_beta_factor(x[0], x[1], x[2]) - mh_math_log_both_tails(value));
}

const mh_special mh_special_beta_log_odds = {3, 2000, beta_value, beta_partial, NULL};

/* The log of the lower tail, or with a sign of -1 of the upper. */
#define LOG_TAIL(name, of, sign, arity, cost)                                                      \
    static double name##_value(const double *x) {                                                  \
        return -mh_math_log1p_exp(-(sign)*of##_value(x));                                          \
    }                                                                                              \
    static double name##_partial(const double *x, UNUSED double value, size_t argument) {          \
        double log_odds = of##_value(x);                                                           \
        return (sign)*of##_partial(x, log_odds, argument) / (1 + exp((sign)*log_odds));            \
    }                                                                                              \
    const mh_special mh_special_##name = {arity, cost, name##_value, name##_partial, NULL}

LOG_TAIL(log_gamma_p, gamma, 1, 2, 1000);
LOG_TAIL(log_gamma_q, gamma, -1, 2, 1000);
LOG_TAIL(log_inc_beta, beta, 1, 3, 2000);

/* The mass beyond |z| on both sides is I_x(nu / 2, 1 / 2) at x = nu / (nu + z^2), and if its odds
 * are w, those of one side are 1 / (1 + 2 / w). The chain rule through z^2 would lose the slope at
 * z = 0, so this is a function of its own. */
static double student_logit(double z, double nu) {
    return log(nu) - 2 * log(fabs(z));
}

static double student_value(const double *x) {
    double z = x[0], nu = x[1];
    double beyond = beta_odds(nu / 2, 0.5, student_logit(z, nu), NO_SLOPE).value;
    return copysign(mh_math_log1p_exp(M_LN2 - beyond), z);
}

static double student_partial(const double *x, double value, size_t argument) {
    double z = x[0], nu = x[1], logit = student_logit(z, nu), tails = mh_math_log_both_tails(value);
    if (isinf(value))
        return 0;
    if (argument == 0)
        return exp(-(nu + 1) / 2 * mh_math_log1p_exp(-logit) - log(nu) / 2 -
                   mh_math_lbeta(nu / 2, 0.5) - tails);
    sloped beyond = beta_odds(nu / 2, 0.5, logit, SLOPE_IN_A);
    double slope = exp(mh_math_log_both_tails(beyond.value) - tails) * beyond.slope / 2 +
                   exp(log_beta_factor(nu / 2, 0.5, logit) - tails) / nu;
    return z < 0 ? slope / 2 : -slope / 2;
}

const mh_special mh_special_student_log_odds = {2, 2000, student_value, student_partial, NULL};

/* The masses from 0 to n, each from the one before, rescaled before they can overflow. */
static sloped beta_binomial_sum(double n, double trials, double a, double b, slope_kind kind) {
    double complex alpha = stepped(a, kind == SLOPE_IN_A);
    double complex beta = stepped(b, kind == SLOPE_IN_B);
    double complex term = 1, total = 1;
    /* The mass at 0 is symmetric in a and the trials, and less cancels in a step by the lesser. */
    double step = fmin(a, trials), far = b + fmax(a, trials);
    double log_scale = mh_math_log_rising(b, step) - mh_math_log_rising(far, step);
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
    if (kind == SLOPE_IN_A)
        sum.slope -= mh_math_digamma_step(a + b, trials);
    if (kind == SLOPE_IN_B)
        sum.slope += mh_math_digamma_step(b, step) - mh_math_digamma_step(far, step);
    return sum;
}

static sloped beta_binomial_tail(const double *x, bool upper, slope_kind kind) {
    return upper ? beta_binomial_sum(x[1] - x[0] - 1, x[1], x[3], x[2], SWAPPED[kind])
                 : beta_binomial_sum(x[0], x[1], x[2], x[3], kind);
}

/* The tail of fewer terms serves, unless it leaves too little for the other. */
static sloped beta_binomial_odds(const double *x, slope_kind kind) {
    if (!(x[0] >= 0 && x[0] < x[1] && x[1] <= MAX_TRIALS && x[2] > 0 && x[3] > 0))
        return (sloped){NAN, NAN};
    bool upper = x[0] > x[1] / 2;
    sloped tail = beta_binomial_tail(x, upper, kind);
    if (tail.value > -0.01)
        return odds_of(beta_binomial_tail(x, !upper, kind), !upper);
    return odds_of(tail, upper);
}

static double beta_binomial_value(const double *x) {
    return beta_binomial_odds(x, NO_SLOPE).value;
}

static double beta_binomial_partial(const double *x, UNUSED double value, size_t argument) {
    return argument < 2 ? 0 : beta_binomial_odds(x, argument == 2 ? SLOPE_IN_A : SLOPE_IN_B).slope;
}

const mh_special mh_special_beta_binomial_log_odds = {4, 2000, beta_binomial_value,
                                                      beta_binomial_partial, NULL};

/* The chance that a variate of beta(a, b) is above one of beta(c, d). With
 * h = B(a + c, b + d) / (B(a, b) B(c, d)), it falls by h / b if b rises by 1, and by h / c if c
 * does. Raising the two in turn takes it to 0 by terms that in the end fall geometrically. With a
 * `flip` of 1, each pair's shapes change places, which gives the complement. */
static sloped beta_pair_sum(const double *x, size_t flip, size_t wanted) {
    double complex a = stepped(x[flip], wanted == flip),
                   b = stepped(x[1 ^ flip], wanted == (1 ^ flip));
    double complex c = stepped(x[2 ^ flip], wanted == (2 ^ flip)),
                   d = stepped(x[3 ^ flip], wanted == (3 ^ flip));
    double complex h = 1, term = 1, total = 0;
    for (int m = 0; m == 0 || !is_negligible(term, total); m++) {
        if (m > MAX_TERMS)
            return (sloped){NAN, NAN};
        term = h * reciprocal(b + m);
        h = term * (b + d + m) * (a + b + m) * reciprocal(a + b + c + d + 2 * m);
        double complex second = h * reciprocal(c + m);
        h = second * (a + c + m) * (c + d + m) * reciprocal(a + b + c + d + (2 * m + 1));
        term += second;
        total += term;
    }
    sloped sum = log_of(total);
    sum.value += mh_math_lbeta(x[0] + x[2], x[1] + x[3]) - mh_math_lbeta(x[0], x[1]) -
                 mh_math_lbeta(x[2], x[3]);
    if (wanted < 4)
        sum.slope += mh_math_digamma_step(x[wanted], x[wanted ^ 2]) -
                     mh_math_digamma_step(x[wanted] + x[wanted ^ 1], x[wanted ^ 2] + x[wanted ^ 3]);
    return sum;
}

/* The sum whose terms fall from the start serves, unless it leaves too little for the other. */
static sloped beta_pair_odds(const double *x, size_t wanted) {
    if (!(x[0] > 0 && x[1] > 0 && x[2] > 0 && x[3] > 0 && x[0] + x[1] + x[2] + x[3] < INFINITY))
        return (sloped){NAN, NAN};
    bool is_above = x[1] * x[2] > x[0] * x[3];
    sloped tail = beta_pair_sum(x, !is_above, wanted);
    if (tail.value > -0.01)
        return odds_of(beta_pair_sum(x, is_above, wanted), !is_above);
    return odds_of(tail, is_above);
}

static double beta_pair_value(const double *x) {
    return beta_pair_odds(x, SIZE_MAX).value;
}

static double beta_pair_partial(const double *x, UNUSED double value, size_t argument) {
    return beta_pair_odds(x, argument).slope;
}

const mh_special mh_special_beta_pair_log_odds = {4, 3000, beta_pair_value, beta_pair_partial,
                                                  NULL};

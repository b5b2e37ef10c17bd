#include "model/math/special.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf.h>

#include "model/math/gamma_ratios.h"
#include "model/math/notation.h"

/* pi x, less its whole half turns, which would take the digits of what is left. */
static double reduced_angle(double x) {
    return M_PI * remainder(x, 1);
}

static double trigamma(double x) {
    if (x <= 0)
        return x == floor(x) ? INFINITY
                             : pow(M_PI / sin(reduced_angle(x)), 2) - gsl_sf_psi_1(1 - x);
    return x < 1e16 ? gsl_sf_psi_1(x) : 1 / x;
}

static double digamma_value(const double *x) {
    return mh_math_digamma(x[0]);
}

static double digamma_partial(const double *x, UNUSED double value, UNUSED size_t argument) {
    return trigamma(x[0]);
}

const mh_special mh_special_digamma = {1, 100, digamma_value, digamma_partial, NULL};

static double trigamma_value(const double *x) {
    return trigamma(x[0]);
}

static double trigamma_partial(const double *x, UNUSED double value, UNUSED size_t argument) {
    if (x[0] <= 0)
        return gsl_sf_psi_n(2, 1 - x[0]) -
               2 * pow(M_PI / sin(reduced_angle(x[0])), 3) * cos(reduced_angle(x[0]));
    return x[0] < 1e16 ? gsl_sf_psi_n(2, x[0]) : -1 / (x[0] * x[0]);
}

const mh_special mh_special_trigamma = {1, 500, trigamma_value, trigamma_partial, NULL};

static double tgamma_value(const double *x) {
    return tgamma(x[0]);
}

static double tgamma_partial(const double *x, double value, UNUSED size_t argument) {
    return value * mh_math_digamma(x[0]);
}

const mh_special mh_special_tgamma = {1, 200, tgamma_value, tgamma_partial, NULL};

double mh_math_stirling_rest(double x) {
    double r = 1 / (x * x);
    return (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * (1.0 / 1680 - r / 1188)))) / x;
}

static double stirling_rest_slope(double x) {
    double r = 1 / (x * x);
    return -r * (1.0 / 12 - r * (1.0 / 120 - r * (1.0 / 252 - r * (1.0 / 240 - r / 132))));
}

static bool suits_stirling(double x, double n) {
    return x >= MH_STIRLING_FROM && x + n >= MH_STIRLING_FROM;
}

/* The slope at the middle of such a step has more digits than the difference across it. */
static bool is_short_step(double x, double n) {
    return n != 0 && fabs(n) < MH_SHORT_STEP * fmin(x, 1);
}

/* A plain difference has no digits left once x is near 1e15, and a dispersion or a number of
 * degrees of freedom does wander there. */
double mh_math_log_rising(double x, double n) {
    if (is_short_step(x, n))
        return n * mh_math_digamma(x + n / 2);
    if (!suits_stirling(x, n))
        return mh_math_lgamma(x + n) - mh_math_lgamma(x);
    return (x - 0.5) * log1p(n / x) + n * (log(x + n) - 1) +
           (mh_math_stirling_rest(x + n) - mh_math_stirling_rest(x));
}

double mh_math_digamma_step(double x, double n) {
    if (is_short_step(x, n))
        return n * trigamma(x + n / 2);
    if (!suits_stirling(x, n))
        return mh_math_digamma(x + n) - mh_math_digamma(x);
    return log1p(n / x) + 0.5 * n / x / (x + n) +
           (stirling_rest_slope(x + n) - stirling_rest_slope(x));
}

static double log_rising_value(const double *x) {
    return mh_math_log_rising(x[0], x[1]);
}

static double log_rising_partial(const double *x, UNUSED double value, size_t argument) {
    return argument == 0 ? mh_math_digamma_step(x[0], x[1]) : mh_math_digamma(x[0] + x[1]);
}

static mh_special_in_lanes *const log_rising_in_lanes[] = {MH_ON_EACH_PATH(mh_log_rising_in_lanes)};
const mh_special mh_special_log_rising = {2, 80, log_rising_value, log_rising_partial,
                                          log_rising_in_lanes};

double mh_math_lbeta(double a, double b) {
    if (isinf(a + b))
        return -INFINITY;
    return a < b ? mh_math_lgamma(a) - mh_math_log_rising(b, a)
                 : mh_math_lgamma(b) - mh_math_log_rising(a, b);
}

static double lbeta_value(const double *x) {
    return mh_math_lbeta(x[0], x[1]);
}

static double lbeta_partial(const double *x, UNUSED double value, size_t argument) {
    return -mh_math_digamma_step(x[argument], x[1 - argument]);
}

static mh_special_in_lanes *const lbeta_in_lanes[] = {MH_ON_EACH_PATH(mh_lbeta_in_lanes)};
const mh_special mh_special_lbeta = {2, 100, lbeta_value, lbeta_partial, lbeta_in_lanes};

static double lchoose_value(const double *x) {
    double n = x[0], k = x[1] > n / 2 && n > -1 ? n - x[1] : x[1];
    return k == 0 ? 0 : mh_math_log_rising(n - k + 1, k) - mh_math_lgamma(k + 1);
}

static double lchoose_partial(const double *x, UNUSED double value, size_t argument) {
    double n = x[0], k = x[1];
    return argument == 0 ? mh_math_digamma_step(n - k + 1, k)
                         : mh_math_digamma_step(k + 1, n - 2 * k);
}

static mh_special_in_lanes *const lchoose_in_lanes[] = {MH_ON_EACH_PATH(mh_lchoose_in_lanes)};
const mh_special mh_special_lchoose = {2, 110, lchoose_value, lchoose_partial, lchoose_in_lanes};

/* Below this erfc is about to underflow, and Phi(z) = phi(z) / -z * mills_series(z). */
static const double ASYMPTOTIC_BELOW = -37;

/* z^2 (1 - mills_series(z)) */
static double mills_shortfall(double z) {
    double r = 1 / (z * z);
    return 1 - 3 * r * (1 - 5 * r * (1 - 7 * r * (1 - 9 * r * (1 - 11 * r * (1 - 13 * r)))));
}

static double mills_series(double z) {
    return 1 - mills_shortfall(z) / (z * z);
}

double mh_math_log_phi(double z) {
    if (z < ASYMPTOTIC_BELOW)
        return -0.5 * z * z - LOG_SQRT_2PI + log(mills_series(z) / -z);
    double smaller = 0.5 * erfc(fabs(z) * M_SQRT1_2);
    return z < 0 ? log(smaller) : log1p(-smaller);
}

static double log_phi_value(const double *z) {
    return mh_math_log_phi(z[0]);
}

static double log_phi_partial(const double *z, double value, UNUSED size_t argument) {
    if (z[0] < ASYMPTOTIC_BELOW)
        return -z[0] / mills_series(z[0]);
    return exp(-0.5 * z[0] * z[0] - LOG_SQRT_2PI - value);
}

const mh_special mh_special_log_phi = {1, 120, log_phi_value, log_phi_partial, NULL};

static double log_scaled_phi_value(const double *z) {
    if (z[0] < ASYMPTOTIC_BELOW)
        return log(mills_series(z[0]) / -z[0]) - LOG_SQRT_2PI;
    return mh_math_log_phi(z[0]) + 0.5 * z[0] * z[0];
}

static double log_scaled_phi_partial(const double *z, double value, UNUSED size_t argument) {
    if (z[0] < ASYMPTOTIC_BELOW)
        return -mills_shortfall(z[0]) / (z[0] * mills_series(z[0]));
    return z[0] + exp(-LOG_SQRT_2PI - value);
}

const mh_special mh_special_log_scaled_phi = {1, 120, log_scaled_phi_value, log_scaled_phi_partial,
                                              NULL};

static double inv_phi_value(const double *p) {
    return gsl_cdf_ugaussian_Pinv(p[0]);
}

static double inv_phi_partial(UNUSED const double *p, double value, UNUSED size_t argument) {
    return exp(0.5 * value * value + LOG_SQRT_2PI);
}

const mh_special mh_special_inv_phi = {1, 100, inv_phi_value, inv_phi_partial, NULL};

/* GSL stops at an absolute error, so that a tiny x would give 0. */
static double lambert_w0_value(const double *x) {
    if (fabs(x[0]) < 1e-9)
        return x[0] * (1 - x[0]);
    if (x[0] == INFINITY)
        return INFINITY;
    return x[0] >= -1 / M_E ? gsl_sf_lambert_W0(x[0]) : NAN;
}

/* Near 0 GSL loses digits, and at last underflows. There each step of w = log(-x) - log(-w) gains
 * more than one. */
static double lambert_wm1_value(const double *x) {
    if (!(x[0] >= -1 / M_E && x[0] <= 0))
        return NAN;
    if (x[0] < -1e-6)
        return gsl_sf_lambert_Wm1(x[0]);
    double w = log(-x[0]);
    for (int i = 0; i < 14; i++)
        w = log(-x[0]) - log(-w);
    return w;
}

static double lambert_partial(const double *x, double value, UNUSED size_t argument) {
    return 1 / (x[0] + exp(value));
}

const mh_special mh_special_lambert_w0 = {1, 400, lambert_w0_value, lambert_partial, NULL};
const mh_special mh_special_lambert_wm1 = {1, 400, lambert_wm1_value, lambert_partial, NULL};

static double fmod_value(const double *x) {
    return fmod(x[0], x[1]);
}

static double fmod_partial(const double *x, double value, size_t argument) {
    return argument == 0 ? 1 : round((value - x[0]) / x[1]);
}

const mh_special mh_special_fmod = {2, 50, fmod_value, fmod_partial, NULL};

static double log2_value(const double *x) {
    return log2(x[0]);
}

static double log2_partial(const double *x, UNUSED double value, UNUSED size_t argument) {
    return M_LOG2E / x[0];
}

const mh_special mh_special_log2 = {1, 40, log2_value, log2_partial, NULL};

static double log10_value(const double *x) {
    return log10(x[0]);
}

static double log10_partial(const double *x, UNUSED double value, UNUSED size_t argument) {
    return M_LOG10E / x[0];
}

const mh_special mh_special_log10 = {1, 50, log10_value, log10_partial, NULL};

static double hypot_value(const double *x) {
    return hypot(x[0], x[1]);
}

static double hypot_partial(const double *x, double value, size_t argument) {
    return x[argument] / value;
}

const mh_special mh_special_hypot = {2, 50, hypot_value, hypot_partial, NULL};

/* Bessel functions of whole orders. J and Y are the C library's. GSL's I and K of higher orders
 * overflow or underflow on the way to results that fit, so those are built on its scaled ones of
 * orders 0 and 1, from the ratios of neighbouring orders (DLMF 10.29.1). */
#include <gsl/gsl_sf_bessel.h>
#include <stdlib.h>

#include "model/math/notation.h"
#include "model/math/special.h"

enum { MAX_ORDER = 1000000 };

/* Once x exceeds the order by this, I is infinite and K is 0. */
static const double OUT_OF_RANGE = 1000;

/* fraction * 2^exponent */
typedef struct {
    double fraction, exponent;
} wide;

static wide times(wide product, double factor) {
    int exponent = 0;
    double fraction = frexp(product.fraction * factor, &exponent);
    return (wide){fraction, product.exponent + exponent};
}

/* The product, times exp(x). */
static double unscale(wide product, double x) {
    double twos = round(x * M_LOG2E);
    return scalbln(product.fraction * exp(x - twos * M_LN2), lround(product.exponent + twos));
}

/* The ratios are stable downwards, and forget a start m orders up as exp(-m^2 / x). */
static double modified_first(int order, double x) {
    int n = abs(order);
    double size = fabs(x), sign = x < 0 && n % 2 ? -1 : 1, ratio = 0;
    if (size > n + OUT_OF_RANGE)
        return sign * INFINITY;
    wide product = {gsl_sf_bessel_I0_scaled(size), 0};
    for (int k = n ? n + 20 + (int)sqrt(40 * size) : 0; k > 0; k--) {
        ratio = size / (2 * k + size * ratio);
        if (k <= n)
            product = times(product, ratio);
    }
    return sign * unscale(product, size);
}

/* The ratios are stable upwards. */
static double modified_second(int order, double x) {
    int n = abs(order);
    if (x <= 0)
        return x == 0 ? INFINITY : NAN;
    if (x > n + OUT_OF_RANGE)
        return 0;
    wide product = {gsl_sf_bessel_K0_scaled(x), 0};
    double ratio = (x < 1e-9 ? exp(x) / x : gsl_sf_bessel_K1_scaled(x)) / product.fraction;
    for (int k = 1; k <= n; k++) {
        product = times(product, ratio);
        ratio = 2 * k / x + 1 / ratio;
    }
    return unscale(product, -x);
}

static bool is_in_range(const double *x) {
    return fabs(x[0]) <= MAX_ORDER && !isnan(x[1]);
}

/* The slope of each kind is a mix of the orders on either side. */
#define BESSEL(name, kind, below, above)                                                           \
    static double name##_value(const double *x) {                                                  \
        return is_in_range(x) ? kind((int)x[0], x[1]) : NAN;                                       \
    }                                                                                              \
    static double name##_partial(const double *x, UNUSED double value, size_t argument) {          \
        if (argument == 0 || !is_in_range(x))                                                      \
            return argument == 0 ? 0 : NAN;                                                        \
        return kind((int)x[0] - 1, x[1]) * (below) + kind((int)x[0] + 1, x[1]) * (above);          \
    }                                                                                              \
    const mh_special mh_special_##name = {2, 500, name##_value, name##_partial, NULL}

BESSEL(bessel_j, jn, 0.5, -0.5);
BESSEL(bessel_y, yn, 0.5, -0.5);
BESSEL(bessel_i, modified_first, 0.5, 0.5);
BESSEL(bessel_k, modified_second, -0.5, -0.5);

double mh_math_log_scaled_i0(double x) {
    return log(gsl_sf_bessel_I0_scaled(x));
}

/* I_1 / I_0 - 1 cancels for a large x, where DLMF 10.40.1 gives it as a series. */
double mh_math_log_scaled_i0_slope(double x) {
    if (x > 1e4)
        return -(0.5 + (0.125 + (0.125 + 25.0 / 128 / x) / x) / x) / x;
    return gsl_sf_bessel_I1_scaled(x) / gsl_sf_bessel_I0_scaled(x) - 1;
}

static double log_scaled_i0_value(const double *x) {
    return mh_math_log_scaled_i0(x[0]);
}

static double log_scaled_i0_partial(const double *x, UNUSED double value, UNUSED size_t argument) {
    return mh_math_log_scaled_i0_slope(x[0]);
}

const mh_special mh_special_log_scaled_i0 = {1, 200, log_scaled_i0_value, log_scaled_i0_partial,
                                             NULL};

typedef struct {
    double value, slopes[2];
} log_bessel;

/* The terms (x / 2)^(2 k + v) / (k! Gamma(v + k + 1)) of DLMF 10.25.2 are summed outwards from the
 * greatest. Far out, DLMF 10.40.1 takes over. */
static log_bessel log_modified_first(double v, double x) {
    if (!(v >= -1 && x >= 0 && v < INFINITY))
        return (log_bessel){NAN, {NAN, NAN}};
    if (x == 0)
        return (log_bessel){v == 0 ? 0 : v < 0 && v > -1 ? INFINITY : -INFINITY, {0, 0}};
    if (x > 1e7 * (1 + v * v))
        return (log_bessel){isinf(x) ? x : x - 0.5 * log(2 * M_PI * x) - (v * v - 0.25) / (2 * x),
                            {-v / x, 1 - 0.5 / x}};
    double half = x / 2, peak = fmax(floor((hypot(v, x) - v) / 2), v == -1);
    if (peak > 1e10)
        return (log_bessel){NAN, {NAN, NAN}};
    double total = 1, powers = 0, digammas = 0;
    for (int way = -1; way <= 1; way += 2) {
        double term = 1, digamma = 0, k = peak;
        while (term > 1e-18 && (way > 0 || (k > 0 && v + k > 0))) {
            double upper = k + (way > 0), rise = half / upper * (half / (v + upper));
            term = way > 0 ? term * rise : term / rise;
            digamma += way / (v + upper);
            k += way;
            total += term;
            powers += term * (k - peak);
            digammas += term * digamma;
        }
    }
    double top =
        (2 * peak + v) * log(half) - mh_math_lgamma(peak + 1) - mh_math_lgamma(v + peak + 1);
    return (log_bessel){top + log(total),
                        {log(half) - mh_math_digamma(v + peak + 1) - digammas / total,
                         (v + 2 * (peak + powers / total)) / x}};
}

static double log_bessel_i_value(const double *x) {
    return log_modified_first(x[0], x[1]).value;
}

static double log_bessel_i_partial(const double *x, UNUSED double value, size_t argument) {
    return log_modified_first(x[0], x[1]).slopes[argument];
}

const mh_special mh_special_log_bessel_i = {2, 1000, log_bessel_i_value, log_bessel_i_partial,
                                            NULL};

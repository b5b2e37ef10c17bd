#include "stats/curve.h"

#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>
#include <string.h>

#include "base/error.h"

static double normal(const double *a, size_t count, double x) {
    (void)count;
    return gsl_ran_gaussian_pdf(x - a[0], a[1]);
}

static double laplace(const double *a, size_t count, double x) {
    (void)count;
    return gsl_ran_laplace_pdf(x - a[0], a[1]);
}

/* GSL's subtracts two log gammas, which leaves no digits for many degrees of freedom. */
static double student_t(const double *a, size_t count, double x) {
    (void)count;
    double width = a[2] * sqrt(a[0]), z = (x - a[1]) / width;
    return exp(-(a[0] + 1) / 2 * log1p(z * z) - gsl_sf_lnbeta(a[0] / 2, 0.5)) / width;
}

static double gamma_by_rate(const double *a, size_t count, double x) {
    (void)count;
    return gsl_ran_gamma_pdf(x, a[0], 1 / a[1]);
}

static double log_gamma(const double *a, size_t count, double x) {
    (void)count;
    return exp(a[0] * (x + log(a[1])) - a[1] * exp(x) - gsl_sf_lngamma(a[0]));
}

static double beta(const double *a, size_t count, double x) {
    (void)count;
    return gsl_ran_beta_pdf(x, a[0], a[1]);
}

static double categorical(const double *a, size_t count, double x) {
    return x >= 1 && x <= (double)count && x == floor(x) ? a[(size_t)x - 1] : 0;
}

static double normal_mixture(const double *a, size_t count, double x) {
    double density = 0;
    for (size_t i = 0; i < count; i += 3)
        density += a[i] * normal(a + i + 1, 2, x);
    return density;
}

static const struct {
    const char *name;
    size_t count;
    bool repeats; /* takes any multiple of that count */
    double (*density)(const double *arguments, size_t count, double x);
} FAMILIES[] = {
    {"normal", 2, false, normal},          {"laplace", 2, false, laplace},
    {"student_t", 3, false, student_t},    {"gamma", 2, false, gamma_by_rate},
    {"log_gamma", 2, false, log_gamma},    {"beta", 2, false, beta},
    {"categorical", 1, true, categorical}, {"normal_mixture", 3, true, normal_mixture},
};

double mh_curve_density(const mh_curve *curve, double x) {
    for (size_t i = 0; i < MH_COUNT(FAMILIES) && curve->family && curve->count > 0; i++) {
        size_t count = FAMILIES[i].count;
        bool fits = FAMILIES[i].repeats ? curve->count % count == 0 : curve->count == count;
        if (fits && strcmp(curve->family, FAMILIES[i].name) == 0)
            return FAMILIES[i].density(curve->arguments, curve->count, x);
    }
    return NAN;
}

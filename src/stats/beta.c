/* A Cornish-Fisher expansion, then Newton's method within a bracket. */
#include "stats/beta.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>

enum { MOST_STEPS = 100 };

/* The expansion's error is about shape^-1.5 / 10 sds; Newton's is the square of its last step. */
static const double EXPANSION_SUFFICES = 2e4, LAST_STEP = 1e-4;

static double standard_quantile(double p, double a, double b) {
    double z = gsl_cdf_ugaussian_Pinv(p), sum = a + b;
    double skew = 2 * (b - a) * sqrt(sum + 1) / ((sum + 2) * sqrt(a * b));
    double kurtosis =
        6 * ((a - b) * (a - b) * (sum + 1) - a * b * (sum + 2)) / (a * b * (sum + 2) * (sum + 3));
    return z + skew * (z * z - 1) / 6 + kurtosis * z * (z * z - 3) / 24 -
           skew * skew * z * (2 * z * z - 5) / 36;
}

double mh_beta_quantile(double p, double a, double b) {
    double mean = a / (a + b), sd = sqrt(mean * (1 - mean) / (a + b + 1));
    double x = mean + sd * standard_quantile(p, a, b);
    if (isnan(x) || fmin(a, b) > EXPANSION_SUFFICES)
        return x;
    double log_beta = gsl_sf_lnbeta(a, b), low = 0, high = 1;
    for (int i = 0; i < MOST_STEPS; i++) {
        if (!(x > low && x < high))
            x = (low + high) / 2;
        double excess = gsl_sf_beta_inc(a, b, x) - p;
        double step = excess / exp((a - 1) * log(x) + (b - 1) * log1p(-x) - log_beta);
        if (fabs(step) < LAST_STEP * fmin(sd, fmin(x, 1 - x)))
            return x - step;
        *(excess > 0 ? &high : &low) = x;
        x -= step;
    }
    return x;
}

/* From about 2000 degrees of freedom GSL's search may fail to converge, and gives NaN. */
static double chi_square_quantile(double p, double df) {
    if (df <= 1000)
        return gsl_cdf_chisq_Pinv(p, df);
    return df + sqrt(2 * df) * standard_quantile(p, df / 2, 1e30); /* a gamma is a beta's limit */
}

double mh_f_quantile(double p, double df_above, double df_below) {
    if (df_below > 4e5) /* where R's qf takes the limit too */
        return chi_square_quantile(p, df_above) / df_above;
    double x = mh_beta_quantile(p, df_above / 2, df_below / 2);
    return x / (1 - x) * df_below / df_above;
}

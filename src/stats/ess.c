/* Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021). With rho[t] = 1 - (W - autocovariance
 * at t) / V, the draws are worth count / tau, where tau = -1 + 2 (rho[0] + rho[1] + ...). The sum
 * runs over pairs of lags while they are positive, each cut to the one before (Geyer 1992). */
#include "stats/ess.h"

#include <math.h>

#include "stats/beta.h"
#include "stats/rhat.h"
#include "stats/sorted.h"

static double correlation(mh_autocovariance *series, mh_variances variances, size_t lag) {
    return 1 - (variances.within - mh_autocovariance_at(series, lag)) / variances.pooled;
}

double mh_ess(mh_autocovariance *series) {
    size_t count = series->chains.count, length = series->chains.length, lag = 0;
    mh_variances variances = mh_variances_of(series->moments, count, length);
    if (length < 3 || !(variances.pooled > 0))
        return NAN;
    double even = 1, pair = 1 + correlation(series, variances, 1), least = pair, sum = 0;
    while (lag + 5 < length && pair > 0) {
        least = pair < least ? pair : least;
        sum += least;
        lag += 2;
        even = correlation(series, variances, lag);
        pair = even + correlation(series, variances, lag + 1);
    }
    /* The next even lag steadies the estimate for antithetic chains. With no pair to go by, tau
     * is 2, as in posterior. */
    double tau = lag == 0 ? 2 : -1 + 2 * sum + (even > 0 || pair >= 0 ? even : 0);
    double draws = (double)(count * length);
    return draws / fmax(tau, 1 / log10(draws));
}

/* So that the indicator of value <= limit is not always true. */
static double limit_for(double quantile, double greatest) {
    return quantile < greatest ? quantile : nextafter(greatest, -INFINITY);
}

double mh_ess_quantile(mh_autocovariance *series, mh_chains halves, const double *sorted,
                       size_t count, double p) {
    double limit = limit_for(mh_sorted_quantile(sorted, count, p), sorted[count - 1]);
    mh_autocovariance_start_indicator(series, halves, limit);
    return mh_ess(series);
}

/* By the delta method, a weighted mean errs as the plain mean of y = w (x - mean) / mean(w) does,
 * with variance var(y) / ESS(y). The effective size is the weighted variance of x over that. */
double mh_ess_weighted(mh_autocovariance *series, mh_chains chains, double *terms) {
    size_t count = chains.count * chains.length;
    mh_weighted_sums sums =
        mh_weighted_sums_of(chains.values, chains.weights, count, chains.scale, chains.origin);
    double draws = (double)count, mean_weight = sums.mass / draws, squares = 0;
    for (size_t i = 0; i < count; i++) {
        double deviation = chains.values[i] * chains.scale - chains.origin - sums.mean;
        terms[i] = chains.weights[i] > 0 ? chains.weights[i] / mean_weight * deviation : 0;
        squares += terms[i] * terms[i];
    }
    mh_autocovariance_start(series,
                            mh_chains_split(mh_chains_of(terms, chains.count, chains.length)));
    double ess = mh_ess(series) * (sums.squares / sums.mass) / (squares / draws);
    return ess > draws * log10(draws) ? draws * log10(draws) : ess;
}

double mh_ess_weighted_quantile(mh_autocovariance *series, mh_chains chains, mh_ecdf ecdf, double p,
                                double *terms) {
    double limit = limit_for(mh_ecdf_quantile(ecdf, p), mh_ecdf_quantile(ecdf, 1));
    for (size_t i = 0; i < chains.count * chains.length; i++)
        terms[i] = chains.values[i] <= limit;
    mh_chains indicator = mh_chains_of(terms, chains.count, chains.length);
    indicator.weights = chains.weights;
    return mh_ess_weighted(series, indicator, terms);
}

double mh_mcse_quantile(const double *sorted, size_t count, double p, double ess) {
    static const double ONE_SD_BELOW = 0.1586553, ONE_SD_ABOVE = 0.8413447;
    if (isnan(ess))
        return NAN;
    double a = ess * p + 1, b = ess * (1 - p) + 1, n = (double)count;
    double low = fmax(floor(mh_beta_quantile(ONE_SD_BELOW, a, b) * n), 1);
    double high = fmin(ceil(mh_beta_quantile(ONE_SD_ABOVE, a, b) * n), n);
    return sorted[(size_t)high - 1] / 2 - sorted[(size_t)low - 1] / 2;
}

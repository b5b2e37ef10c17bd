/* Geweke (1992): z = (mean of the first part - mean of the last) / sqrt(S1 / n1 + S2 / n2). Each
 * spectral density at zero, S, is that of an autoregression fitted by Yule-Walker, with its order
 * chosen by AIC up to 10 log10(n). */
#include "stats/geweke.h"

#include <math.h>

#include "stats/ess.h"
#include "stats/rhat.h"

enum { MOST_ORDER = 200 }; /* above 10 log10 of any length */

static mh_chains first_part(mh_chains chains) {
    return mh_chains_window(chains, 0, (size_t)ceil(1 + 0.1 * (double)(chains.length - 1)));
}

static mh_chains last_part(mh_chains chains) {
    size_t length = chains.length / 2 + 1;
    return mh_chains_window(chains, chains.length - length, length);
}

static mh_chains one_of(mh_chains chains, size_t chain) {
    chains.values = mh_chains_start(chains, chain);
    chains.count = 1;
    return chains;
}

/* Schur's recursion gives the partial autocorrelations k without the coefficients. An order
 * multiplies the innovation variance by 1 - k^2, and 1 - (sum of coefficients) by 1 - k. The least
 * AIC is the least variance * exp(2 order / n). */
static double spectrum_at_zero(const double *lags, size_t most_order, double n) {
    double forward[MOST_ORDER + 1], backward[MOST_ORDER + 1];
    for (size_t i = 0; i <= most_order; i++)
        forward[i] = backward[i] = lags[i];
    double step = exp(2 / n), penalty = 1, gain = 1;
    double least = lags[0], spectrum = lags[0] * n / (n - 1);
    for (size_t order = 1; order <= most_order; order++) {
        double k = forward[order] / backward[0];
        for (size_t i = 0; i + order <= most_order; i++) {
            double ahead = forward[order + i], behind = backward[i];
            forward[order + i] = ahead - k * behind;
            backward[i] = behind - k * ahead;
        }
        double variance = backward[0];
        gain *= 1 - k;
        penalty *= step;
        if (variance * penalty < least) {
            least = variance * penalty;
            spectrum = variance * n / (n - (double)order - 1) / (gain * gain);
        }
    }
    return spectrum;
}

/* The mean of one chain, and the variance of that mean. */
static mh_moments estimate_mean(mh_autocovariance *series, mh_chains chain) {
    mh_autocovariance_start(series, chain);
    mh_moments moments = series->moments[0];
    if (chain.length < 3 || moments.variance == 0)
        return (mh_moments){moments.mean, 0};
    double n = (double)chain.length;
    size_t most_order = (size_t)fmin(n - 1, 10 * log10(n));
    mh_autocovariance_at(series, most_order);
    return (mh_moments){moments.mean, spectrum_at_zero(series->lags, most_order, n) / n};
}

void mh_geweke(mh_autocovariance *series, mh_chains chains, double *z) {
    mh_chains first = first_part(chains), last = last_part(chains);
    for (size_t chain = 0; chain < chains.count; chain++) {
        mh_moments early = estimate_mean(series, one_of(first, chain));
        mh_moments late = estimate_mean(series, one_of(last, chain));
        z[chain] = (early.mean - late.mean) / sqrt(early.variance + late.variance);
    }
}

mh_drift mh_geweke_pooled(mh_autocovariance *series, mh_chains chains) {
    mh_chains first = first_part(chains), last = last_part(chains);
    mh_autocovariance_start(series, last);
    double tau = fmax((double)(last.count * last.length) / mh_ess(series), 1);
    double spectrum = tau * mh_variances_of(series->moments, last.count, last.length).pooled;
    double variance = spectrum * (1 / (double)first.length + 1 / (double)last.length), worst = 0;
    mh_drift drift = {0};
    for (size_t chain = 0; chain < chains.count; chain++) {
        mh_moments early;
        mh_chains_moments(one_of(first, chain), &early);
        double gap = early.mean - series->moments[chain].mean;
        drift.chi_square += gap * gap / variance;
        if (fabs(gap) > worst) {
            worst = fabs(gap);
            drift.worst_chain = chain;
        }
    }
    return drift;
}

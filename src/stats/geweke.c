/* Geweke (1992): z = (mean of the first part - mean of the last) / sqrt(S1 / n1 + S2 / n2). Each
 * spectral density at zero, S, is that of an autoregression fitted by Yule-Walker, with its order
 * chosen by AIC up to 10 log10(n). */
#include "stats/geweke.h"

#include <math.h>
#include <string.h>

#include "base/size.h"
#include "stats/ess.h"
#include "stats/loops.h"
#include "stats/rhat.h"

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

/* The mean of each of up to MH_LOOP_LANES chains from `first` on, and the variance of that mean. */
static void estimate_means(mh_autocovariance *series, mh_chains chains, size_t first, size_t count,
                           mh_moments *means) {
    double n = (double)chains.length, spectra[MH_LOOP_LANES];
    double lags[(MH_LOOP_MOST_ORDER + 1) * MH_LOOP_LANES];
    size_t most_order = chains.length < 3 ? 0 : (size_t)fmin(n - 1, 10 * log10(n));
    memset(lags, 0, (most_order + 1) * MH_LOOP_LANES * sizeof *lags);
    for (size_t k = 0; k < count; k++) {
        mh_autocovariance_start(series, one_of(chains, first + k));
        means[k] = series->moments[0];
        if (most_order == 0 || means[k].variance == 0) {
            means[k].variance = 0;
            continue;
        }
        mh_autocovariance_at(series, most_order);
        for (size_t lag = 0; lag <= most_order; lag++)
            lags[lag * MH_LOOP_LANES + k] = series->lags[lag];
    }
    series->loops->spectra_at_zero(lags, most_order, n, spectra);
    for (size_t k = 0; k < count; k++)
        means[k].variance = means[k].variance == 0 ? 0 : spectra[k] / n;
}

void mh_geweke(mh_autocovariance *series, mh_chains chains, double *z) {
    for (size_t first = 0; first < chains.count; first += MH_LOOP_LANES) {
        size_t count = mh_size_least(chains.count - first, MH_LOOP_LANES);
        mh_moments early[MH_LOOP_LANES], late[MH_LOOP_LANES];
        estimate_means(series, first_part(chains), first, count, early);
        estimate_means(series, last_part(chains), first, count, late);
        for (size_t k = 0; k < count; k++)
            z[first + k] =
                (early[k].mean - late[k].mean) / sqrt(early[k].variance + late[k].variance);
    }
}

void mh_geweke_independent(mh_chains chains, double sd, double *z) {
    mh_chains first = first_part(chains), last = last_part(chains);
    double error = sd * sqrt(1 / (double)first.length + 1 / (double)last.length);
    for (size_t chain = 0; chain < chains.count; chain++) {
        mh_moments early, late;
        mh_chains_moments(one_of(first, chain), &early);
        mh_chains_moments(one_of(last, chain), &late);
        z[chain] = (early.mean - late.mean) / error;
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
        mh_moments early = series->loops->moments(mh_chains_start(first, chain), first.length,
                                                  first.scale, first.origin, NULL);
        double gap = early.mean - series->moments[chain].mean;
        drift.chi_square += gap * gap / variance;
        if (fabs(gap) > worst) {
            worst = fabs(gap);
            drift.worst_chain = chain;
        }
    }
    return drift;
}

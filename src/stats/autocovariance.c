/* A well-mixed series needs few lags, and direct sums give those far sooner than a Fourier
 * transform gives all. The sums of an indicator are counts of bits. */
#include "stats/autocovariance.h"

#include <gsl/gsl_fft_real.h>
#include <string.h>

#include "stats/loops.h"

/* The lags that cost about as much as the transform. */
enum { MOST_DIRECT_LAGS = 768, MOST_COUNTED_LAGS = 2048 };

static size_t words_for(size_t length) {
    return length / 64 + 2;
}

size_t mh_autocovariance_scratch(size_t count, size_t length) {
    return count * mh_loops_padded(length);
}

mh_autocovariance mh_autocovariance_new(mh_arena *arena, size_t count, size_t length,
                                        double *scratch) {
    return (mh_autocovariance){.moments = MH_NEW(arena, mh_moments, count),
                               .lags = MH_NEW(arena, double, length + MH_LOOP_PRODUCTS),
                               .loops = MH_PICK(mh_loops),
                               .centred = scratch,
                               .bits = MH_NEW(arena, uint64_t, count * words_for(length)),
                               .ends = MH_NEW(arena, size_t, count)};
}

void mh_autocovariance_start(mh_autocovariance *series, mh_chains chains) {
    series->chains = chains;
    series->known = 0;
    series->indicator = false;
    for (size_t chain = 0; chain < chains.count; chain++)
        series->moments[chain] = series->loops->moments(
            mh_chains_start(chains, chain), chains.length, chains.scale, chains.origin,
            series->centred + chain * mh_loops_padded(chains.length));
}

void mh_autocovariance_start_indicator(mh_autocovariance *series, mh_chains chains, double limit) {
    series->chains = chains;
    series->known = 0;
    series->indicator = true;
    double length = (double)chains.length;
    for (size_t chain = 0; chain < chains.count; chain++) {
        size_t set = series->loops->mark(mh_chains_start(chains, chain), chains.length, limit,
                                         series->bits + chain * words_for(chains.length));
        double mean = (double)set / length;
        series->moments[chain] = (mh_moments){mean, mean * (1 - mean) * length / (length - 1)};
        series->ends[chain] = 0;
    }
}

static double draws_of(const mh_autocovariance *series) {
    return (double)(series->chains.count * series->chains.length);
}

static void sum_more_lags(mh_autocovariance *series) {
    size_t length = series->chains.length, lag = series->known;
    double sums[MH_LOOP_PRODUCTS] = {0};
    for (size_t chain = 0; chain < series->chains.count; chain++) {
        const double *x = series->centred + chain * mh_loops_padded(length);
        series->loops->add_products(x, x + lag, 1, length - lag, sums);
    }
    for (size_t k = 0; k < MH_LOOP_PRODUCTS; k++)
        series->lags[series->known++] = sums[k] / draws_of(series);
}

static size_t bit_at(const uint64_t *bits, size_t i) {
    return bits[i / 64] >> i % 64 & 1;
}

/* With mean p, the sum of (b[i] - p) (b[i + t] - p) is pairs + p ends - (length + t) p^2. */
static void count_another_lag(mh_autocovariance *series) {
    size_t length = series->chains.length, lag = series->known;
    double sum = 0;
    for (size_t chain = 0; chain < series->chains.count; chain++) {
        const uint64_t *bits = series->bits + chain * words_for(length);
        double p = series->moments[chain].mean;
        sum += (double)series->loops->count_pairs(bits, length, lag) +
               p * ((double)series->ends[chain] - (double)(length + lag) * p);
        series->ends[chain] += bit_at(bits, lag) + bit_at(bits, length - 1 - lag);
    }
    series->lags[series->known++] = sum / draws_of(series);
}

/* At least twice the length, so that no lag wraps round, and with small factors alone. */
static size_t transform_size(size_t length) {
    size_t unit = 2;
    while (6 * unit < 2 * length)
        unit *= 2;
    return unit * (4 * unit >= 2 * length ? 4 : 5 * unit >= 2 * length ? 5 : 6);
}

size_t mh_autocovariance_peak_bytes(size_t length) {
    return length > MOST_DIRECT_LAGS ? 4 * transform_size(length) * sizeof(double) : 0;
}

static void copy_deviations(const mh_autocovariance *series, size_t chain, double *out) {
    size_t length = series->chains.length;
    const uint64_t *bits = series->bits + chain * words_for(length);
    if (!series->indicator)
        memcpy(out, series->centred + chain * mh_loops_padded(length), length * sizeof *out);
    else
        for (size_t i = 0; i < length; i++)
            out[i] = (double)bit_at(bits, i) - series->moments[chain].mean;
}

/* The chains' power spectra are summed first. That sum is real and even, so a second forward
 * transform inverts it. GSL keeps frequency k at 2k - 1 (real part) and 2k. */
static void transform_all_lags(mh_autocovariance *series) {
    size_t length = series->chains.length, size = transform_size(length);
    mh_arena *arena = mh_arena_new(NULL);
    double *data = MH_NEW(arena, double, size), *power = MH_NEW(arena, double, size);
    gsl_fft_real_wavetable *table = gsl_fft_real_wavetable_alloc(size);
    gsl_fft_real_workspace *workspace = gsl_fft_real_workspace_alloc(size);
    if (!table || !workspace)
        mh_memory_exhausted();
    for (size_t chain = 0; chain < series->chains.count; chain++) {
        copy_deviations(series, chain, data);
        memset(data + length, 0, (size - length) * sizeof *data);
        gsl_fft_real_transform(data, 1, size, table, workspace);
        for (size_t i = 1; i < size; i++)
            power[(i + 1) / 2] += data[i] * data[i];
    }
    for (size_t k = 1; k < size / 2; k++)
        power[size - k] = power[k];
    gsl_fft_real_transform(power, 1, size, table, workspace);
    for (size_t lag = series->known; lag < length; lag++)
        series->lags[lag] = power[2 * lag - 1] / ((double)size * draws_of(series));
    series->known = length;
    gsl_fft_real_workspace_free(workspace);
    gsl_fft_real_wavetable_free(table);
    mh_arena_free(arena);
}

double mh_autocovariance_at(mh_autocovariance *series, size_t lag) {
    while (series->known <= lag) {
        if (series->known >= (series->indicator ? MOST_COUNTED_LAGS : MOST_DIRECT_LAGS))
            transform_all_lags(series);
        else if (series->indicator)
            count_another_lag(series);
        else
            sum_more_lags(series);
    }
    return series->lags[lag];
}

/* A well-mixed series needs few lags, and direct sums give those far sooner than a Fourier
 * transform gives all. The sums of an indicator are counts of bits. */
#include "stats/autocovariance.h"

#include <gsl/gsl_fft_real.h>
#include <string.h>

#include "stats/lines.h"
#include "stats/loops.h"

/* The lags that cost about as much as the transform. */
enum { MOST_DIRECT_LAGS = 1024, MOST_COUNTED_LAGS = 2048 };

/* A tile of products gives this many lags, and reads no farther outside a chain. */
enum { LAGS_AT_ONCE = MH_LOOP_TILE * MH_LOOP_TILE };

static size_t words_for(size_t length) {
    return length / 64 + 3;
}

/* Centred chains lie this far apart, with zeros before, between and after them. */
static size_t step_for(size_t length) {
    return mh_lines_round_up(length) + LAGS_AT_ONCE;
}

static double *centred_chain(const mh_autocovariance *series, size_t chain) {
    return series->centred + LAGS_AT_ONCE + chain * step_for(series->chains.length);
}

size_t mh_autocovariance_scratch(size_t count, size_t length) {
    return LAGS_AT_ONCE + count * step_for(length);
}

mh_autocovariance mh_autocovariance_new(mh_arena *arena, size_t count, size_t length,
                                        double *scratch) {
    return (mh_autocovariance){.moments = MH_NEW(arena, mh_moments, count),
                               .lags = MH_NEW(arena, double, length + LAGS_AT_ONCE),
                               .loops = MH_PICK(mh_loops),
                               .centred = scratch,
                               .bits = MH_NEW(arena, uint64_t, count * words_for(length))};
}

void mh_autocovariance_start(mh_autocovariance *series, mh_chains chains) {
    series->chains = chains;
    series->known = 0;
    series->indicator = false;
    memset(series->centred, 0, LAGS_AT_ONCE * sizeof(double));
    for (size_t chain = 0; chain < chains.count; chain++) {
        double *centred = centred_chain(series, chain);
        series->moments[chain] = series->loops->moments(
            mh_chains_start(chains, chain), chains.length, chains.scale, chains.origin, centred);
        memset(centred + chains.length, 0,
               (step_for(chains.length) - chains.length) * sizeof(double));
    }
}

void mh_autocovariance_start_indicator(mh_autocovariance *series, mh_chains chains, double limit) {
    series->chains = chains;
    series->known = 0;
    series->indicator = true;
    series->mean_squares = series->ends = 0;
    double length = (double)chains.length;
    for (size_t chain = 0; chain < chains.count; chain++) {
        size_t set = series->loops->mark(mh_chains_start(chains, chain), chains.length, limit,
                                         series->bits + chain * words_for(chains.length));
        double mean = (double)set / length;
        series->moments[chain] = (mh_moments){mean, mean * (1 - mean) * length / (length - 1)};
        series->mean_squares += mean * mean;
    }
}

static double draws_of(const mh_autocovariance *series) {
    return (double)(series->chains.count * series->chains.length);
}

/* Product (a, b) of the tile is x[i - a * tile] * x[i + lag + b]. */
static void sum_more_lags(mh_autocovariance *series) {
    size_t length = series->chains.length, lag = series->known;
    double sums[LAGS_AT_ONCE] = {0};
    /* The first lags do not reach across the zeros, so the chains can be taken as one. */
    size_t joined = lag == 0 ? series->chains.count : 1;
    size_t span = (joined - 1) * step_for(length) + length - lag;
    for (size_t chain = 0; chain < series->chains.count; chain += joined) {
        const double *x = centred_chain(series, chain);
        series->loops->add_products(x, -MH_LOOP_TILE, x + lag, 1, span, sums, MH_LOOP_TILE);
    }
    for (size_t k = 0; k < LAGS_AT_ONCE; k++)
        series->lags[series->known++] = sums[k] / draws_of(series);
}

static int bit_at(const uint64_t *bits, size_t i) {
    return (int)(bits[i / 64] >> i % 64 & 1);
}

/* With mean p, the sum of (b[i] - p) (b[i + t] - p) is the pairs, plus p times the bits among the
 * first t and the last t, less (length + t) p^2. */
static void count_more_lags(mh_autocovariance *series) {
    size_t length = series->chains.length, lag = series->known, pairs[MH_LOOP_PAIRS] = {0};
    size_t more = length - lag < MH_LOOP_PAIRS ? length - lag : MH_LOOP_PAIRS;
    double ends[MH_LOOP_PAIRS] = {0};
    for (size_t chain = 0; chain < series->chains.count; chain++) {
        const uint64_t *bits = series->bits + chain * words_for(length);
        series->loops->count_pairs(bits, length, lag, pairs);
        series->loops->weigh_ends(bits, length, lag, series->moments[chain].mean, ends);
    }
    for (size_t k = 0; k < more; k++) {
        double sum =
            (double)pairs[k] + series->ends - (double)(length + lag + k) * series->mean_squares;
        series->lags[series->known++] = sum / draws_of(series);
        series->ends += ends[k];
    }
}

/* At least twice the length, so that no lag wraps round, and with small factors alone. */
static size_t transform_size(size_t length) {
    size_t unit = 2;
    while (6 * unit < 2 * length)
        unit *= 2;
    return unit * (4 * unit >= 2 * length ? 4 : 5 * unit >= 2 * length ? 5 : 6);
}

size_t mh_autocovariance_peak_bytes(size_t length) {
    return (length + (length > MOST_DIRECT_LAGS ? 4 * transform_size(length) : 0)) * sizeof(double);
}

static void copy_deviations(const mh_autocovariance *series, size_t chain, double *out) {
    size_t length = series->chains.length;
    const uint64_t *bits = series->bits + chain * words_for(length);
    if (!series->indicator)
        memcpy(out, centred_chain(series, chain), length * sizeof *out);
    else
        for (size_t i = 0; i < length; i++)
            out[i] = (double)bit_at(bits, i) - series->moments[chain].mean;
}

/* The chains' power spectra are summed first. That sum is real and even, so a second forward
 * transform inverts it. GSL keeps frequency k at 2k - 1 (real part) and 2k. */
static void transform_all_lags(mh_autocovariance *series) {
    size_t length = series->chains.length, size = transform_size(length);
    mh_arena *arena = mh_arena_new(NULL);
    double *data = mh_lines_new(arena, 3 * size), *power = data + size;
    gsl_fft_real_workspace workspace = {size, power + size};
    gsl_fft_real_wavetable *table = gsl_fft_real_wavetable_alloc(size);
    if (!table)
        mh_memory_exhausted();
    for (size_t chain = 0; chain < series->chains.count; chain++) {
        copy_deviations(series, chain, data);
        memset(data + length, 0, (size - length) * sizeof *data);
        gsl_fft_real_transform(data, 1, size, table, &workspace);
        for (size_t i = 1; i < size; i++)
            power[(i + 1) / 2] += data[i] * data[i];
    }
    for (size_t k = 1; k < size / 2; k++)
        power[size - k] = power[k];
    gsl_fft_real_transform(power, 1, size, table, &workspace);
    for (size_t lag = series->known; lag < length; lag++)
        series->lags[lag] = power[2 * lag - 1] / ((double)size * draws_of(series));
    series->known = length;
    gsl_fft_real_wavetable_free(table);
    mh_arena_free(arena);
}

double mh_autocovariance_at(mh_autocovariance *series, size_t lag) {
    while (series->known <= lag) {
        if (series->known >= (series->indicator ? MOST_COUNTED_LAGS : MOST_DIRECT_LAGS))
            transform_all_lags(series);
        else if (series->indicator)
            count_more_lags(series);
        else
            sum_more_lags(series);
    }
    return series->lags[lag];
}

#include "summary/weights.h"

#include <float.h>
#include <math.h>

#include "stats/sort.h"
#include "stats/sorted.h"
#include "summary/streamed.h"

/* Weights that leave more than this share of the rows' worth are harmless, whatever their tail. */
static const double EVEN_ENOUGH = 0.2;

static const double *given(const mh_draws *draws, size_t chain) {
    return draws->weights + chain * draws->rows + draws->burn_in_rows;
}

static mh_extent extent_of_given(const mh_summary *summary) {
    mh_extent all = {INFINITY, 0, true};
    for (size_t chain = 0; chain < summary->draws->chains; chain++) {
        mh_extent own = mh_extent_of(given(summary->draws, chain), summary->rows);
        all = (mh_extent){fmin(all.low, own.low), fmax(all.high, own.high), true};
    }
    return all;
}

/* A power of two rounds nothing, and keeps the sums of weights and of their squares in range. */
static const double *rescaled(mh_arena *arena, const mh_summary *summary, size_t stride,
                              double greatest) {
    int exponent;
    frexp(greatest, &exponent);
    size_t count = summary->draws->chains * mh_size_pieces(summary->rows, stride);
    double *weights = MH_NEW(arena, double, count), *out = weights;
    for (size_t chain = 0; chain < summary->draws->chains; chain++)
        for (size_t row = 0; row < summary->rows; row += stride) {
            double weight = ldexp(given(summary->draws, chain)[row], -exponent);
            *out++ = weight < DBL_MIN ? 0 : weight;
        }
    return weights;
}

static double tail_index_of(const double *weights, size_t count) {
    mh_arena *scratch = mh_arena_new(NULL);
    uint64_t *order = MH_NEW(scratch, uint64_t, 2 * count);
    double *sorted = MH_NEW(scratch, double, count);
    mh_sort_order(weights, count, order, order + count);
    for (size_t i = 0; i < count; i++)
        sorted[i] = weights[(uint32_t)order[i]];
    double index = mh_sorted_tail_index(sorted, count);
    mh_arena_free(scratch);
    return index;
}

mh_status mh_weights_prepare(mh_arena *arena, mh_summary *summary, mh_error *error) {
    if (!summary->draws->weights || summary->rows == 0)
        return MH_OK;
    mh_extent extent = extent_of_given(summary);
    if (extent.high == 0)
        return MH_REFUSE(error, MH_NOWHERE, "every row after burn-in has a weight of 0");
    if (extent.low == extent.high)
        return MH_OK;
    mh_weights *weights = &summary->weights;
    weights->all = weights->held = rescaled(arena, summary, 1, extent.high);
    if (summary->stride > 1)
        weights->held = rescaled(arena, summary, summary->stride, extent.high);
    size_t chains = summary->draws->chains, count = chains * summary->rows;
    double squares = 0;
    for (size_t i = 0; i < count; i++) {
        weights->mass += weights->all[i];
        squares += weights->all[i] * weights->all[i];
    }
    weights->effective_draws = weights->mass * weights->mass / squares;
    weights->greatest_share = mh_extent_of(weights->all, count).high / weights->mass;
    weights->tail_index = tail_index_of(weights->held, chains * mh_streamed_rows(summary));
    return MH_OK;
}

const double *mh_weights_from(const mh_summary *summary, size_t chain, size_t row) {
    return summary->weights.all ? summary->weights.all + chain * summary->rows + row : NULL;
}

static double efficiency(const mh_summary *summary) {
    return summary->weights.effective_draws / (double)(summary->draws->chains * summary->rows);
}

size_t mh_weights_length(const mh_summary *summary, size_t rows) {
    return summary->weights.all ? (size_t)fmax(round(efficiency(summary) * (double)rows), 2) : rows;
}

bool mh_weights_dominated(const mh_summary *summary) {
    const mh_weights *weights = &summary->weights;
    return weights->all && efficiency(summary) < EVEN_ENOUGH &&
           (weights->effective_draws < summary->options.ess || weights->tail_index > MH_HEAVY_TAIL);
}

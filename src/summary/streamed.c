#include "summary/streamed.h"

#include <math.h>

#include "stats/select.h"
#include "stats/sorted.h"
#include "summary/column.h"
#include "summary/pass.h"

enum { MOST_RANKS = 512 }; /* sought at once */

size_t mh_streamed_rows(const mh_summary *summary) {
    return (summary->rows + summary->stride - 1) / summary->stride;
}

typedef struct {
    size_t stride, rows;
    double *out;
} thinning;

static void thin(void *context, const mh_block *block) {
    const thinning *t = context;
    size_t first = (block->first_row + t->stride - 1) / t->stride;
    for (size_t series = 0; series < block->columns * block->chains; series++) {
        double *out = t->out + series * t->rows + first;
        for (size_t row = first * t->stride - block->first_row; row < block->rows; row += t->stride)
            *out++ = block->values[series * block->rows + row];
    }
}

mh_status mh_streamed_read(const mh_summary *summary, size_t first_column, size_t columns,
                           double *out, mh_error *error) {
    const mh_draws *draws = summary->draws;
    if (summary->stride == 1)
        return draws->read(draws, draws->burn_in_rows, summary->rows, first_column, columns, out,
                           error);
    thinning t = {summary->stride, mh_streamed_rows(summary), out};
    return mh_pass_over(draws, first_column, columns, thin, &t, error);
}

typedef struct {
    mh_summary *summary;
    mh_extent *extents;  /* one a column */
    mh_moments *moments; /* one a chain, of the block at hand */
} measuring;

static void measure(void *context, const mh_block *block) {
    const measuring *m = context;
    for (size_t i = 0; i < block->columns; i++) {
        mh_column_summary *column = &m->summary->columns[i];
        mh_chains chains = mh_chains_of(mh_block_column(block, i), block->chains, block->rows);
        mh_extent now = mh_extent_of(chains.values, chains.count * chains.length);
        mh_extent before = block->first_row ? m->extents[i] : now;
        m->extents[i] = (mh_extent){fmin(before.low, now.low), fmax(before.high, now.high),
                                    before.finite && now.finite};
        chains.scale = column->scale;
        chains.origin = column->origin;
        mh_chains_moments(chains, m->moments);
        for (size_t chain = 0; chain < chains.count; chain++)
            column->chains[chain] = mh_moments_join(column->chains[chain], block->first_row,
                                                    m->moments[chain], block->rows);
    }
}

static void count_block(void *context, const mh_block *block) {
    mh_selection **selections = context;
    for (size_t i = 0; i < block->columns; i++)
        mh_selection_add(selections[i], mh_block_column(block, i), block->chains * block->rows);
}

static bool all_done(mh_selection **selections, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!mh_selection_done(selections[i]))
            return false;
    return true;
}

static mh_quantile_place place_of(const mh_summary *summary, size_t quantile) {
    return mh_quantile_locate(summary->rows * summary->draws->chains,
                              summary->options.quantiles[quantile] / 100);
}

/* Each quantile lies between the values of two ranks. */
static mh_status find_quantiles(mh_arena *arena, const measuring *m, size_t first, size_t columns,
                                mh_error *error) {
    const mh_summary *summary = m->summary;
    const mh_extent *extents = m->extents + first;
    size_t count = summary->options.quantile_count, *ranks = MH_NEW(arena, size_t, 2 * count);
    for (size_t k = 0; k < count; k++) {
        ranks[2 * k] = place_of(summary, k).below;
        ranks[2 * k + 1] = place_of(summary, k).above;
    }
    mh_selection **selections = MH_NEW(arena, mh_selection *, columns);
    for (size_t i = 0; i < columns; i++)
        selections[i] =
            mh_selection_new(arena, extents[i], ranks, extents[i].finite ? 2 * count : 0);
    while (!all_done(selections, columns)) {
        MH_TRY(
            mh_pass_over(summary->draws, first, columns, count_block, (void *)selections, error));
        for (size_t i = 0; i < columns; i++)
            mh_selection_narrow(selections[i]);
    }
    for (size_t i = 0; i < columns; i++)
        for (size_t k = 0; k < count && extents[i].finite; k++)
            summary->columns[first + i].quantiles[k] =
                mh_quantile_between(place_of(summary, k), mh_selection_value(selections[i], 2 * k),
                                    mh_selection_value(selections[i], 2 * k + 1));
    return MH_OK;
}

static mh_status refine(mh_arena *arena, mh_summary *summary, mh_error *error) {
    const mh_draws *draws = summary->draws;
    measuring m = {summary, MH_NEW(arena, mh_extent, draws->columns),
                   MH_NEW(arena, mh_moments, draws->chains)};
    MH_TRY(mh_pass_over(draws, 0, draws->columns, measure, &m, error));
    for (size_t i = 0; i < draws->columns; i++) {
        mh_column_summary *column = &summary->columns[i];
        column->not_finite = !m.extents[i].finite;
        if (column->not_finite)
            mh_column_clear(column, summary);
        else
            mh_column_pool(column, draws->chains, summary->rows);
    }
    size_t most = MOST_RANKS / (2 * summary->options.quantile_count + 1) + 1;
    mh_status status = MH_OK;
    for (size_t first = 0; first < draws->columns && status == MH_OK; first += most) {
        size_t left = draws->columns - first;
        mh_arena *bins = mh_arena_new(NULL);
        status = find_quantiles(bins, &m, first, left < most ? left : most, error);
        mh_arena_free(bins);
    }
    return status;
}

mh_status mh_streamed_refine(mh_summary *summary, mh_error *error) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_status status = refine(arena, summary, error);
    mh_arena_free(arena);
    return status;
}

#include "summary/streamed.h"

#include <math.h>

#include "stats/select.h"
#include "stats/sort.h"
#include "summary/column.h"
#include "summary/pass.h"

enum { MOST_SELECTIONS = 512 }; /* at once: 200 MB of bins */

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

/* A quantile of a column, and the two sorted values that it lies between. */
typedef struct {
    size_t column;
    double *quantile;
    mh_quantile_place place;
    mh_selection ends[2];
} search;

typedef struct {
    search *searches;
    size_t count, threads;
} searching;

static void count_block(void *context, const mh_block *block) {
    const searching *s = context;
#pragma omp parallel for num_threads((int)s->threads)
    for (size_t i = 0; i < 2 * s->count; i++) {
        search *one = &s->searches[i / 2];
        mh_selection_add(&one->ends[i % 2],
                         mh_block_column(block, one->column - block->first_column),
                         block->chains * block->rows);
    }
}

static bool all_found(const searching *s) {
    for (size_t i = 0; i < 2 * s->count; i++)
        if (!mh_selection_done(&s->searches[i / 2].ends[i % 2]))
            return false;
    return true;
}

/* Quantiles number `first` to before `end`, counted through the columns in turn. */
static mh_status find_quantiles(mh_arena *arena, const measuring *m, size_t first, size_t end,
                                mh_error *error) {
    const mh_summary *summary = m->summary;
    size_t each = summary->options.quantile_count, draws = summary->rows * summary->draws->chains;
    searching s = {.threads = summary->options.threads};
    for (size_t i = first; i < end; i++) {
        mh_extent extent = m->extents[i / each];
        mh_quantile_place place =
            mh_quantile_locate(draws, summary->options.quantiles[i % each] / 100);
        if (extent.finite)
            MH_APPEND(arena, s.searches, s.count,
                      (search){i / each,
                               &summary->columns[i / each].quantiles[i % each],
                               place,
                               {mh_selection_new(arena, extent, place.below),
                                mh_selection_new(arena, extent, place.above)}});
    }
    while (!all_found(&s)) {
        MH_TRY(mh_pass_over(summary->draws, first / each, (end - 1) / each + 1 - first / each,
                            count_block, &s, error));
        for (size_t i = 0; i < 2 * s.count; i++)
            mh_selection_narrow(&s.searches[i / 2].ends[i % 2]);
    }
    for (size_t i = 0; i < s.count; i++) {
        const search *one = &s.searches[i];
        *one->quantile = mh_quantile_between(one->place, mh_selection_value(&one->ends[0]),
                                             mh_selection_value(&one->ends[1]));
    }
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
    size_t all = draws->columns * summary->options.quantile_count, most = MOST_SELECTIONS / 2;
    mh_status status = MH_OK;
    for (size_t first = 0; first < all && status == MH_OK; first += most) {
        mh_arena *bins = mh_arena_new(NULL);
        status = find_quantiles(bins, &m, first, first + most < all ? first + most : all, error);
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

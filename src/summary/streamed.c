#include "summary/streamed.h"

#include <math.h>

#include "stats/select.h"
#include "stats/sorted.h"
#include "summary/column.h"
#include "summary/integers.h"
#include "summary/pass.h"
#include "summary/weights.h"

enum { MOST_LEVELS = 512 }; /* sought at once */

size_t mh_streamed_rows(const mh_summary *summary) {
    return mh_size_pieces(summary->rows, summary->stride);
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
    mh_moments *moments; /* one a chain, of the block at hand */
} measuring;

static void add_moments(const measuring *m, mh_chains chains, size_t first_row,
                        mh_column_summary *column) {
    mh_chains_moments(chains, m->moments);
    for (size_t chain = 0; chain < chains.count; chain++)
        column->chains[chain] =
            mh_moments_join(column->chains[chain], first_row, m->moments[chain], chains.length);
}

static void add_weighted(const measuring *m, mh_chains chains, size_t first_row,
                         mh_column_summary *column) {
    for (size_t chain = 0; chain < chains.count; chain++) {
        mh_weighted_sums more = mh_weighted_sums_of(mh_chains_start(chains, chain),
                                                    mh_weights_from(m->summary, chain, first_row),
                                                    chains.length, chains.scale, chains.origin);
        column->sums[chain] = first_row ? mh_weighted_join(column->sums[chain], more) : more;
    }
}

static void measure(void *context, const mh_block *block) {
    const measuring *m = context;
    for (size_t i = 0; i < block->columns; i++) {
        mh_column_summary *column = &m->summary->columns[i];
        mh_chains chains = mh_chains_of(mh_block_column(block, i), block->chains, block->rows);
        mh_extent now = mh_extent_of(chains.values, chains.count * chains.length);
        mh_extent before = block->first_row ? column->extent : now;
        column->extent = (mh_extent){fmin(before.low, now.low), fmax(before.high, now.high),
                                     before.finite && now.finite};
        chains.scale = column->scale;
        chains.origin = column->origin;
        (column->sums ? add_weighted : add_moments)(m, chains, block->first_row, column);
    }
}

typedef struct {
    const mh_summary *summary;
    mh_selection **selections; /* one a column */
} selecting;

static void count_block(void *context, const mh_block *block) {
    const selecting *s = context;
    for (size_t i = 0; i < block->columns; i++)
        for (size_t chain = 0; chain < block->chains; chain++)
            mh_selection_add(s->selections[i], mh_block_column(block, i) + chain * block->rows,
                             mh_weights_from(s->summary, chain, block->first_row), block->rows);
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

/* Each quantile lies between the values of two levels, which with weights are the same. */
static const double *levels_of(mh_arena *arena, const mh_summary *summary) {
    const mh_summary_options *options = &summary->options;
    double *levels = MH_NEW(arena, double, 2 * options->quantile_count);
    for (size_t k = 0; k < options->quantile_count; k++) {
        levels[2 * k] = (double)place_of(summary, k).below + 1;
        levels[2 * k + 1] = (double)place_of(summary, k).above + 1;
        if (summary->weights.all)
            levels[2 * k] = levels[2 * k + 1] =
                mh_weighted_level(options->quantiles[k] / 100, summary->weights.mass);
    }
    return levels;
}

static mh_status find_quantiles(mh_arena *arena, const mh_summary *summary, size_t first,
                                size_t columns, mh_error *error) {
    const mh_column_summary *figures = summary->columns + first;
    size_t count = summary->options.quantile_count;
    const double *levels = levels_of(arena, summary);
    mh_selection **selections = MH_NEW(arena, mh_selection *, columns);
    for (size_t i = 0; i < columns; i++)
        selections[i] = mh_selection_new(arena, figures[i].extent, levels,
                                         figures[i].not_finite ? 0 : 2 * count);
    selecting s = {summary, selections};
    while (!all_done(selections, columns)) {
        MH_TRY(mh_pass_over(summary->draws, first, columns, count_block, &s, error));
        for (size_t i = 0; i < columns; i++)
            mh_selection_narrow(selections[i]);
    }
    for (size_t i = 0; i < columns; i++)
        for (size_t k = 0; k < count && !figures[i].not_finite; k++)
            figures[i].quantiles[k] = mh_integers_quantile(
                &figures[i], summary->rows * summary->draws->chains,
                summary->options.quantiles[k] / 100, mh_selection_value(selections[i], 2 * k),
                mh_selection_value(selections[i], 2 * k + 1));
    return MH_OK;
}

static mh_status refine(mh_arena *arena, mh_summary *summary, mh_error *error) {
    const mh_draws *draws = summary->draws;
    measuring m = {summary, MH_NEW(arena, mh_moments, draws->chains)};
    MH_TRY(mh_pass_over(draws, 0, draws->columns, measure, &m, error));
    for (size_t i = 0; i < draws->columns; i++) {
        mh_column_summary *column = &summary->columns[i];
        column->not_finite = !column->extent.finite;
        if (column->not_finite)
            mh_column_clear(column, summary);
        else
            mh_column_pool(column, summary, summary->rows);
    }
    size_t most = MOST_LEVELS / (2 * summary->options.quantile_count + 1) + 1;
    mh_status status = MH_OK;
    for (size_t first = 0; first < draws->columns && status == MH_OK; first += most) {
        size_t left = draws->columns - first;
        mh_arena *bins = mh_arena_new(NULL);
        status = find_quantiles(bins, summary, first, left < most ? left : most, error);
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

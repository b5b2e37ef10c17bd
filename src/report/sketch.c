#include "report/sketch.h"

#include <math.h>
#include <stdlib.h>

#include "base/size.h"
#include "stats/sort.h"
#include "stats/sorted.h"
#include "summary/column.h"
#include "summary/pass.h"
#include "summary/weights.h"

enum {
    SAMPLE_DRAWS = 100000,
    LEAST_SAMPLE_ROWS = 8,
    MOST_LAGGED_CHAINS = 100, /* more would leave each too short, which biases autocorrelation */
    TRACE_POINTS = 3200,      /* of all the coloured chains */
    MOST_TRACE_ROWS = 1200,
    MOST_STRETCHES = 300
};

bool mh_sketch_falls_short(const mh_summary *summary, size_t column) {
    const mh_column_summary *figures = &summary->columns[column];
    return !summary->draws->method && column < summary->draws->sampled && !figures->fixed &&
           !mh_column_converged(figures, &summary->options);
}

typedef struct {
    size_t column;
    bool falls_short;
    double ess;
} standing;

static int compare_standings(const void *left, const void *right) {
    const standing *a = left, *b = right;
    if (a->falls_short != b->falls_short)
        return a->falls_short ? -1 : 1;
    if (a->ess != b->ess)
        return a->ess < b->ess ? -1 : 1;
    return a->column < b->column ? -1 : 1;
}

/* A column without figures comes first if it spoils the verdict, and last if it is only a
 * constant beside the parameters. */
static size_t *order_columns(mh_arena *arena, const mh_summary *summary) {
    size_t count = summary->draws->columns, *order = MH_NEW(arena, size_t, count);
    standing *standings = MH_NEW(arena, standing, count);
    for (size_t i = 0; i < count; i++) {
        bool falls_short = mh_sketch_falls_short(summary, i);
        double ess = mh_column_least_ess(&summary->columns[i]);
        standings[i] = (standing){i, falls_short, !isnan(ess) ? ess : falls_short ? 0 : INFINITY};
    }
    qsort(standings, count, sizeof *standings, compare_standings);
    for (size_t i = 0; i < count; i++)
        order[i] = standings[i].column;
    return order;
}

size_t mh_sketch_colour(const mh_sketch *sketch, size_t chain) {
    size_t colour = 0;
    while (colour < sketch->colours && sketch->coloured[colour] != chain)
        colour++;
    return colour;
}

static void offer_colour(mh_sketch *sketch, size_t chain, size_t most) {
    if (sketch->colours >= most || mh_sketch_colour(sketch, chain) < sketch->colours)
        return;
    size_t at = sketch->colours++;
    for (; at > 0 && sketch->coloured[at - 1] > chain; at--)
        sketch->coloured[at] = sketch->coloured[at - 1];
    sketch->coloured[at] = chain;
}

/* Half the colours are kept for ordinary chains, to compare with. */
static void colour_chains(mh_sketch *sketch) {
    const mh_summary *summary = sketch->summary;
    size_t chains = summary->draws->chains;
    for (size_t i = 0; i < sketch->count; i++) {
        const mh_column_summary *figures = &summary->columns[sketch->order[i]];
        for (size_t chain = 0; chain < chains; chain++)
            if (figures->stuck[chain])
                offer_colour(sketch, chain, MH_SKETCH_COLOURS / 2);
        if (figures->rhat_rank > summary->options.rhat)
            offer_colour(sketch, figures->farthest_chain, MH_SKETCH_COLOURS / 2);
    }
    for (size_t chain = 0; chain < chains; chain++)
        offer_colour(sketch, chain, MH_SKETCH_COLOURS);
}

/* Odd, so that a chain that alternates is seen on both sides. */
static size_t stride_for(size_t rows, size_t most_rows) {
    return mh_size_pieces(rows, most_rows) | 1;
}

static mh_excerpt new_excerpt(mh_arena *arena, size_t chains, size_t first_row, size_t stride,
                              size_t rows) {
    size_t count = chains * rows;
    return (mh_excerpt){chains, first_row, stride, rows, MH_NEW(arena, double, count)};
}

/* The rows between the lags shown, so that these span about three autocorrelation times. */
static size_t lag_spacing(const mh_summary *summary, size_t column) {
    double rows = (double)summary->rows;
    double time = rows * (double)summary->draws->chains / summary->columns[column].ess_bulk;
    return (size_t)fmax(1, fmin(ceil(3 * time / MH_SKETCH_LAGS), rows / 2 / MH_SKETCH_LAGS));
}

static size_t sample_stride(const mh_summary *summary) {
    size_t most_rows = SAMPLE_DRAWS / summary->draws->chains;
    return stride_for(summary->rows, mh_size_most(most_rows, LEAST_SAMPLE_ROWS));
}

static size_t sample_rows(const mh_summary *summary) {
    return mh_size_pieces(summary->rows, sample_stride(summary));
}

/* One row from each equal slice of the weight. The places within the slices follow the golden
 * ratio, so that they keep step with no pattern in the weights. */
static void resample(mh_arena *arena, mh_sketch *sketch) {
    const mh_summary *summary = sketch->summary;
    const double *weights = summary->weights.all;
    size_t last = summary->draws->chains * summary->rows - 1, at = 0;
    double slice = summary->weights.mass / SAMPLE_DRAWS, through = weights[0];
    sketch->pooled = SAMPLE_DRAWS;
    sketch->resampled = MH_NEW(arena, double, SAMPLE_DRAWS);
    for (size_t i = 0; i < SAMPLE_DRAWS; i++) {
        double level = ((double)i + fmod((double)(i + 1) * 0.6180339887498949, 1)) * slice;
        while (through < level && at < last)
            through += weights[++at];
        size_t left_out = (at / summary->rows + 1) * summary->draws->burn_in_rows;
        sketch->resampled[i] = (double)(at + left_out);
    }
}

static void weigh_sample(mh_arena *arena, mh_sketch *sketch) {
    const mh_summary *summary = sketch->summary;
    size_t rows = sample_rows(summary), count = summary->draws->chains * rows;
    size_t stride = sample_stride(summary);
    sketch->sample_weights = MH_NEW(arena, double, count);
    for (size_t i = 0; i < count; i++)
        sketch->sample_weights[i] = *mh_weights_from(summary, i / rows, i % rows * stride);
}

size_t mh_sketch_chain(const mh_sketch *sketch, size_t draw) {
    return sketch->resampled ? (size_t)sketch->resampled[draw] / sketch->summary->draws->rows
                             : draw / sketch->portraits->sample.rows;
}

static mh_portrait new_portrait(mh_arena *arena, const mh_sketch *sketch, size_t column) {
    const mh_draws *draws = sketch->summary->draws;
    mh_portrait portrait = {.column = column};
    size_t stride =
        stride_for(draws->rows, mh_size_least(TRACE_POINTS / sketch->colours, MOST_TRACE_ROWS));
    portrait.trace =
        new_excerpt(arena, sketch->colours, 0, stride, mh_size_pieces(draws->rows, stride));
    portrait.envelope = MH_NEW(arena, mh_extent, sketch->stretches);

    portrait.sample = new_excerpt(arena, draws->chains, draws->burn_in_rows,
                                  sample_stride(sketch->summary), sample_rows(sketch->summary));
    portrait.pooled =
        sketch->resampled ? MH_NEW(arena, double, sketch->pooled) : portrait.sample.values;

    stride = lag_spacing(sketch->summary, column);
    size_t chains = mh_size_least(draws->chains, MOST_LAGGED_CHAINS);
    size_t rows = mh_size_least(SAMPLE_DRAWS / chains, sketch->summary->rows / stride);
    portrait.lagged = new_excerpt(arena, chains, draws->rows - rows * stride, stride, rows);
    return portrait;
}

/* From one chain's rows in the block, to the excerpt's series number `slot`. */
static void take(const mh_excerpt *excerpt, size_t slot, const mh_block *block,
                 const double *series) {
    size_t passed = block->first_row - mh_size_least(block->first_row, excerpt->first_row);
    for (size_t i = mh_size_pieces(passed, excerpt->stride); i < excerpt->rows; i++) {
        size_t row = excerpt->first_row + i * excerpt->stride - block->first_row;
        if (row >= block->rows)
            break;
        excerpt->values[slot * excerpt->rows + i] = series[row];
    }
}

static void take_resampled(const mh_sketch *sketch, double *pooled, size_t chain,
                           const mh_block *block, const double *series) {
    double first = (double)(chain * sketch->summary->draws->rows + block->first_row);
    for (size_t i = mh_sorted_count_below(sketch->resampled, sketch->pooled, first);
         i < sketch->pooled && sketch->resampled[i] - first < (double)block->rows; i++)
        pooled[i] = series[(size_t)(sketch->resampled[i] - first)];
}

static void widen(mh_extent *extent, const double *values, size_t count) {
    mh_extent more = mh_extent_of(values, count);
    if (more.finite && extent->finite)
        *extent = (mh_extent){fmin(extent->low, more.low), fmax(extent->high, more.high), true};
    else if (more.finite)
        *extent = more;
    else
        for (size_t i = 0; i < count && count > 1; i++)
            widen(extent, values + i, 1);
}

static void envelop(const mh_sketch *sketch, mh_extent *envelope, const mh_block *block,
                    const double *series) {
    for (size_t row = 0, count; row < block->rows; row += count) {
        size_t at = block->first_row + row;
        count = mh_size_least(block->rows - row, sketch->stretch_rows - at % sketch->stretch_rows);
        widen(&envelope[at / sketch->stretch_rows], series + row, count);
    }
}

static void gather(void *context, const mh_block *block) {
    const mh_sketch *sketch = context;
    for (const mh_portrait *p = sketch->portraits; p < sketch->portraits + sketch->count; p++) {
        const double *values = mh_block_column(block, p->column - block->first_column);
        for (size_t colour = 0; colour < sketch->colours; colour++)
            take(&p->trace, colour, block, values + sketch->coloured[colour] * block->rows);
        for (size_t chain = 0; chain < block->chains; chain++) {
            const double *series = values + chain * block->rows;
            envelop(sketch, p->envelope, block, series);
            take(&p->sample, chain, block, series);
            if (sketch->resampled)
                take_resampled(sketch, p->pooled, chain, block, series);
            if (chain < p->lagged.chains)
                take(&p->lagged, chain, block, series);
        }
    }
}

/* It reaches as far beyond the central 90% as holds all but a trace of a normal distribution. */
static mh_extent find_bulk(const double *sorted, size_t count) {
    double low = sorted[count / 20], high = sorted[count - 1 - count / 20];
    double reach = high > low ? 0.8 * (high - low) : INFINITY;
    size_t first = mh_sorted_count_below(sorted, count, low - reach);
    size_t end = mh_sorted_count_below(sorted, count, nextafter(high + reach, INFINITY));
    return (mh_extent){sorted[first], sorted[end - 1], true};
}

static void sort_pooled(mh_arena *arena, mh_portrait *portrait, size_t size) {
    mh_arena *scratch = mh_arena_new(NULL);
    double *finite = MH_NEW(scratch, double, size);
    uint64_t *order = MH_NEW(scratch, uint64_t, 2 * size);
    size_t count = 0;
    for (size_t i = 0; i < size; i++)
        if (isfinite(portrait->pooled[i]))
            finite[count++] = portrait->pooled[i];
    if (count > 0) {
        mh_sort_order(finite, count, order, order + size);
        portrait->count = count;
        portrait->sorted = MH_NEW(arena, double, count);
        portrait->whole = true;
        for (size_t i = 0; i < count; i++) {
            double value = portrait->sorted[i] = finite[(uint32_t)order[i]];
            portrait->whole = portrait->whole && value == floor(value) && fabs(value) < 1e15;
        }
        portrait->bulk = find_bulk(portrait->sorted, count);
    }
    mh_arena_free(scratch);
}

mh_status mh_sketch_draw(mh_arena *arena, const mh_summary *summary, mh_sketch *sketch,
                         mh_error *error) {
    return mh_sketch_draw_these(arena, summary, order_columns(arena, summary),
                                mh_size_least(summary->draws->columns, MH_SKETCH_COLUMNS), sketch,
                                error);
}

mh_status mh_sketch_draw_these(mh_arena *arena, const mh_summary *summary, const size_t *columns,
                               size_t count, mh_sketch *sketch, mh_error *error) {
    mh_draws all = *summary->draws;
    all.burn_in_rows = 0;
    *sketch = (mh_sketch){.summary = summary, .order = columns, .count = all.rows > 0 ? count : 0};
    colour_chains(sketch);
    if (all.rows == 0)
        return MH_OK;
    sketch->stretch_rows = mh_size_pieces(all.rows, MOST_STRETCHES);
    sketch->stretches = mh_size_pieces(all.rows, sketch->stretch_rows);
    sketch->pooled = all.chains * sample_rows(summary);
    if (summary->weights.all) {
        resample(arena, sketch);
        weigh_sample(arena, sketch);
    }
    if (count == 0)
        return MH_OK;
    size_t first = all.columns, last = 0;
    for (size_t i = 0; i < sketch->count; i++) {
        size_t column = sketch->order[i];
        sketch->portraits[i] = new_portrait(arena, sketch, column);
        first = mh_size_least(first, column);
        last = mh_size_most(last, column);
    }
    MH_TRY(mh_pass_over(&all, first, last - first + 1, gather, sketch, error));
    for (mh_portrait *p = sketch->portraits; p < sketch->portraits + sketch->count; p++)
        sort_pooled(arena, p, sketch->pooled);
    return MH_OK;
}

typedef struct {
    size_t row, chain;
} pick;

static int compare_picks(const void *left, const void *right) {
    const pick *a = left, *b = right;
    return a->row != b->row ? (a->row > b->row) - (a->row < b->row)
                            : (a->chain > b->chain) - (a->chain < b->chain);
}

/* In the order of the rows. With no weights they fill whole rows, so that few need be read. */
static pick *choose_picks(mh_arena *arena, const mh_sketch *sketch, size_t count) {
    const mh_draws *draws = sketch->summary->draws;
    size_t rows = mh_size_pieces(count, draws->chains);
    pick *picks = MH_NEW(arena, pick, count);
    for (size_t i = 0; i < count; i++) {
        size_t row = (2 * (i / draws->chains) + 1) * sketch->summary->rows / (2 * rows);
        picks[i] = (pick){draws->burn_in_rows + row, i % draws->chains};
        if (sketch->resampled) {
            size_t at = (size_t)sketch->resampled[(2 * i + 1) * sketch->pooled / (2 * count)];
            picks[i] = (pick){at % draws->rows, at / draws->rows};
        }
    }
    qsort(picks, count, sizeof *picks, compare_picks);
    return picks;
}

mh_status mh_sketch_pick(mh_arena *arena, const mh_sketch *sketch, const size_t *columns,
                         size_t count, size_t *draws, double **values, mh_error *error) {
    const mh_draws *all = sketch->summary->draws;
    size_t first = all->columns, last = 0;
    for (size_t i = 0; i < count; i++) {
        first = mh_size_least(first, columns[i]);
        last = mh_size_most(last, columns[i]);
    }
    if (!sketch->resampled)
        *draws = mh_size_least(*draws, all->chains * sketch->summary->rows);
    *values = MH_NEW(arena, double, count **draws);
    double *row = MH_NEW(arena, double, (last - first + 1) * all->chains);
    const pick *picks = choose_picks(arena, sketch, *draws);
    for (size_t k = 0; k < *draws; k++) {
        if (k == 0 || picks[k].row != picks[k - 1].row)
            MH_TRY(all->read(all, picks[k].row, 1, first, last - first + 1, row, error));
        for (size_t i = 0; i < count; i++)
            (*values)[i * *draws + k] = row[(columns[i] - first) * all->chains + picks[k].chain];
    }
    return MH_OK;
}

const mh_portrait *mh_sketch_find(const mh_sketch *sketch, size_t column) {
    for (size_t i = 0; i < sketch->count; i++)
        if (sketch->portraits[i].column == column)
            return &sketch->portraits[i];
    return NULL;
}

double mh_sketch_iteration(const mh_sketch *sketch, double row) {
    const mh_draws *draws = sketch->summary->draws;
    uint64_t first = draws->record ? mh_record_iteration(draws->record, 0) : 1;
    return (double)first + row * (double)draws->thin;
}

/* JCGM 101, 7.9: the draws are cut into h batches, each figure is found in each, and twice the
 * standard error of their average must be within the tolerance. Batches lengthen with the run, and
 * are counted in effective draws, so the rule holds for Markov chains too.
 *
 * The width of an interval hardly changes near the shortest, so where that lies among n draws errs
 * as n^(-1/3), which is far more than the batches' average does. The interval is therefore put
 * where the batches have it on average, unless that makes it longer by more than the tolerance. */
#include "summary/digits.h"

#include <math.h>
#include <string.h>

#include "base/rounding.h"
#include "stats/sort.h"
#include "stats/sorted.h"

enum { FEWEST_BATCHES = 20, LEAST_IN_A_TAIL = 8 };

/* Of one figure over the batches. */
typedef struct {
    double count, mean, squares;
} tally;

typedef struct {
    tally mean, sd;
    tally *ends;   /* two for each interval, or one for each quantile */
    tally *places; /* for each interval, the share of a batch that lies below it */
} batching;

static void add(tally *t, double value) {
    double deviation = value - t->mean;
    t->mean += deviation / ++t->count;
    t->squares += deviation * (value - t->mean);
}

static double error_of(tally t) {
    return sqrt(t.squares / (t.count - 1) / t.count);
}

void mh_digits_mark_measurands(mh_summary *summary) {
    const mh_draws *draws = summary->draws;
    size_t derived = draws->record ? draws->record->derived : 0;
    size_t end = derived || !draws->sampled ? draws->columns : draws->sampled;
    for (size_t i = derived ? end - derived : 0; summary->options.digits && i < end; i++)
        summary->columns[i].is_measurand = true;
}

double mh_digits_tolerance(double sd, unsigned digits) {
    double rounded_up = sd / (1 - pow(10, -(double)digits) / 2); /* 0.0996 is quoted as 0.10 */
    return pow(10, mh_rounding_place(rounded_up) + 1 - (int)digits) / 2;
}

/* The least and the greatest draw estimate nothing. */
static bool is_inner(double percent) {
    return percent > 0 && percent < 100;
}

static double least_effective_draws(const mh_summary_options *options) {
    double tail = 2.5;
    for (size_t k = 0; k < options->coverage_count; k++)
        tail = fmin(tail, (100 - options->coverage[k]) / 2);
    for (size_t k = 0; !options->coverage_count && k < options->quantile_count; k++)
        if (is_inner(options->quantiles[k]))
            tail = fmin(tail, fmin(options->quantiles[k], 100 - options->quantiles[k]));
    return FEWEST_BATCHES * LEAST_IN_A_TAIL * 100 / tail;
}

/* Every figure is taken in sds, so that no square overflows. */
static void take_batch(batching *b, const mh_summary_options *options, const double *sorted,
                       size_t length, const mh_column_summary *column) {
    mh_chains batch = mh_chains_of(sorted, 1, length);
    mh_moments moments;
    batch.scale = column->scale;
    batch.origin = column->origin;
    mh_chains_moments(batch, &moments);
    add(&b->mean, moments.mean / (column->sd * column->scale));
    add(&b->sd, sqrt(moments.variance) / (column->sd * column->scale));
    for (size_t k = 0; k < options->coverage_count; k++) {
        size_t gap = mh_sorted_gap(length, options->coverage[k] / 100);
        size_t first = mh_sorted_shortest_place(sorted, length, gap);
        add(&b->ends[2 * k], sorted[first] / column->sd);
        add(&b->ends[2 * k + 1], sorted[first + gap] / column->sd);
        add(&b->places[k], (double)first / (double)mh_size_most(length - 1 - gap, 1));
    }
    for (size_t k = 0; !options->coverage_count && k < options->quantile_count; k++)
        add(&b->ends[k],
            mh_sorted_quantile(sorted, length, options->quantiles[k] / 100) / column->sd);
}

/* Returns the standard error of its ends, in sds. */
static double steady_interval(const mh_column_worker *worker, const batching *b, size_t k,
                              mh_column_summary *column) {
    const double *sorted = worker->series, percent = worker->summary->options.coverage[k];
    size_t count = worker->ranking.count, gap = mh_sorted_gap(count, percent / 100);
    size_t first = (size_t)round(b->places[k].mean * (double)(count - 1 - gap));
    double *ends = column->shortest + 2 * k;
    double error = fmax(error_of(b->ends[2 * k]), error_of(b->ends[2 * k + 1]));
    if (sorted[first + gap] - sorted[first] > ends[1] - ends[0] + column->tolerance)
        return error * sqrt(b->mean.count);
    ends[0] = sorted[first];
    ends[1] = sorted[first + gap];
    if (percent == 95)
        memcpy(column->shortest_95, ends, sizeof column->shortest_95);
    return error;
}

static double greatest_error(mh_column_worker *worker, const double *values, const batching *b,
                             mh_column_summary *column) {
    const mh_summary_options *options = &worker->summary->options;
    double error = fmax(fmax(error_of(b->mean), error_of(b->sd)), column->mcse_mean / column->sd);
    if (options->coverage_count)
        mh_sort_values(values, worker->ranking.count, worker->series, worker->ranking.values);
    for (size_t k = 0; k < options->coverage_count; k++)
        error = fmax(error, steady_interval(worker, b, k, column));
    for (size_t k = 0; !options->coverage_count && k < options->quantile_count; k++)
        if (is_inner(options->quantiles[k]))
            error = fmax(error, error_of(b->ends[k]));
    return error * column->sd;
}

/* Means, sds and quantiles use every row, and with exact draws it is known what that gains. */
bool mh_digits_see_every_row(const mh_summary *summary) {
    return summary->stride == 1 ||
           (mh_record_is_exact(summary->draws->record) && !summary->options.coverage_count);
}

void mh_digits_measure(mh_column_worker *worker, const double *values, mh_column_summary *column) {
    const mh_summary *summary = worker->summary;
    const mh_summary_options *options = &summary->options;
    if (!isnormal(column->sd))
        return;
    column->tolerance = mh_digits_tolerance(column->sd, options->digits);
    double ess = fmin(mh_column_least_ess(column), (double)worker->ranking.count);
    if (!(mh_column_least_ess(column) > 0 && ess >= least_effective_draws(options)))
        return;
    size_t batches = mh_size_most(FEWEST_BATCHES, (size_t)(sqrt(ess) / 8));
    size_t length = worker->ranking.count / batches;
    mh_arena *arena = mh_arena_new(NULL);
    batching b = {.ends =
                      MH_NEW(arena, tally, 2 * options->coverage_count + options->quantile_count),
                  .places = MH_NEW(arena, tally, options->coverage_count)};
    for (size_t k = 0; k < batches; k++) {
        mh_sort_values(values + k * length, length, worker->series, worker->ranking.values);
        take_batch(&b, options, worker->series, length, column);
    }
    column->numerical_error = 2 * greatest_error(worker, values, &b, column);
    mh_arena_free(arena);
    if (mh_digits_see_every_row(summary))
        column->numerical_error *=
            sqrt((double)worker->ranking.count / (double)(summary->rows * summary->draws->chains));
}

double mh_digits_shortfall(const mh_summary *summary, const mh_column_summary *column) {
    if (!column->is_measurand || column->fixed)
        return 0;
    double factor = isnan(column->numerical_error)
                        ? least_effective_draws(&summary->options) / mh_column_least_ess(column)
                        : pow(column->numerical_error / column->tolerance, 2);
    return isnan(factor) || isnan(column->tolerance) ? INFINITY : factor;
}

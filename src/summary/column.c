#include "summary/column.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/size.h"
#include "stats/ess.h"
#include "stats/lines.h"
#include "stats/rhat.h"
#include "stats/sorted.h"
#include "summary/digits.h"
#include "summary/independent.h"
#include "summary/integers.h"
#include "summary/streamed.h"
#include "summary/weights.h"

/* A chain is stuck if it makes 1/STUCK_RATIO of the others' moves, and those are enough to tell. */
enum { STUCK_RATIO = 50, LEAST_MOVES = 10 };

/* The chance that a sound run has a chain that never leaves a common value, and is called stuck. */
static const double RESTING_CHANCE = 1e-4;

enum { MOST_TABLED = 1 << 15 }; /* draws whose normal scores stay in the second cache */

static size_t scratch_for(size_t chains, size_t rows) {
    return mh_autocovariance_scratch(2 * chains, rows / 2 + 1);
}

static size_t unweighted_memory(size_t chains, size_t rows) {
    return scratch_for(chains, rows) + chains * rows + mh_ranking_memory(chains * rows);
}

size_t mh_column_worker_memory(const mh_summary *summary) {
    size_t chains = summary->draws->chains, rows = mh_streamed_rows(summary);
    return mh_lines_round_up(unweighted_memory(chains, rows) +
                             (summary->weights.held ? 3 * chains * rows : 0));
}

size_t mh_column_worker_peak_bytes(const mh_summary *summary) {
    return mh_column_worker_memory(summary) * sizeof(double) +
           mh_autocovariance_peak_bytes(mh_streamed_rows(summary) / 2 + 1);
}

mh_column_worker mh_column_worker_new(mh_arena *arena, const mh_summary *summary, double *memory) {
    size_t chains = summary->draws->chains, rows = mh_streamed_rows(summary);
    double *scratch = memory, *series = memory + scratch_for(chains, rows);
    mh_column_worker worker = {
        .summary = summary,
        .chains = chains,
        .rows = rows,
        .series = series,
        .ranking = mh_ranking_new(chains * rows, series + chains * rows, scratch),
        .lags = mh_autocovariance_new(arena, 2 * chains, rows / 2 + 1, scratch),
        .weights = summary->weights.held,
        .terms = memory + unweighted_memory(chains, rows),
    };
    if (summary->draws->columns > 1 && chains * rows <= MOST_TABLED)
        worker.ranking.table = MH_NEW(arena, double, 2 * chains * rows + 1);
    return worker;
}

void mh_column_clear(mh_column_summary *column, const mh_summary *summary) {
    column->mean = column->sd = column->rhat = column->neff = column->rhat_upper = NAN;
    column->rhat_rank = column->ess_bulk = column->ess_tail = column->mcse_mean = NAN;
    column->shortest_95[0] = column->shortest_95[1] = NAN;
    column->drift.chi_square = column->tail_index = column->scale = column->origin = NAN;
    column->crowded_end = column->tolerance = column->numerical_error = NAN;
    column->extent = (mh_extent){NAN, NAN, false};
    column->constant = false;
    column->stuck_count = column->share_count = 0;
    for (size_t i = 0; i < MH_SUMMARY_BINS; i++)
        column->histogram[i] = 0;
    for (size_t i = 0; i < summary->options.quantile_count; i++)
        column->quantiles[i] = column->mcse_quantiles[i] = NAN;
    for (size_t i = 0; i < 2 * summary->options.coverage_count; i++)
        column->shortest[i] = NAN;
    for (size_t chain = 0; chain < summary->draws->chains; chain++) {
        column->geweke_z[chain] = NAN;
        column->chains[chain] = (mh_moments){NAN, NAN};
        column->stuck[chain] = false;
    }
}

mh_column_summary mh_column_new(mh_arena *arena, const mh_summary *summary) {
    size_t quantiles = summary->options.quantile_count, chains = summary->draws->chains;
    mh_column_summary column = {.quantiles = MH_NEW(arena, double, quantiles),
                                .mcse_quantiles = MH_NEW(arena, double, quantiles),
                                .shortest =
                                    MH_NEW(arena, double, 2 * summary->options.coverage_count),
                                .geweke_z = MH_NEW(arena, double, chains),
                                .stuck = MH_NEW(arena, bool, chains),
                                .chains = MH_NEW(arena, mh_moments, chains)};
    if (summary->weights.all)
        column.sums = MH_NEW(arena, mh_weighted_sums, chains);
    mh_column_clear(&column, summary);
    return column;
}

void mh_column_copy(const mh_summary *summary, const mh_column_summary *from,
                    mh_column_summary *to) {
    size_t quantiles = summary->options.quantile_count, chains = summary->draws->chains;
    mh_column_summary own = *to;
    *to = *from;
    to->is_copy = true;
    to->is_measurand = false;
    to->shortest = own.shortest;
    for (size_t i = 0; i < 2 * summary->options.coverage_count; i++)
        to->shortest[i] = from->shortest[i];
    to->quantiles = memcpy(own.quantiles, from->quantiles, quantiles * sizeof(double));
    to->mcse_quantiles =
        memcpy(own.mcse_quantiles, from->mcse_quantiles, quantiles * sizeof(double));
    to->geweke_z = memcpy(own.geweke_z, from->geweke_z, chains * sizeof(double));
    to->stuck = memcpy(own.stuck, from->stuck, chains * sizeof(bool));
    to->chains = memcpy(own.chains, from->chains, chains * sizeof(mh_moments));
    to->shares = own.shares;
    for (size_t k = 0; k < from->share_count; k++)
        to->shares[k] = from->shares[k];
    if (own.sums)
        to->sums = memcpy(own.sums, from->sums, chains * sizeof(mh_weighted_sums));
}

static mh_moments pool_weighted(mh_column_summary *column, size_t chains) {
    for (size_t chain = 0; chain < chains; chain++)
        column->chains[chain] = mh_weighted_moments(column->sums[chain]);
    return mh_weighted_moments(mh_weighted_pool(column->sums, chains));
}

static mh_moments pool_unweighted(const mh_column_summary *column, size_t chains, size_t rows) {
    mh_variances v = mh_variances_of(column->chains, chains, rows);
    double n = (double)chains, m = (double)rows;
    double squares = (rows > 1 ? n * (m - 1) * v.within : 0) + m * (n - 1) * v.between;
    return (mh_moments){v.mean, squares / (n * m - 1)};
}

void mh_column_pool(mh_column_summary *column, const mh_summary *summary, size_t rows) {
    size_t chains = summary->draws->chains, length = mh_weights_length(summary, rows);
    mh_moments all =
        column->sums ? pool_weighted(column, chains) : pool_unweighted(column, chains, rows);
    column->mean = (column->origin + all.mean) / column->scale;
    column->sd = sqrt(all.variance) / column->scale;
    mh_variances v = mh_variances_of(column->chains, chains, length);
    if (chains < 2 || !(v.within > 0) || summary->draws->method)
        return;
    column->rhat = fmax(1, mh_rhat(column->chains, chains, length));
    column->neff = fmin((double)(length * chains), (double)chains * v.pooled / v.between);
    column->rhat_upper = mh_rhat_upper(column->chains, chains, length);
}

double mh_column_least_ess(const mh_column_summary *column) {
    return column->ess_bulk < column->ess_tail ? column->ess_bulk : column->ess_tail;
}

bool mh_column_converged(const mh_column_summary *column, const mh_summary_options *options) {
    return column->rhat_rank <= options->rhat && column->ess_bulk >= options->ess &&
           column->ess_tail >= options->ess && column->stuck_count == 0;
}

/* Bins of whole numbers each hold as many values. */
static void fill_histogram(const double *sorted, size_t count, bool is_whole, double *shares) {
    double low = sorted[count / 100], high = sorted[count - 1 - count / 100];
    if (is_whole) {
        low -= 0.5;
        high = low + MH_SUMMARY_BINS * ceil((high - low) / MH_SUMMARY_BINS);
    }
    size_t before = count / 100;
    for (size_t bin = 1; bin <= MH_SUMMARY_BINS; bin++) {
        double part = (double)bin / MH_SUMMARY_BINS, edge = low * (1 - part) + high * part;
        size_t below = bin < MH_SUMMARY_BINS ? mh_sorted_count_below(sorted, count, edge)
                                             : count - count / 100;
        below = mh_size_most(is_whole ? mh_size_least(below, count - count / 100) : below, before);
        shares[bin - 1] = (double)(below - before) / (double)count;
        before = below;
    }
}

/* Whether the last draw is a round number, or a rounding error beyond one. */
static bool reaches_bound(double end, ptrdiff_t inwards, double reach) {
    double gap = (double)inwards * ((fabs(end) < FLT_MAX ? (float)end : 0) - end);
    return gap >= 0 && gap < reach;
}

/* The most that a simplex or a unit vector holds is a few steps short of 1, so that no sum passes
 * it. All the mass that is nearer makes a heap there, unless the density lost it. */
static bool is_heaped_below_one(const double *end, ptrdiff_t inwards, double reach) {
    double short_of_one = 1 - fabs(*end);
    if (!(short_of_one >= 4 * DBL_EPSILON && short_of_one < reach))
        return false;
    size_t heap = 0, crowd = 0;
    for (const double *draw = end; fabs(*draw - *end) < reach; draw += inwards, crowd++)
        heap += fabs(*draw - *end) <= DBL_EPSILON;
    return 3 * heap > crowd;
}

/* Where a density has a pole at a bound, the mass that lies nearer to it than any double is lost.
 * Its trace is a crowd of differing draws among the last few doubles, with the rest far away.
 * If draws round to the bound itself, as a simplex's largest element does, nothing is lost. */
static bool is_crowded(const double *end, ptrdiff_t inwards, size_t count) {
    double reach = fmax(1000 * DBL_EPSILON * fabs(*end), 1e-280);
    if (!(fabs(end[inwards * (ptrdiff_t)(count - 1)] - *end) > 1e6 * reach) ||
        reaches_bound(*end, inwards, reach) || is_heaped_below_one(end, inwards, reach))
        return false;
    const double *inner = end + inwards * (ptrdiff_t)(count / 200);
    while (*inner == *end)
        inner += inwards;
    return fabs(*inner - *end) < reach;
}

static double crowded_end(const double *sorted, size_t count) {
    const double *last = sorted + count - 1;
    return is_crowded(sorted, 1, count) ? *sorted : is_crowded(last, -1, count) ? *last : NAN;
}

static double quantile_at(const mh_column_worker *worker, double p) {
    return worker->weights ? mh_ecdf_quantile(worker->ecdf, p)
                           : mh_sorted_quantile(worker->series, worker->ranking.count, p);
}

static void find_shortest(const mh_column_worker *worker, double share, double interval[2]) {
    if (worker->weights)
        mh_ecdf_shortest(worker->ecdf, share, interval);
    else
        mh_sorted_shortest(worker->series, worker->ranking.count, share, interval);
}

static void describe(const mh_column_worker *worker, mh_column_summary *column) {
    const mh_summary_options *options = &worker->summary->options;
    const double *sorted = worker->series;
    size_t count = worker->ranking.count;
    mh_integers_describe(sorted, count, worker->summary, column);
    for (size_t i = 0; i < options->quantile_count; i++) {
        double p = options->quantiles[i] / 100;
        mh_quantile_place place = mh_quantile_locate(count, p);
        column->quantiles[i] =
            worker->weights
                ? quantile_at(worker, p)
                : mh_integers_quantile(column, count, p, sorted[place.below], sorted[place.above]);
    }
    find_shortest(worker, 0.95, column->shortest_95);
    for (size_t k = 0; k < options->coverage_count; k++)
        find_shortest(worker, options->coverage[k] / 100, column->shortest + 2 * k);
    fill_histogram(sorted, count, column->wholeness, column->histogram);
    column->tail_index = column->share_count ? NAN : mh_sorted_tail_index(sorted, count);
    column->crowded_end = column->wholeness ? NAN : crowded_end(sorted, count);
}

static size_t moves_of(const mh_column_worker *worker, size_t chain) {
    const uint32_t *run_of = worker->ranking.run_of + chain * worker->rows;
    return run_of[worker->rows - 1] - run_of[0];
}

static bool is_rare_event(const double *sorted, size_t count) {
    return sorted[count / 10] == sorted[count - 1 - count / 10];
}

/* Whether a sound chain may stay on `value` while the others move so often. It may on the usual
 * value of a rare event. One that most draws have is left about moves / 2 times, so that a chain
 * never leaves it with a chance of exp(-moves / 2). */
static bool may_rest(const mh_column_worker *worker, double value, size_t moves) {
    const double *sorted = worker->series;
    size_t count = worker->ranking.count;
    size_t equal = mh_sorted_count_below(sorted, count, nextafter(value, INFINITY)) -
                   mh_sorted_count_below(sorted, count, value);
    return 2 * equal > count && (is_rare_event(sorted, count) ||
                                 (double)worker->chains * exp((double)moves / -2) > RESTING_CHANCE);
}

static void find_stuck(const mh_column_worker *worker, mh_chains chains,
                       mh_column_summary *column) {
    size_t all_moves = 0;
    for (size_t chain = 0; chain < chains.count; chain++)
        all_moves += moves_of(worker, chain);
    column->constant = all_moves == 0 && chains.length > 1;
    for (size_t chain = 0; chain < chains.count && chains.count > 1; chain++) {
        size_t own = moves_of(worker, chain), others = (all_moves - own) / (chains.count - 1);
        column->stuck[chain] = others >= LEAST_MOVES && own * STUCK_RATIO < others &&
                               !may_rest(worker, *mh_chains_start(chains, chain), others);
        column->stuck_count += column->stuck[chain];
    }
}

static double ess_at(mh_column_worker *worker, mh_chains chains, double p) {
    if (chains.weights)
        return mh_ess_weighted_quantile(&worker->lags, chains, worker->ecdf, p, worker->terms);
    return mh_ess_quantile(&worker->lags, mh_chains_split(chains), worker->series,
                           worker->ranking.count, p);
}

/* The effective size for the mean. The worker is left with the moments of the chains' halves, and
 * `chains` becomes a series with no weights whose mean errs as theirs does. */
static double ess_of_mean(mh_column_worker *worker, mh_chains *chains) {
    if (!chains->weights) {
        mh_autocovariance_start(&worker->lags, mh_chains_split(*chains));
        return mh_ess(&worker->lags);
    }
    double ess = mh_ess_weighted(&worker->lags, *chains, worker->terms);
    mh_chains_moments(mh_chains_split(*chains), worker->lags.moments);
    *chains = mh_chains_of(worker->terms, worker->chains, worker->rows);
    return ess;
}

static void find_quantile_errors(mh_column_worker *worker, mh_chains chains,
                                 mh_column_summary *column) {
    const mh_summary_options *options = &worker->summary->options;
    for (size_t i = 0; i < options->quantile_count; i++) {
        double p = options->quantiles[i] / 100;
        column->mcse_quantiles[i] =
            mh_mcse_quantile(worker->series, worker->ranking.count, p, ess_at(worker, chains, p));
    }
}

/* The split R-hat of the moments at hand. If it is the worst so far, it names its farthest chain.
 * Constant scores, as the folded ones of even 0/1 draws, give NaN and are passed over. */
static void compare_halves(const mh_column_worker *worker, mh_column_summary *column) {
    const mh_moments *halves = worker->lags.moments;
    size_t length = mh_weights_length(worker->summary, worker->rows / 2);
    double rhat = mh_rhat(halves, 2 * worker->chains, length), farthest = 0;
    if (isnan(rhat) || rhat <= column->rhat_rank)
        return;
    column->rhat_rank = rhat;
    for (size_t chain = 0; chain < worker->chains; chain++) {
        double distance = fabs(halves[2 * chain].mean) + fabs(halves[2 * chain + 1].mean);
        if (distance > farthest) {
            farthest = distance;
            column->farthest_chain = chain;
        }
    }
}

static void diagnose_ranks(mh_column_worker *worker, mh_chains chains, double median,
                           bool seek_drift, mh_column_summary *column) {
    mh_chains scores = mh_chains_of(worker->series, worker->chains, worker->rows);
    scores.weights = chains.weights;
    for (size_t chain = 0; chain < chains.count && chains.length % 2; chain++)
        mh_ranking_leave_out(&worker->ranking, mh_chains_start(chains, chain)[chains.length / 2]);
    mh_ranking_normal_scores(&worker->ranking, worker->series);
    mh_chains terms = scores;
    column->ess_bulk = ess_of_mean(worker, &terms);
    compare_halves(worker, column);
    if (seek_drift)
        column->drift = mh_geweke_pooled(&worker->lags, terms);

    mh_ranking_fold(&worker->ranking, median);
    mh_ranking_normal_scores(&worker->ranking, worker->series);
    mh_chains_moments(mh_chains_split(scores), worker->lags.moments);
    compare_halves(worker, column);
}

/* False if none of the rows held has any weight. */
static bool sort_draws(mh_column_worker *worker, const double *values) {
    size_t count = worker->ranking.count;
    mh_ranking_sort(&worker->ranking, values, worker->series);
    if (!worker->weights)
        return true;
    worker->ecdf = mh_ranking_weigh(&worker->ranking, worker->weights, worker->terms + count);
    if (worker->ecdf.count == 0)
        return false;
    mh_ecdf_resample(worker->ecdf, worker->series, count);
    return true;
}

static void find_moments(const mh_column_worker *worker, mh_chains chains,
                         mh_column_summary *column) {
    column->scale = chains.scale;
    column->origin = chains.origin;
    if (!chains.weights)
        mh_chains_moments(chains, column->chains);
    for (size_t chain = 0; chain < chains.count && chains.weights; chain++)
        column->sums[chain] =
            mh_weighted_sums_of(mh_chains_start(chains, chain), mh_chains_weights(chains, chain),
                                chains.length, chains.scale, chains.origin);
    mh_column_pool(column, worker->summary, chains.length);
}

static void diagnose(mh_column_worker *worker, mh_chains chains, double median, bool on_trial,
                     mh_column_summary *column) {
    const mh_summary_options *options = &worker->summary->options;
    bool rare_event = is_rare_event(worker->series, worker->ranking.count);
    column->ess_tail = fmin(ess_at(worker, chains, 0.05), ess_at(worker, chains, 0.95));
    bool lost = on_trial && !(column->ess_tail >= options->ess);
    if (!lost)
        find_quantile_errors(worker, chains, column);
    diagnose_ranks(worker, chains, median, !lost && !rare_event, column);
    if (on_trial && !mh_column_converged(column, options))
        return;
    column->mcse_mean = column->sd / sqrt(ess_of_mean(worker, &chains));
    mh_geweke(&worker->lags, chains, column->geweke_z);
}

void mh_column_summarise(mh_column_worker *worker, const double *values, bool on_trial,
                         mh_column_summary *column) {
    mh_extent extent = column->extent = mh_extent_of(values, worker->ranking.count);
    column->not_finite = !extent.finite;
    if (column->not_finite)
        return;
    mh_chains chains = mh_chains_of(values, worker->chains, worker->rows);
    chains.weights = worker->weights;
    bool is_exact = mh_record_is_exact(worker->summary->draws->record);
    if (is_exact) {
        mh_independent_sort(worker, values, column);
    } else if (!sort_draws(worker, values)) {
        find_moments(worker, mh_chains_rescaled(chains, extent, 0), column);
        return;
    }
    describe(worker, column);
    double median = quantile_at(worker, 0.5);
    chains =
        mh_chains_rescaled(chains, chains.weights ? mh_ecdf_extent(worker->ecdf) : extent, median);
    find_moments(worker, chains, column);
    if (worker->summary->draws->method)
        return;
    if (is_exact)
        mh_independent_diagnose(worker, chains, column);
    else
        find_stuck(worker, chains, column);
    if (!is_exact && !column->constant && chains.length >= MH_ROWS_FOR_RHAT)
        diagnose(worker, chains, median, on_trial, column);
    if (column->is_measurand)
        mh_digits_measure(worker, values, column);
}

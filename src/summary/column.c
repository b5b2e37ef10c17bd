#include "summary/column.h"

#include <float.h>
#include <math.h>

#include "stats/ess.h"
#include "stats/lines.h"
#include "stats/rhat.h"
#include "stats/sorted.h"

/* A chain is stuck if it makes 1/STUCK_RATIO of the others' moves, and those are enough to tell. */
enum { STUCK_RATIO = 50, LEAST_MOVES = 10, LEAST_DRAWS_FOR_TAILS = 400 };

static size_t scratch_for(size_t chains, size_t rows) {
    return mh_autocovariance_scratch(2 * chains, rows / 2 + 1);
}

size_t mh_column_worker_memory(size_t chains, size_t rows) {
    return mh_lines_round_up(scratch_for(chains, rows) + chains * rows +
                             mh_ranking_memory(chains * rows));
}

size_t mh_column_worker_peak_bytes(size_t chains, size_t rows) {
    return mh_column_worker_memory(chains, rows) * sizeof(double) +
           mh_autocovariance_peak_bytes(rows / 2 + 1);
}

mh_column_worker mh_column_worker_new(mh_arena *arena, const mh_summary_options *options,
                                      size_t chains, size_t rows, double *memory) {
    double *scratch = memory, *series = memory + scratch_for(chains, rows);
    return (mh_column_worker){
        .options = options,
        .chains = chains,
        .rows = rows,
        .series = series,
        .ranking = mh_ranking_new(chains * rows, series + chains * rows, scratch),
        .lags = mh_autocovariance_new(arena, 2 * chains, rows / 2 + 1, scratch),
    };
}

void mh_column_clear(mh_column_summary *column, const mh_summary *summary) {
    column->mean = column->sd = column->rhat = column->neff = column->rhat_upper = NAN;
    column->rhat_rank = column->ess_bulk = column->ess_tail = column->mcse_mean = NAN;
    column->shortest_95[0] = column->shortest_95[1] = NAN;
    column->drift.chi_square = column->tail_index = column->scale = column->origin = NAN;
    column->crowded_end = NAN;
    column->constant = false;
    column->stuck_count = 0;
    for (size_t i = 0; i < MH_SUMMARY_BINS; i++)
        column->histogram[i] = 0;
    for (size_t i = 0; i < summary->options.quantile_count; i++)
        column->quantiles[i] = column->mcse_quantiles[i] = NAN;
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
                                .geweke_z = MH_NEW(arena, double, chains),
                                .stuck = MH_NEW(arena, bool, chains),
                                .chains = MH_NEW(arena, mh_moments, chains)};
    mh_column_clear(&column, summary);
    return column;
}

void mh_column_pool(mh_column_summary *column, size_t chains, size_t rows) {
    mh_variances v = mh_variances_of(column->chains, chains, rows);
    double n = (double)chains, m = (double)rows;
    double squares = (rows > 1 ? n * (m - 1) * v.within : 0) + m * (n - 1) * v.between;
    column->mean = (column->origin + v.mean) / column->scale;
    column->sd = sqrt(squares / (n * m - 1)) / column->scale;
    if (chains < 2 || !(v.within > 0))
        return;
    column->rhat = fmax(1, mh_rhat(column->chains, chains, rows));
    column->neff = fmin(m * n, n * v.pooled / v.between);
    column->rhat_upper = mh_rhat_upper(column->chains, chains, rows);
}

double mh_column_least_ess(const mh_column_summary *column) {
    return column->ess_bulk < column->ess_tail ? column->ess_bulk : column->ess_tail;
}

bool mh_column_converged(const mh_column_summary *column, const mh_summary_options *options) {
    return column->rhat_rank <= options->rhat && column->ess_bulk >= options->ess &&
           column->ess_tail >= options->ess && column->stuck_count == 0;
}

static void fill_histogram(const double *sorted, size_t count, double *shares) {
    double low = sorted[count / 100], high = sorted[count - 1 - count / 100];
    size_t before = count / 100;
    for (size_t bin = 1; bin <= MH_SUMMARY_BINS; bin++) {
        double part = (double)bin / MH_SUMMARY_BINS, edge = low * (1 - part) + high * part;
        size_t below = bin < MH_SUMMARY_BINS ? mh_sorted_count_below(sorted, count, edge)
                                             : count - count / 100;
        below = below > before ? below : before;
        shares[bin - 1] = (double)(below - before) / (double)count;
        before = below;
    }
}

/* A far mode of small weight looks like a heavy tail from below it, but not from within it. */
static double tail_index(const double *sorted, size_t count) {
    if (count < LEAST_DRAWS_FOR_TAILS)
        return NAN;
    size_t tail = (size_t)(3 * sqrt((double)count));
    return fmin(mh_sorted_tail_index(sorted, count, tail),
                2 * mh_sorted_tail_index(sorted, count, tail / 4));
}

/* Where a density has a pole at a bound, the mass that lies nearer to it than any double is lost.
 * Its trace is a crowd of differing draws among the last few doubles, with the rest far away. */
static bool is_crowded(const double *end, ptrdiff_t inwards, size_t count) {
    double reach = fmax(1000 * DBL_EPSILON * fabs(*end), 1e-280);
    if (!(fabs(end[inwards * (ptrdiff_t)(count - 1)] - *end) > 1e6 * reach))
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

static void describe(const mh_column_worker *worker, mh_column_summary *column) {
    const double *sorted = worker->series;
    size_t count = worker->ranking.count;
    for (size_t i = 0; i < worker->options->quantile_count; i++)
        column->quantiles[i] =
            mh_sorted_quantile(sorted, count, worker->options->quantiles[i] / 100);
    mh_sorted_shortest(sorted, count, 0.95, column->shortest_95);
    fill_histogram(sorted, count, column->histogram);
    column->tail_index = tail_index(sorted, count);
    column->crowded_end = crowded_end(sorted, count);
}

static size_t moves_of(const mh_column_worker *worker, size_t chain) {
    const uint32_t *run_of = worker->ranking.run_of + chain * worker->rows;
    return run_of[worker->rows - 1] - run_of[0];
}

/* A chain may well rest on the `usual` value of a rare event. */
static void find_stuck(const mh_column_worker *worker, mh_chains chains, double usual,
                       mh_column_summary *column) {
    size_t all_moves = 0;
    for (size_t chain = 0; chain < chains.count; chain++)
        all_moves += moves_of(worker, chain);
    column->constant = all_moves == 0 && chains.length > 1;
    for (size_t chain = 0; chain < chains.count && chains.count > 1; chain++) {
        size_t own = moves_of(worker, chain), others = (all_moves - own) / (chains.count - 1);
        column->stuck[chain] = others >= LEAST_MOVES && own * STUCK_RATIO < others &&
                               *mh_chains_start(chains, chain) != usual;
        column->stuck_count += column->stuck[chain];
    }
}

static double ess_at(mh_column_worker *worker, mh_chains chains, double p) {
    return mh_ess_quantile(&worker->lags, mh_chains_split(chains), worker->series,
                           worker->ranking.count, p);
}

static void find_quantile_errors(mh_column_worker *worker, mh_chains chains,
                                 mh_column_summary *column) {
    for (size_t i = 0; i < worker->options->quantile_count; i++) {
        double p = worker->options->quantiles[i] / 100;
        column->mcse_quantiles[i] =
            mh_mcse_quantile(worker->series, worker->ranking.count, p, ess_at(worker, chains, p));
    }
}

/* The split R-hat of the moments at hand. If it is the worst so far, it names its farthest chain.
 * Constant scores, as the folded ones of even 0/1 draws, give NaN and are passed over. */
static void compare_halves(const mh_column_worker *worker, mh_column_summary *column) {
    const mh_moments *halves = worker->lags.moments;
    double rhat = mh_rhat(halves, 2 * worker->chains, worker->rows / 2), farthest = 0;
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
    for (size_t chain = 0; chain < chains.count && chains.length % 2; chain++)
        mh_ranking_leave_out(&worker->ranking, mh_chains_start(chains, chain)[chains.length / 2]);
    mh_ranking_normal_scores(&worker->ranking, worker->series);
    mh_autocovariance_start(&worker->lags, mh_chains_split(scores));
    compare_halves(worker, column);
    column->ess_bulk = mh_ess(&worker->lags);
    if (seek_drift)
        column->drift = mh_geweke_pooled(&worker->lags, scores);

    mh_ranking_fold(&worker->ranking, median);
    mh_ranking_normal_scores(&worker->ranking, worker->series);
    mh_chains_moments(mh_chains_split(scores), worker->lags.moments);
    compare_halves(worker, column);
}

void mh_column_summarise(mh_column_worker *worker, const double *values, bool on_trial,
                         mh_column_summary *column) {
    size_t count = worker->ranking.count;
    mh_extent extent = mh_extent_of(values, count);
    column->not_finite = !extent.finite;
    if (column->not_finite)
        return;
    double *sorted = worker->series;
    mh_ranking_sort(&worker->ranking, values, sorted);
    double median = mh_sorted_quantile(sorted, count, 0.5);
    bool rare_event = sorted[count / 10] == sorted[count - 1 - count / 10];
    describe(worker, column);

    mh_chains chains = mh_chains_of(values, worker->chains, worker->rows);
    chains = mh_chains_rescaled(chains, extent, median);
    column->scale = chains.scale;
    column->origin = chains.origin;
    mh_chains_moments(chains, column->chains);
    mh_column_pool(column, chains.count, chains.length);
    find_stuck(worker, chains, rare_event ? median : NAN, column);
    if (column->constant || chains.length < MH_ROWS_FOR_RHAT)
        return;

    column->ess_tail = fmin(ess_at(worker, chains, 0.05), ess_at(worker, chains, 0.95));
    bool lost = on_trial && !(column->ess_tail >= worker->options->ess);
    if (!lost)
        find_quantile_errors(worker, chains, column);
    diagnose_ranks(worker, chains, median, !lost && !rare_event, column);
    if (on_trial && !mh_column_converged(column, worker->options))
        return;
    mh_autocovariance_start(&worker->lags, mh_chains_split(chains));
    column->mcse_mean = column->sd / sqrt(mh_ess(&worker->lags));
    mh_geweke(&worker->lags, chains, column->geweke_z);
}

/* Columns are read in groups that fit a fixed budget, and threads share out each group. */
#include "summary/summary.h"

#include <float.h>
#include <math.h>
#include <stdatomic.h>

#include "base/digest.h"
#include "base/size.h"
#include "base/threads.h"
#include "stats/lines.h"
#include "summary/budget.h"
#include "summary/column.h"
#include "summary/copies.h"
#include "summary/digits.h"
#include "summary/integers.h"
#include "summary/joint.h"
#include "summary/repeats.h"
#include "summary/streamed.h"
#include "summary/warnings.h"
#include "summary/weights.h"

static const size_t NONE = SIZE_MAX;
enum { DRAWS_WORTH_A_THREAD = 32000, BUDGET_BYTES_A_DRAW = 64 };

/* Fresh memory is dear, so many columns go through one group again and again. It is large enough
 * for all that get a covariance. */
enum { USUAL_GROUP = MH_SUMMARY_MOST_JOINT };

typedef struct {
    mh_summary *summary;
    size_t threads;
    mh_threads *pool;
    mh_column_worker *workers;
    size_t column_size; /* draws */
    size_t group_size;  /* columns */
    double *group;
    size_t first_held, held;
    mh_repeats repeats;
    size_t *originals; /* of each column, which is mostly itself; NULL if none is sought */
    bool has_joint;
    bool on_trial;
    size_t tried;          /* a column that is already done, or NONE */
    atomic_size_t failure; /* the first column on trial that fell short, or NONE */
} job;

mh_summary_options mh_summary_default_options(const mh_draws *draws) {
    static const double QUANTILES[] = {2.5, 50, 97.5};
    const mh_record *record = draws->record;
    if (record)
        return (mh_summary_options){.quantile_count = record->quantile_count,
                                    .quantiles = record->quantiles,
                                    .coverage_count = record->coverage_count,
                                    .coverage = record->coverage,
                                    .digits = record->digits,
                                    .rhat = record->rhat,
                                    .ess = record->ess,
                                    .threads = 1};
    return (mh_summary_options){.quantile_count = MH_COUNT(QUANTILES),
                                .quantiles = QUANTILES,
                                .rhat = 1.01,
                                .ess = 400,
                                .threads = 1};
}

static void mark_fixed(mh_summary *summary) {
    const mh_record *record = summary->draws->record;
    const cJSON *numbers = record ? mh_json_find(record->details, "fixed_parameters") : NULL;
    for (const cJSON *item = numbers ? numbers->child : NULL; item; item = item->next) {
        double number = mh_json_number(item);
        if (number >= 1 && number <= (double)summary->draws->columns)
            summary->columns[(size_t)number - 1].fixed = true;
    }
}

/* A diagonal of a correlation matrix is 1 but for rounding. */
static bool has_one_value(const mh_column_summary *column) {
    mh_extent extent = column->extent;
    return extent.finite && extent.high - extent.low <= 8 * DBL_EPSILON * fabs(extent.high);
}

/* Other samplers' files do not say what is fixed. A column is taken to be if all the chains hold
 * one value throughout, while another column moves. */
static void infer_fixed(mh_summary *summary) {
    mh_column_summary *columns = summary->columns, *end = columns + summary->draws->columns;
    bool any_moves = false;
    for (const mh_column_summary *column = columns; column < end; column++)
        any_moves |= column->extent.finite && !column->constant && !has_one_value(column);
    for (mh_column_summary *column = columns; column < end && any_moves; column++)
        column->fixed = has_one_value(column);
}

static size_t count_divergences(const mh_draws *draws) {
    size_t count = 0;
    for (size_t chain = 0; chain < draws->chains && draws->divergent; chain++)
        for (size_t row = draws->burn_in_rows; row < draws->rows; row++)
            count += draws->divergent[chain * draws->rows + row];
    return count;
}

static mh_status begin(mh_arena *arena, const mh_draws *draws, const mh_summary_options *options,
                       mh_summary *summary, mh_error *error) {
    bool any = draws->chains > 0 && draws->rows > draws->burn_in_rows;
    *summary = (mh_summary){.draws = draws,
                            .options = *options,
                            .rows = any ? draws->rows - draws->burn_in_rows : 0,
                            .stride = 1,
                            .divergences = count_divergences(draws),
                            .columns = MH_NEW(arena, mh_column_summary, draws->columns),
                            .rhat_multivariate = NAN};
    summary->options.threads = options->threads ? options->threads : 1;
    summary->options.most_held = options->most_held ? options->most_held : MH_SUMMARY_MOST_HELD;
    if (any) {
        size_t most_rows = mh_size_most(summary->options.most_held / draws->chains, 1);
        summary->stride = mh_size_pieces(summary->rows, most_rows);
    }
    MH_TRY(mh_weights_prepare(arena, summary, error));
    for (size_t i = 0; i < draws->columns; i++)
        summary->columns[i] = mh_column_new(arena, summary);
    mark_fixed(summary);
    mh_digits_mark_measurands(summary);
    mh_integers_mark(arena, summary);
    return MH_OK;
}

static void plan(mh_arena *arena, job *j) {
    const mh_summary *summary = j->summary;
    size_t chains = summary->draws->chains, columns = summary->draws->columns;
    j->column_size = chains * mh_streamed_rows(summary);
    size_t budget = summary->options.most_held * BUDGET_BYTES_A_DRAW;
    size_t column_bytes = j->column_size * sizeof(double);
    size_t worker_bytes = mh_column_worker_peak_bytes(summary);
    size_t useful = mh_size_least(columns * j->column_size / DRAWS_WORTH_A_THREAD, columns);
    size_t affordable = mh_size_least(budget / (worker_bytes + 2 * column_bytes), useful);
    j->threads = mh_size_most(mh_size_least(summary->options.threads, affordable), 1);
    size_t left = budget - mh_size_least(j->threads * worker_bytes, budget);
    size_t fitting = mh_size_least(left, budget / 2) / column_bytes;
    size_t wanted = mh_size_pieces(columns, mh_size_most(columns / USUAL_GROUP, 1));
    j->group_size = mh_size_most(mh_size_least(fitting, wanted), j->threads);
    size_t each = mh_column_worker_memory(summary);
    double *memory = mh_lines_new(arena, j->threads * each + j->group_size * j->column_size);
    j->group = memory + j->threads * each;
    j->pool = mh_threads_new(arena, j->threads);
    j->workers = MH_NEW(arena, mh_column_worker, j->threads);
    for (size_t i = 0; i < j->threads; i++)
        j->workers[i] = mh_column_worker_new(arena, summary, memory + i * each);
    if (columns > summary->draws->sampled && summary->stride == 1) {
        j->repeats = mh_repeats_new(arena, columns);
        j->originals = MH_NEW(arena, size_t, columns);
    }
}

static bool is_judged(const mh_summary *summary, size_t column) {
    return column < summary->draws->sampled && !summary->columns[column].fixed &&
           !mh_record_is_exact(summary->draws->record);
}

/* Reads the group that the column is in. */
static mh_status hold(job *j, size_t column, mh_error *error) {
    size_t first = column - column % j->group_size;
    if (j->held > 0 && j->first_held == first)
        return MH_OK;
    j->first_held = first;
    j->held = mh_size_least(j->summary->draws->columns - first, j->group_size);
    return mh_streamed_read(j->summary, first, j->held, j->group, error);
}

/* A trial often ends at its suspect, so among many columns that one is read alone. */
static mh_status hold_suspect(job *j, size_t column, mh_error *error) {
    if (j->summary->draws->columns <= USUAL_GROUP)
        return hold(j, column, error);
    j->first_held = column;
    return mh_streamed_read(j->summary, column, 1, j->group, error);
}

/* Only columns after a failure are passed over, so the first is found whatever the threads do. */
static void summarise_held(job *j, mh_column_worker *worker, size_t i) {
    if (i == j->tried || i > atomic_load(&j->failure))
        return;
    mh_column_summary *column = &j->summary->columns[i];
    bool on_trial = j->on_trial && is_judged(j->summary, i);
    mh_column_summarise(worker, j->group + (i - j->first_held) * j->column_size, on_trial, column);
    if (!on_trial || column->fixed || mh_column_converged(column, &j->summary->options))
        return;
    size_t known = atomic_load(&j->failure);
    while (i < known && !atomic_compare_exchange_weak(&j->failure, &known, i))
        continue;
}

static void summarise_nth_held(void *self, size_t index) {
    job *j = self;
    size_t i = j->first_held + index;
    if (!j->originals || j->originals[i] == i)
        summarise_held(j, &j->workers[mh_threads_number()], i);
}

static void digest_nth_held(void *self, size_t index) {
    const job *j = self;
    j->repeats.digests[j->first_held + index] =
        mh_digest_of(j->group + index * j->column_size, j->column_size * sizeof(double));
}

static bool failed(job *j) {
    return atomic_load(&j->failure) != NONE;
}

static void summarise_group(job *j) {
    mh_summary *summary = j->summary;
    size_t end = j->first_held + j->held;
    if (j->originals)
        mh_threads_run(j->pool, j->threads, j->held, digest_nth_held, j);
    for (size_t i = j->first_held; j->originals && i < end; i++) {
        size_t original = mh_repeats_enter(&j->repeats, i);
        j->originals[i] =
            i < summary->draws->sampled || summary->columns[i].is_measurand ? i : original;
    }
    mh_threads_run(j->pool, j->threads, j->held, summarise_nth_held, j);
    for (size_t i = j->first_held; j->originals && i < end && !failed(j); i++)
        if (j->originals[i] != i)
            mh_column_copy(summary, &summary->columns[j->originals[i]], &summary->columns[i]);
}

/* The joint figures are found too if their draws are all held at once. */
static mh_status summarise_columns(mh_arena *arena, job *j, size_t suspect, mh_error *error) {
    mh_summary *summary = j->summary;
    if (is_judged(summary, suspect)) {
        MH_TRY(hold_suspect(j, suspect, error));
        summarise_held(j, j->workers, suspect);
        j->tried = suspect;
    }
    for (size_t first = 0; first < summary->draws->columns && !failed(j); first += j->group_size) {
        MH_TRY(hold(j, first, error));
        summarise_group(j);
        if (first > 0 || failed(j) || summary->stride > 1 || j->held < summary->draws->sampled)
            continue;
        MH_TRY(mh_joint_summarise(arena, summary, j->group, error));
        j->has_joint = true;
        if (j->held == summary->draws->columns)
            MH_TRY(mh_joint_summarise_derived(arena, summary, j->group, error));
    }
    return MH_OK;
}

/* The workers' memory is given back before any further pass over the draws. */
static mh_status find_figures(mh_arena *arena, job *j, size_t suspect, mh_error *error) {
    mh_summary *summary = j->summary;
    if (summary->rows == 0 || summary->draws->columns == 0)
        return mh_joint_summarise(arena, summary, NULL, error);
    mh_arena *scratch = mh_arena_new(NULL);
    plan(scratch, j);
    mh_status status = summarise_columns(arena, j, suspect, error);
    mh_arena_free(scratch);
    if (status != MH_OK || failed(j) || j->has_joint)
        return status;
    if (summary->stride > 1)
        MH_TRY(mh_streamed_refine(summary, error));
    return mh_joint_summarise(arena, summary, NULL, error);
}

/* A parameter is NaN where earlier ones give its prior arguments that it cannot take. */
static bool is_spoiled(const mh_summary *summary) {
    size_t exact = mh_record_is_exact(summary->draws->record) ? summary->draws->sampled : 0;
    for (size_t i = 0; i < summary->draws->columns; i++)
        if (summary->columns[i].not_finite && (i < exact || summary->columns[i].is_measurand))
            return true;
    return false;
}

static bool all_converged(const mh_summary *summary) {
    if (mh_record_is_exact(summary->draws->record))
        return (double)(summary->rows * summary->draws->chains) >= fmax(summary->options.ess, 1);
    size_t judged = 0;
    for (size_t i = 0; i < summary->draws->columns; i++) {
        if (is_judged(summary, i) && !mh_column_converged(&summary->columns[i], &summary->options))
            return false;
        judged += is_judged(summary, i) || summary->columns[i].wholeness;
    }
    return judged > 0;
}

/* With no `suspect`, no column is on trial. */
static mh_status summarise(mh_arena *arena, const mh_draws *draws,
                           const mh_summary_options *options, size_t *suspect, mh_summary *summary,
                           mh_error *error) {
    MH_TRY(begin(arena, draws, options, summary, error));
    job j = {.summary = summary, .on_trial = suspect != NULL, .tried = NONE, .failure = NONE};
    MH_TRY(find_figures(arena, &j, suspect ? *suspect : NONE, error));
    if (suspect && failed(&j)) {
        *suspect = atomic_load(&j.failure);
        return MH_OK;
    }
    if (!draws->record)
        infer_fixed(summary);
    for (size_t i = draws->sampled; i < draws->columns; i++)
        summary->columns[i].fixed |= has_one_value(&summary->columns[i]);
    MH_TRY(mh_copies_find(arena, summary, error));
    if (!summary->derived_covariance)
        MH_TRY(mh_joint_summarise_derived(arena, summary, NULL, error));
    for (size_t i = 0; i < draws->columns; i++)
        summary->digits_shortfall =
            fmax(summary->digits_shortfall, mh_digits_shortfall(summary, &summary->columns[i]));
    mh_uncertainty_budget_find(arena, summary);
    mh_warnings_find(arena, summary);
    summary->is_spoiled = is_spoiled(summary);
    summary->converged =
        !summary->is_spoiled && all_converged(summary) && !mh_warnings_veto(summary);
    return MH_OK;
}

mh_status mh_summary_compute(mh_arena *arena, const mh_draws *draws,
                             const mh_summary_options *options, mh_summary *summary,
                             mh_error *error) {
    return summarise(arena, draws, options, NULL, summary, error);
}

mh_status mh_summary_try(mh_arena *arena, const mh_draws *draws, const mh_summary_options *options,
                         size_t *suspect, mh_summary *summary, mh_error *error) {
    return summarise(arena, draws, options, suspect, summary, error);
}

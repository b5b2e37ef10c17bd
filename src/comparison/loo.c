/* Vehtari, Gelman and Gabry (2017). The observations are read a group at a time. */
#include "comparison/loo.h"

#include <math.h>

#include "base/size.h"
#include "base/threads.h"
#include "stats/ess.h"
#include "stats/pareto.h"
#include "stats/sort.h"

enum { USUALLY_HELD = 8 << 20, FEWEST_ROWS = 6 };

typedef struct {
    double *values;
    uint64_t *order;
    double *scratch;
    mh_autocovariance series;
} workspace;

typedef struct {
    const mh_draws *draws;
    mh_loo *loo;
    size_t rows;
    workspace *spaces;    /* one a thread */
    size_t *observations; /* by column, from 1; 0 for a column that is none */
    size_t first;         /* column of the group */
    double *held;
} job;

static double efficiency_of(const job *j, workspace *space, const double *log_likelihoods,
                            double greatest) {
    for (size_t s = 0; s < j->loo->draws; s++)
        space->values[s] = exp(log_likelihoods[s] - greatest);
    mh_autocovariance_start(&space->series, mh_chains_of(space->values, j->draws->chains, j->rows));
    double ess = mh_ess(&space->series);
    return isnan(ess) ? 1 : ess / (double)j->loo->draws;
}

/* Leaves an elpd of NaN if a draw is not finite. */
static void leave_out(void *self, size_t index) {
    const job *j = self;
    mh_loo *loo = j->loo;
    size_t i = j->observations[j->first + index] - 1, count = loo->draws;
    workspace *space = &j->spaces[mh_threads_number()];
    const double *log_likelihoods = j->held + index * count;
    mh_extent extent = mh_extent_of(log_likelihoods, count);
    loo->elpd[i] = NAN;
    if (!extent.finite)
        return;
    loo->efficiency[i] = efficiency_of(j, space, log_likelihoods, extent.high);
    mh_sort_order(log_likelihoods, count, space->order, space->order + count);
    for (size_t s = 0; s < count; s++)
        space->values[s] = log_likelihoods[(uint32_t)space->order[s]];
    mh_prediction prediction = mh_pareto_leave_out(
        space->values, count, mh_pareto_tail_length(count, loo->efficiency[i]), space->scratch);
    loo->elpd[i] = prediction.left_out;
    loo->penalty[i] = prediction.within - prediction.left_out;
    loo->pareto_k[i] = extent.low < extent.high ? prediction.shape : NAN;
}

static workspace new_workspace(mh_arena *arena, size_t chains, size_t rows) {
    size_t count = chains * rows, room = mh_autocovariance_scratch(chains, rows);
    double *scratch = MH_NEW(arena, double, mh_size_most(room, count));
    return (workspace){MH_NEW(arena, double, count), MH_NEW(arena, uint64_t, 2 * count), scratch,
                       mh_autocovariance_new(mh_arena_new(arena), chains, rows, scratch)};
}

static mh_status go_through(mh_arena *arena, job *j, mh_loo_request request, mh_error *error) {
    const mh_draws *draws = j->draws;
    size_t room = (request.most_held ? request.most_held : USUALLY_HELD) / j->loo->draws;
    room = mh_size_least(mh_size_most(room, 1), request.count);
    size_t threads = mh_size_least(request.threads, room);
    j->held = mh_arena_array(arena, room, j->loo->draws * sizeof(double));
    j->spaces = MH_NEW(arena, workspace, threads);
    for (size_t t = 0; t < threads; t++)
        j->spaces[t] = new_workspace(arena, draws->chains, j->rows);
    j->observations = MH_NEW(arena, size_t, draws->columns + 1);
    for (size_t i = 0; i < request.count; i++)
        j->observations[request.columns[i]] = i + 1;
    mh_threads *pool = mh_threads_new(arena, threads);
    for (size_t count; j->first < draws->columns; j->first += mh_size_most(count, 1)) {
        for (count = 0; count < room && j->observations[j->first + count];)
            count++;
        if (count == 0)
            continue;
        MH_TRY(draws->read(draws, draws->burn_in_rows, j->rows, j->first, count, j->held, error));
        mh_threads_run(pool, threads, count, leave_out, j);
    }
    return MH_OK;
}

mh_status mh_loo_compute(mh_arena *arena, const mh_draws *draws, mh_loo_request request,
                         mh_loo *loo, mh_error *error) {
    size_t rows = draws->rows - draws->burn_in_rows, n = request.count;
    if (draws->weights)
        return MH_REFUSE(error, MH_NOWHERE,
                         "the rows of %s have unequal weights; draws that count alike are needed",
                         request.label);
    if (rows < FEWEST_ROWS || rows * draws->chains > UINT32_MAX)
        return MH_REFUSE(error, MH_NOWHERE,
                         "%s has %zu draws a chain after burn-in; at least %d are needed, and "
                         "under 2^32 in all",
                         request.label, rows, FEWEST_ROWS);
    *loo = (mh_loo){.observations = n,
                    .draws = rows * draws->chains,
                    .elpd = MH_NEW(arena, double, n),
                    .penalty = MH_NEW(arena, double, n),
                    .pareto_k = MH_NEW(arena, double, n),
                    .efficiency = MH_NEW(arena, double, n)};
    mh_arena *scratch = mh_arena_new(NULL);
    mh_status status =
        go_through(scratch, &(job){.draws = draws, .loo = loo, .rows = rows}, request, error);
    mh_arena_free(scratch);
    MH_TRY(status);
    for (size_t i = 0; i < n; i++)
        if (!isfinite(loo->elpd[i]))
            return MH_REFUSE(error, MH_NOWHERE,
                             "%s is NaN or infinite in a draw of %s; a log likelihood must be "
                             "finite wherever the posterior has mass",
                             draws->names[request.columns[i]], request.label);
    return MH_OK;
}

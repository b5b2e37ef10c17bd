/* Rung k samples p^beta_k. Even and odd pairs of neighbours are offered a swap in turn, taken if
 *
 *     log u < (beta_k - beta_{k+1}) (log p(x_{k+1}) - log p(x_k)),
 *
 * and the inner rungs are moved until every pair is refused equally often (Syed, Bouchard-Cote,
 * Deligiannidis and Doucet 2022). */
#include "sampler/tempering.h"

#include <math.h>
#include <string.h>

#include "adaptation/windows.h"
#include "sampler/sampler.h"

enum { MOST_AUTOMATIC_RUNGS = 32 };

/* Where a state has been, for counting round trips. */
enum { UNMARKED, FROM_COLD, FROM_HOT };

const mh_key mh_tempering_keys[] = {
    {"temperatures", MH_KEY_COUNT, NULL, "rungs of a ladder that is tuned in burn-in",
     "rungs levels"},
    {"betas", MH_KEY_LIST, NULL, "a fixed ladder of inverse temperatures, falling from 1", NULL},
    {0}};

typedef struct {
    double offered[MH_MOST_RUNGS], swapped[MH_MOST_RUNGS]; /* in this window, or after burn-in */
    double round_trips;
} tally;

struct mh_ladder {
    const mh_ladder_plan *plan;
    mh_batch *batches;
    size_t count;
    const uint64_t *burn_in;
    mh_batch_settler *settle;
    tally *tally;
    mh_row *marks; /* one for each batch */
};

static mh_status read_betas(mh_arena *arena, const mh_value *list, mh_ladder_plan *plan,
                            mh_error *error) {
    double *betas;
    plan->rungs = 0;
    MH_TRY(mh_value_vector(arena, list, MH_POSITIVE, &plan->rungs, &betas, error));
    if (plan->rungs < 2 || plan->rungs > MH_MOST_RUNGS)
        return MH_REFUSE(error, list->place, "'betas' has %zu values; a ladder has 2 to %d",
                         plan->rungs, MH_MOST_RUNGS);
    for (size_t k = 0; k < plan->rungs; k++) {
        if (k == 0 ? betas[k] != 1 : betas[k] >= betas[k - 1])
            return MH_REFUSE(
                error, list->items[k]->place,
                "beta %zu is %g; the first must be 1, and each less than the one before", k + 1,
                betas[k]);
        plan->betas[k] = betas[k];
    }
    return MH_OK;
}

static void spread(mh_ladder_plan *plan, double span) {
    for (size_t k = 0; k < plan->rungs; k++)
        plan->betas[k] = exp(-span * (double)k / (double)(plan->rungs - 1));
}

/* The hottest rung flattens the deepest known valley to a depth of 2, and is at least a thousand
 * times hotter in case of an unknown one. Between normals in n dimensions, rungs that are
 * 1.7 / sqrt(n) apart in log beta swap about half the time. `rungs` is 0 to choose it. */
static mh_status space_evenly(mh_search *search, mh_place place, size_t rungs, mh_ladder_plan *plan,
                              mh_error *error) {
    double barrier = 0, n = (double)search->objective.n;
    if (!search->objective.density->target->states) {
        MH_TRY(mh_search_run(search, place, error));
        barrier = mh_search_barrier(search);
    }
    double span = log(isfinite(barrier) ? fmin(fmax(barrier / 2, 1e3), 1e12) : 1e3);
    plan->rungs = rungs ? rungs : (size_t)fmin(2 + span * sqrt(n) / 1.7, MOST_AUTOMATIC_RUNGS);
    plan->tunes = true;
    spread(plan, span);
    return MH_OK;
}

void mh_ladder_resize(mh_ladder_plan *plan, size_t rungs) {
    if (!plan->tunes || rungs == plan->rungs || rungs < 2 || rungs > MH_MOST_RUNGS)
        return;
    double span = -log(plan->betas[plan->rungs - 1]);
    plan->rungs = rungs;
    spread(plan, span);
}

mh_status mh_ladder_read(mh_arena *arena, mh_value *spec, mh_search *search, mh_ladder_plan *plan,
                         mh_error *error) {
    static const char *const words[] = {"off", "auto", NULL};
    static const mh_key *const tables[] = {mh_tempering_keys, NULL};
    *plan = (mh_ladder_plan){.rungs = 1, .betas = {1}};
    if (!spec || spec->kind == MH_VALUE_NULL || mh_value_is(spec, "false"))
        return MH_OK;
    if (spec->kind != MH_VALUE_MAP) {
        size_t is_auto;
        MH_TRY(mh_value_choice(spec, words, &is_auto, error));
        return is_auto ? space_evenly(search, spec->place, 0, plan, error) : MH_OK;
    }
    MH_TRY(mh_keys_resolve(arena, spec, tables, "tempering", error));
    const mh_value *temperatures = mh_value_find(spec, "temperatures");
    const mh_value *betas = mh_value_find(spec, "betas");
    if (!temperatures == !betas)
        return MH_REFUSE(error, spec->place,
                         "tempering has %s of 'temperatures' and 'betas'; give one, or write auto",
                         betas ? "both" : "neither");
    if (betas)
        return read_betas(arena, betas, plan, error);
    uint64_t rungs;
    MH_TRY(mh_value_count(temperatures, 2, MH_MOST_RUNGS, &rungs, error));
    return space_evenly(search, spec->place, (size_t)rungs, plan, error);
}

mh_ladder *mh_ladder_start(const mh_ladder_plan *plan, const mh_rung *rung, mh_batch *batches,
                           size_t count, const uint64_t *burn_in) {
    mh_ladder ladder = {plan,
                        batches,
                        count,
                        burn_in,
                        MH_PICK(mh_batch_settle),
                        MH_KEEP(rung, "ladder/tally", tally, 1),
                        MH_KEEP(rung, "ladder/marks", mh_row, plan->rungs * count)};
    return mh_arena_copy(rung->arena, &ladder, 1, sizeof ladder);
}

static void exchange(double *a, double *b) {
    double kept = *a;
    *a = *b;
    *b = kept;
}

static void swap_lane(mh_ladder *ladder, mh_batch *cold, mh_batch *hot, size_t lane) {
    mh_batch_state *c = cold->state, *h = hot->state;
    for (size_t i = 0; i < cold->density->dimension[cold->tempered_scale]; i++)
        exchange(&cold->point[i].lane[lane], &hot->point[i].lane[lane]);
    exchange(&c->log_density.lane[lane], &h->log_density.lane[lane]);
    c->log_density.lane[lane] *= c->beta / h->beta;
    h->log_density.lane[lane] *= h->beta / c->beta;
    exchange(&ladder->marks[cold - ladder->batches].lane[lane],
             &ladder->marks[hot - ladder->batches].lane[lane]);
    c->move_count.lane[lane] += c->last_move.lane[lane] != (double)cold->iteration;
    c->last_move.lane[lane] = (double)cold->iteration;
    c->cache_tag = h->cache_tag = 0;
}

static void offer(mh_ladder *ladder, size_t rung, mh_batch *cold, mh_batch *hot) {
    mh_batch_state *c = cold->state, *h = hot->state;
    ladder->settle(cold, cold->tempered_scale);
    ladder->settle(hot, hot->tempered_scale);
    for (size_t lane = 0; lane < cold->width; lane++) {
        double rise = h->log_density.lane[lane] / h->beta - c->log_density.lane[lane] / c->beta;
        mh_stream_holder holder;
        double u = gsl_rng_uniform(mh_streams_lend(&h->streams, lane, &holder));
        ladder->tally->offered[rung]++;
        if (u < exp((c->beta - h->beta) * rise)) {
            swap_lane(ladder, cold, hot, lane);
            ladder->tally->swapped[rung]++;
        }
    }
}

static void mark_ends(mh_ladder *ladder) {
    for (size_t b = 0; b < ladder->count; b++)
        for (size_t lane = 0; lane < ladder->batches[b].width; lane++) {
            double *cold = &ladder->marks[b].lane[lane];
            double *hot = &ladder->marks[(ladder->plan->rungs - 1) * ladder->count + b].lane[lane];
            ladder->tally->round_trips += *cold == FROM_HOT;
            *cold = FROM_COLD;
            *hot = *hot == UNMARKED ? UNMARKED : FROM_HOT;
        }
}

static double beta_of(const mh_ladder *ladder, size_t rung) {
    return ladder->batches[rung * ladder->count].state->beta;
}

/* A costly target is not asked again. */
static void set_beta(const mh_ladder *ladder, mh_batch *batch, double beta) {
    mh_batch_state *state = batch->state;
    if (batch->density->black_box) {
        ladder->settle(batch, batch->tempered_scale);
        for (size_t lane = 0; lane < batch->width; lane++)
            state->log_density.lane[lane] *= beta / state->beta;
    } else {
        state->is_stale = true;
    }
    state->beta = beta;
    state->cache_tag = 0;
}

/* Cuts the running total of refusal rates into equal parts, linearly in log beta. The floor on a
 * rate keeps the rungs apart. */
static void respace(mh_ladder *ladder) {
    size_t last = ladder->plan->rungs - 1;
    double total[MH_MOST_RUNGS] = {0}, log_beta[MH_MOST_RUNGS] = {0};
    for (size_t k = 0; k < last; k++) {
        total[k + 1] = total[k] + 1.05 - ladder->tally->swapped[k] / ladder->tally->offered[k];
        log_beta[k + 1] = log(beta_of(ladder, k + 1));
    }
    for (size_t rung = 1, k = 0; rung < last; rung++) {
        double wanted = total[last] * (double)rung / (double)last;
        while (total[k + 1] < wanted)
            k++;
        double share = (wanted - total[k]) / (total[k + 1] - total[k]);
        for (size_t b = 0; b < ladder->count; b++)
            set_beta(ladder, &ladder->batches[rung * ladder->count + b],
                     exp(log_beta[k] + share * (log_beta[k + 1] - log_beta[k])));
    }
}

void mh_ladder_swap(mh_ladder *ladder, uint64_t iteration) {
    size_t count = ladder->count;
    for (size_t rung = iteration % 2; rung + 1 < ladder->plan->rungs; rung += 2)
        for (mh_batch *cold = ladder->batches + rung * count, *end = cold + count; cold < end;
             cold++)
            offer(ladder, rung, cold, cold + count);
    mark_ends(ladder);
    if (iteration > *ladder->burn_in)
        return;
    mh_window window = mh_window_at(iteration, *ladder->burn_in);
    if (iteration != window.last)
        return;
    /* The last two windows keep their ladder, so that the jumps can tune to it. */
    if (ladder->plan->tunes && !window.settles && iteration <= *ladder->burn_in / 2)
        respace(ladder);
    memset(ladder->tally, 0, sizeof *ladder->tally);
}

void mh_ladder_report(const mh_ladder *ladder, cJSON *report) {
    size_t rungs = ladder->plan->rungs;
    cJSON *betas = mh_json_add_array(report, "betas");
    for (size_t rung = 0; rung < rungs; rung++)
        mh_json_add_number(betas, NULL, beta_of(ladder, rung));
    mh_json_add_numbers(report, "offered", ladder->tally->offered, rungs - 1);
    mh_json_add_numbers(report, "swapped", ladder->tally->swapped, rungs - 1);
    mh_json_add_number(report, "round_trips", ladder->tally->round_trips);
}

/* Delayed acceptance (Liu 2001, "surrogate transitions"; Christen and Fox 2005). A move from x to y
 * that is reversible for the surrogate s is a proposal with the Hastings term log s(x) - log s(y).
 * So the draws are exact whatever s is, and nearly independent if it is good.
 *
 * Where s is much too low it would seldom lead there, and chains could agree without that part. So
 * some moves owe it nothing: a random walk, and an independence move with heavy tails. Each chain
 * draws its own kind of move in every iteration. */
#include "adaptation/delayed_acceptance.h"

#include <math.h>
#include <string.h>

#include "base/lanes.h"
#include "base/variates.h"
#include "mcmc/metric_rows.h"
#include "mcmc/metropolis.h"

typedef enum { FAR, NEAR, WALK, WIDE, KINDS } kind;

static const double LEAST_SHARE = 0.03, SHORTEST_STRIDE = 0.05, LONGEST_STRIDE = 0.7;

/* Chains start further out than the surrogate is good. For so long, any rise is accepted. */
enum { GREEDY_ITERATIONS = 6 };

typedef struct {
    double shares[KINDS];
    double tried[KINDS], taken[KINDS]; /* in burn-in */
} tally;

struct mh_delayed {
    mh_rambler rambler;
    mh_row *other;
    tally *tally;
};

/* Local moves take over by as much as they are accepted more than far ones. Noise in the target
 * refuses both alike, and there they would be no help. */
void mh_delayed_learn(mh_delayed *delayed) {
    tally *own = delayed->tally;
    double far =
        (own->taken[FAR] + 8 * erfc(delayed->rambler.surrogate->error / 2)) / (own->tried[FAR] + 8);
    double near = (own->taken[NEAR] + 8 * sqrt(far)) / (own->tried[NEAR] + 8);
    double need = pow(fmax(1 - far / near, 0), 2);
    own->shares[NEAR] = LEAST_SHARE + 0.55 * need;
    own->shares[WALK] = LEAST_SHARE + 0.2 * need;
    own->shares[WIDE] = LEAST_SHARE;
    own->shares[FAR] = 1 - own->shares[NEAR] - own->shares[WALK] - own->shares[WIDE];
}

mh_delayed *mh_delayed_start(const mh_surrogate *surrogate, const mh_rung *rung) {
    mh_delayed *delayed = MH_NEW(rung->arena, mh_delayed, 1);
    *delayed = (mh_delayed){mh_rambler_new(rung->arena, surrogate),
                            MH_NEW(rung->arena, mh_row, surrogate->patches->n),
                            MH_KEEP(rung, "delayed acceptance", tally, 1)};
    mh_delayed_learn(delayed);
    return delayed;
}

static void draw_kinds(const tally *own, mh_streams *streams, kind *kinds, mh_row *strides) {
    mh_row u[2];
    mh_variates_uniform(streams, MH_BATCH, u, 2);
    for (size_t lane = 0; lane < MH_BATCH; lane++) {
        double left = u[0].lane[lane];
        for (kinds[lane] = FAR; kinds[lane] < WIDE && left > own->shares[kinds[lane]];
             kinds[lane]++)
            left -= own->shares[kinds[lane]];
        double stride = SHORTEST_STRIDE +
                        (LONGEST_STRIDE - SHORTEST_STRIDE) * u[1].lane[lane] * u[1].lane[lane];
        strides->lane[lane] = kinds[lane] == FAR ? 1 : stride;
    }
}

static void copy_lanes(const mh_row *from, size_t count, const kind *kinds, kind wanted,
                       mh_row *to) {
    for (size_t lane = 0; lane < MH_BATCH; lane++)
        for (size_t i = 0; kinds[lane] == wanted && i < count; i++)
            to[i].lane[lane] = from[i].lane[lane];
}

static mh_row difference(const mh_row *a, const mh_row *b) {
    mh_row result;
    MH_EACH_VEC (v, MH_BATCH)
        MH_VEC(result, v) = MH_VEC(*a, v) - MH_VEC(*b, v);
    return result;
}

static void propose_on_surrogate(mh_rambler *rambler, mh_streams *streams, const mh_row *from,
                                 const mh_row *strides, mh_row *proposal, mh_row *hastings) {
    mh_row before, after;
    memcpy(proposal, from, rambler->surrogate->patches->n * sizeof *from);
    mh_rambler_move(rambler, streams, strides, proposal);
    mh_rambler_log_density(rambler, from, &before);
    mh_rambler_log_density(rambler, proposal, &after);
    *hastings = difference(&before, &after);
}

static void propose_wide(mh_rambler *rambler, mh_streams *streams, const mh_row *from,
                         mh_row *proposal, mh_row *hastings) {
    mh_row before, after;
    mh_rambler_draw_cover(rambler, MH_WIDE_COVER, streams, proposal);
    mh_rambler_log_cover(rambler, MH_WIDE_COVER, from, &before);
    mh_rambler_log_cover(rambler, MH_WIDE_COVER, proposal, &after);
    *hastings = difference(&before, &after);
}

/* In the metric of a patch that is drawn without regard to the point, so it is symmetric. */
static void propose_walk(const mh_surrogate *surrogate, mh_transition *transition,
                         mh_streams *streams, const mh_row *from, const mh_row *strides,
                         mh_row *proposal) {
    const mh_metric *metric =
        &surrogate->patches[mh_streams_next(streams, 0) % surrogate->count].metric;
    mh_row size;
    MH_EACH_VEC (v, MH_BATCH)
        MH_VEC(size, v) = MH_VEC(*strides, v) * (6 / sqrt((double)metric->n));
    mh_variates_normal(streams, MH_BATCH, transition->noise, metric->n);
    mh_metric_multiply(metric, from, &size, transition->noise, MH_BATCH, proposal);
}

/* A proposal that has not moved is made NaN, about which the target is not asked, and refused. */
static void evaluate_moved(mh_transition *transition, mh_batch *batch, const mh_row *from) {
    size_t n = transition->jump->count;
    mh_row *proposal = transition->proposal;
    for (size_t lane = 0; lane < MH_BATCH; lane++) {
        size_t same = 0;
        while (same < n && proposal[same].lane[lane] == from[same].lane[lane])
            same++;
        for (size_t i = 0; same == n && i < n; i++)
            proposal[i].lane[lane] = NAN;
    }
    mh_transition_evaluate(transition, batch, proposal, &transition->proposed_density, NULL);
    for (size_t lane = 0; lane < batch->width; lane++)
        if (isnan(proposal->lane[lane]))
            transition->proposed_density.lane[lane] = -INFINITY;
}

void mh_delayed_step(mh_delayed *delayed, mh_transition *transition, mh_batch *batch) {
    mh_rambler *rambler = &delayed->rambler;
    mh_streams *streams = &batch->state->streams;
    const mh_row *from = mh_transition_begin(transition, batch);
    size_t n = transition->jump->count;
    kind kinds[MH_BATCH];
    mh_row strides, hastings, other;
    draw_kinds(delayed->tally, streams, kinds, &strides);
    propose_on_surrogate(rambler, streams, from, &strides, transition->proposal, &hastings);
    propose_wide(rambler, streams, from, delayed->other, &other);
    copy_lanes(delayed->other, n, kinds, WIDE, transition->proposal);
    copy_lanes(&other, 1, kinds, WIDE, &hastings);
    propose_walk(rambler->surrogate, transition, streams, from, &strides, delayed->other);
    copy_lanes(delayed->other, n, kinds, WALK, transition->proposal);
    copy_lanes(&(mh_row){{0}}, 1, kinds, WALK, &hastings);

    bool is_tuning = mh_transition_is_tuning(transition, batch);
    bool is_greedy = is_tuning && batch->iteration <= GREEDY_ITERATIONS;
    for (size_t lane = 0; is_greedy && lane < MH_BATCH; lane++)
        hastings.lane[lane] = fmax(hastings.lane[lane], 0);
    evaluate_moved(transition, batch, from);
    mh_metropolis_accept(transition, batch, &hastings);
    for (size_t lane = 0; is_tuning && !is_greedy && lane < batch->width; lane++) {
        delayed->tally->tried[kinds[lane]]++;
        delayed->tally->taken[kinds[lane]] += transition->taken.lane[lane];
    }
}

void mh_delayed_report(const mh_delayed *delayed, cJSON *tuning) {
    const double *shares = delayed->tally->shares;
    mh_json_add_text(tuning, "chosen", "surrogate");
    cJSON *moves = mh_json_add_object(tuning, "moves_per_iteration");
    mh_json_add_number(moves, "surrogate", shares[FAR]);
    mh_json_add_number(moves, "local_surrogate", shares[NEAR]);
    mh_json_add_number(moves, "independence", shares[WIDE]);
    mh_json_add_number(moves, "random_walk", shares[WALK]);
    cJSON *unmeasured = mh_json_add_object(tuning, "mixing_per_move");
    for (const cJSON *move = moves->child; move; move = move->next)
        mh_json_add_number(unmeasured, move->string, NAN);
    mh_json_add_number(tuning, "components", (double)delayed->rambler.surrogate->count);
}

/* Three kinds of move share one learned metric: a fitted independence proposal, a random walk, and
 * Hamiltonian trajectories. Each is measured as it works in burn-in, and after every window the
 * cycle is chosen anew. A discrete target is simply proposed from its own weights, and
 * a costly one from its surrogate. */
#include "adaptation/adaptive_hmc.h"
#include "adaptation/adaptive_walk.h"
#include "adaptation/cost.h"
#include "adaptation/cycle.h"
#include "adaptation/delayed_acceptance.h"
#include "adaptation/holding_time.h"
#include "adaptation/mixture.h"
#include "base/lanes.h"
#include "jumps/fixed/states.h"
#include "mcmc/metropolis.h"
#include "mcmc/reparameterisation.h"
#include "modes/costly/search.h"

/* With more coordinates, a walk is never the quickest, and a fitted proposal that seems to be may
 * stick at a point that burn-in did not meet. */
enum { MOST_FOR_BLIND_MOVES = 32 };

typedef struct {
    mh_cycle cycle;
    double rates[MH_MOVE_KINDS];
    mh_holding_time holding_time;
} choice;

typedef struct {
    mh_delayed *delayed; /* if set, it does all the work */
    mh_metric_adaptation adaptation;
    mh_marginals marginals;
    mh_esjd esjds[MH_HMC]; /* trajectories have their own */
    mh_mixture mixture;
    mh_step_size *walk;
    mh_adaptive_hmc hmc;
    bool has_gradient;
    choice *choice;
} automatic;

static mh_status open_jump(mh_jump_context *context, mh_value *spec, mh_jump *jump,
                           mh_error *error) {
    size_t states = context->density->target->states;
    (void)spec;
    if (states)
        jump->self = mh_states_new(context->arena, mh_states_weights(context->arena, jump->density),
                                   1, states);
    if (!states && jump->moves_all && !mh_jump_is_block(jump))
        MH_TRY(mh_costly_search_finish(context->search, &jump->surrogate, error));
    return MH_OK;
}

static mh_evidence gather_evidence(const automatic *self, const mh_jump *jump) {
    const mh_metric_adaptation *adaptation = &self->adaptation;
    double walk = mh_density_cost(jump->density, false) + mh_cost_of_chance(adaptation) +
                  mh_cost_of_product(adaptation);
    const double *rates = self->choice->rates;
    if (self->has_gradient && adaptation->components == 1 && adaptation->n > MOST_FOR_BLIND_MOVES)
        walk = INFINITY;
    return (mh_evidence){
        .rates = {rates[MH_INDEPENDENT], rates[MH_WALK], rates[MH_HMC]},
        .costs = {walk + mh_cost_of_mixture(adaptation), walk,
                  self->has_gradient ? mh_adaptive_hmc_cost(&self->hmc) : INFINITY},
        .row_cost = mh_cost_of_row(jump),
        .shares_iteration = jump->density->target->integers != NULL,
        .is_futile = jump->density->target->is_costly && jump->search->improper,
        .has_modes = adaptation->components > 1,
        .diverges = self->has_gradient && mh_adaptive_hmc_is_held_back(&self->hmc)};
}

static void start(mh_transition *transition, const mh_rung *rung) {
    const mh_jump *jump = transition->jump;
    if (!jump->tunes)
        return;
    automatic *self = transition->self = MH_NEW(rung->arena, automatic, 1);
    if (jump->surrogate && rung->beta == 1) {
        self->delayed = mh_delayed_start(jump->surrogate, rung);
        return;
    }
    mh_metric_adaptation_start(&self->adaptation, transition, rung, MH_MOST_COMPONENTS, true);
    mh_marginals_start(&self->marginals, &self->adaptation, rung);
    mh_esjd_start(&self->esjds[MH_INDEPENDENT], &self->marginals, rung, "independent meter");
    mh_esjd_start(&self->esjds[MH_WALK], &self->marginals, rung, "walk meter");
    mh_mixture_start(&self->mixture, &self->adaptation, rung);
    self->walk = mh_adaptive_walk_start(&self->adaptation, rung,
                                        mh_adaptive_walk_best_acceptance(jump->count));
    self->has_gradient = mh_density_has_gradient(jump->density, jump->scale);
    if (self->has_gradient)
        mh_adaptive_hmc_start(&self->hmc, &self->adaptation, &self->marginals, jump, rung);
    self->choice = MH_KEEP(rung, "choice", choice, 1);
    mh_evidence evidence = gather_evidence(self, jump);
    self->choice->cycle = mh_cycle_first(&evidence);
}

static void draw(mh_transition *transition, mh_batch *batch, mh_row *log_q) {
    automatic *self = transition->self;
    mh_mixture_draw(&self->mixture, batch, transition->proposal, log_q);
}

static void log_q_at(mh_transition *transition, const mh_row *at, size_t width, mh_row *log_q) {
    automatic *self = transition->self;
    mh_mixture_log_q(&self->mixture, at, width, log_q);
}

/* The log ratio of an independent move is the new log weight less the old. */
static void note_weights(automatic *self, const mh_transition *transition, const mh_batch *batch) {
    mh_row held, proposed;
    MH_EACH_VEC (v, batch->width) {
        mh_vec now = MH_VEC(batch->state->log_density, v) - MH_VEC(batch->cache[0], v);
        MH_VEC(held, v) = now;
        MH_VEC(proposed, v) = mh_vec_select(MH_VEC(transition->taken, v) != 0, now,
                                            now + MH_VEC(transition->log_ratio, v));
    }
    mh_holding_time_add(&self->choice->holding_time, &held, &proposed, batch->width);
}

static void move(automatic *self, mh_move_kind kind, bool measured, mh_transition *transition,
                 mh_batch *batch) {
    static const mh_independent_proposal proposal = {draw, log_q_at};
    if (measured)
        mh_esjd_before(&self->esjds[kind], transition, batch);
    if (kind == MH_WALK)
        mh_adaptive_walk_step(&self->adaptation, self->walk, transition, batch);
    else
        mh_metropolis_independence_step(
            transition, batch, &proposal,
            mh_transition_tag(transition, 1 + self->adaptation.state->version));
    if (measured)
        mh_esjd_after(&self->esjds[kind], transition, batch);
    if (measured && kind == MH_INDEPENDENT)
        note_weights(self, transition, batch);
}

static void step(mh_transition *transition, mh_batch *batch) {
    automatic *self = transition->self;
    if (!self) { /* a discrete target */
        mh_metropolis_step(transition, batch);
        return;
    }
    if (self->delayed) {
        mh_delayed_step(self->delayed, transition, batch);
        return;
    }
    bool tuning = mh_transition_is_tuning(transition, batch);
    mh_reparameterisation_enter(transition, batch);
    for (mh_move_kind kind = 0; kind < MH_MOVE_KINDS; kind++) {
        uint64_t moves = mh_cycle_moves(&self->choice->cycle, kind, batch->iteration);
        for (uint64_t repeat = 0; repeat < moves; repeat++)
            if (kind == MH_HMC)
                mh_adaptive_hmc_step(&self->hmc, transition, batch, repeat);
            else
                move(self, kind, tuning && repeat == 0, transition, batch);
    }
    mh_reparameterisation_leave(transition, batch);
}

/* A kind that was not tried in this window keeps its old rate. */
static void read_rates(automatic *self) {
    double *rates = self->choice->rates;
    for (mh_move_kind kind = 0; kind < MH_HMC; kind++) {
        double rate = mh_esjd_read(&self->esjds[kind]);
        if (!isnan(rate))
            rates[kind] = kind == MH_WALK
                              ? rate
                              : fmin(rate, mh_holding_time_read(&self->choice->holding_time));
    }
    if (self->has_gradient)
        rates[MH_HMC] = self->hmc.length.state->rate;
}

/* The cycle is chosen anew after each window, and at the end of a burn-in that had any. */
static void learn(mh_transition *transition, mh_batch *batches, size_t count, uint64_t iteration) {
    automatic *self = transition->self;
    if (self->delayed) {
        mh_delayed_learn(self->delayed);
        return;
    }
    uint64_t burn_in = transition->jump->burn_in;
    bool window_ended =
        mh_metric_adaptation_learn(&self->adaptation, transition, batches, count, iteration);
    mh_step_size_update(self->walk);
    if (self->has_gradient)
        mh_adaptive_hmc_learn(&self->hmc, iteration, window_ended);
    if (window_ended) {
        mh_step_size_restart(self->walk);
        mh_mixture_refit(&self->mixture);
        mh_marginals_update(&self->marginals, &self->adaptation);
    } else if (iteration < burn_in || self->adaptation.state->version == 0) {
        return;
    }
    read_rates(self);
    mh_evidence evidence = gather_evidence(self, transition->jump);
    if (iteration < burn_in)
        evidence.next_window = (double)(mh_window_at(iteration + 1, burn_in).last - iteration);
    self->choice->cycle = mh_cycle_choose(&evidence);
}

static void report(const mh_transition *transition, cJSON *tuning) {
    static const char *const names[MH_MOVE_KINDS] = {"independence", "random_walk", "hmc"};
    const automatic *self = transition->self;
    if (self && self->delayed) {
        mh_delayed_report(self->delayed, tuning);
        return;
    }
    const mh_cycle *cycle = self ? &self->choice->cycle : NULL;
    mh_json_add_text(tuning, "chosen", names[cycle ? cycle->chosen : MH_INDEPENDENT]);
    if (!cycle)
        return;
    cJSON *moves = mh_json_add_object(tuning, "moves_per_iteration");
    cJSON *rates = mh_json_add_object(tuning, "mixing_per_move");
    for (mh_move_kind kind = 0; kind < (self->has_gradient ? MH_MOVE_KINDS : MH_HMC); kind++) {
        mh_json_add_number(moves, names[kind], cycle->amounts[kind]);
        mh_json_add_number(rates, names[kind], self->choice->rates[kind]);
    }
    if (cycle->amounts[MH_INDEPENDENT] > 0) {
        mh_json_add_number(tuning, "components", (double)self->adaptation.components);
        mh_json_add_number(tuning, "df", self->mixture.state->df);
    }
    if (cycle->amounts[MH_WALK] > 0)
        mh_json_add_number(tuning, "scale", self->walk->size);
    if (cycle->amounts[MH_HMC] > 0)
        mh_adaptive_hmc_report(&self->hmc, tuning);
    mh_reparameterisation_report(transition->reparameterisation, tuning);
}

static const mh_key keys[] = {MH_FIRST_GUESS_KEY, {0}};

const mh_jump_entry MH_ON_PATH(mh_jump_auto) = {
    .info = {"auto", "tries what suits the target during burn-in and keeps the best", keys},
    .kind = MH_JUMP_TUNED,
    .takes_discrete = true,
    .open = open_jump,
    .step = step,
    .propose = mh_states_propose,
    .start = start,
    .learn = learn,
    .report = report,
};

/* Three kinds of move share one learned shape: a fitted independence proposal, a random walk, and
 * Hamiltonian trajectories. Each is measured as it works in burn-in, and after every window the
 * recipe is chosen anew. A discrete target is simply proposed from its own weights. */
#include "base/lanes.h"
#include "jumps/fixed/states.h"
#include "jumps/move.h"
#include "jumps/tuned/cost.h"
#include "jumps/tuned/leap.h"
#include "jumps/tuned/mixture.h"
#include "jumps/tuned/recipe.h"
#include "jumps/tuned/stickiness.h"
#include "jumps/tuned/walk.h"

typedef struct {
    mh_recipe recipe;
    double rates[MH_MOVE_KINDS];
    mh_stickiness stickiness;
} choice;

typedef struct {
    mh_fit fit;
    mh_ruler ruler;
    mh_meter meters[MH_LEAP]; /* trajectories have their own */
    mh_mixture mixture;
    mh_pace *walk;
    mh_leap leap;
    bool can_leap;
    choice *choice;
} automatic;

static mh_status open_jump(mh_jump_context *context, mh_value *spec, mh_jump *jump,
                           mh_error *error) {
    size_t states = context->density->target->states;
    (void)spec, (void)error;
    if (states)
        jump->self = mh_states_new(context->arena, mh_states_weights(context->arena, jump->density),
                                   1, states);
    return MH_OK;
}

static mh_evidence gather_evidence(const automatic *self, const mh_jump *jump) {
    const mh_fit *fit = &self->fit;
    double walk =
        mh_density_cost(jump->density, false) + mh_cost_of_chance(fit) + mh_cost_of_product(fit);
    const double *rates = self->choice->rates;
    return (mh_evidence){.rates = {rates[MH_INDEPENDENT], rates[MH_WALK], rates[MH_LEAP]},
                         .costs = {walk + mh_cost_of_mixture(fit), walk,
                                   self->can_leap ? mh_leap_cost(&self->leap) : INFINITY},
                         .row_cost = mh_cost_of_row(jump),
                         .has_modes = fit->components > 1,
                         .diverges = self->can_leap && isfinite(self->leap.state->longest_step)};
}

static void start(mh_mover *mover, const mh_crew *crew) {
    const mh_jump *jump = mover->jump;
    if (!jump->tunes)
        return;
    automatic *self = mover->self = MH_NEW(crew->arena, automatic, 1);
    mh_fit_start(&self->fit, jump, crew, MH_MOST_COMPONENTS);
    mh_ruler_start(&self->ruler, &self->fit, crew);
    mh_meter_start(&self->meters[MH_INDEPENDENT], &self->ruler, crew, "independent meter");
    mh_meter_start(&self->meters[MH_WALK], &self->ruler, crew, "walk meter");
    mh_mixture_start(&self->mixture, &self->fit, crew);
    self->walk = mh_walk_start(&self->fit, crew, mh_walk_best_acceptance(jump->count));
    self->can_leap = mh_density_has_gradient(jump->density, jump->scale);
    if (self->can_leap)
        mh_leap_start(&self->leap, &self->fit, &self->ruler, jump, crew);
    self->choice = MH_KEEP(crew, "choice", choice, 1);
    mh_evidence evidence = gather_evidence(self, jump);
    self->choice->recipe = mh_recipe_first(&evidence);
}

static void draw(mh_mover *mover, mh_batch *batch, mh_row *log_q) {
    automatic *self = mover->self;
    mh_mixture_draw(&self->mixture, batch, mover->proposal, log_q);
}

static void log_q_at(mh_mover *mover, const mh_row *at, size_t width, mh_row *log_q) {
    automatic *self = mover->self;
    mh_mixture_log_q(&self->mixture, at, width, log_q);
}

/* The log ratio of an independent move is the new log weight less the old. */
static void note_weights(automatic *self, const mh_mover *mover, const mh_batch *batch) {
    mh_row held, proposed;
    MH_EACH_VEC (v, batch->width) {
        mh_vec now = MH_VEC(batch->state->log_density, v) - MH_VEC(batch->cache[0], v);
        MH_VEC(held, v) = now;
        MH_VEC(proposed, v) =
            mh_vec_select(MH_VEC(mover->taken, v) != 0, now, now + MH_VEC(mover->log_ratio, v));
    }
    mh_stickiness_add(&self->choice->stickiness, &held, &proposed, batch->width);
}

static void move(automatic *self, mh_move_kind kind, bool measured, mh_mover *mover,
                 mh_batch *batch) {
    static const mh_independent_proposal proposal = {draw, log_q_at};
    if (measured)
        mh_meter_before(&self->meters[kind], mover, batch);
    if (kind == MH_WALK)
        mh_walk_step(&self->fit, self->walk, mover, batch);
    else
        mh_move_independently(mover, batch, &proposal,
                              mh_move_tag(mover, 1 + self->fit.state->version));
    if (measured)
        mh_meter_after(&self->meters[kind], mover, batch);
    if (measured && kind == MH_INDEPENDENT)
        note_weights(self, mover, batch);
}

static void step(mh_mover *mover, mh_batch *batch) {
    automatic *self = mover->self;
    if (!self) { /* a discrete target */
        mh_move_metropolis(mover, batch);
        return;
    }
    bool tuning = mh_move_is_tuning(mover, batch);
    for (mh_move_kind kind = 0; kind < MH_MOVE_KINDS; kind++) {
        uint64_t moves = mh_recipe_moves(&self->choice->recipe, kind, batch->iteration);
        for (uint64_t repeat = 0; repeat < moves; repeat++)
            if (kind == MH_LEAP)
                mh_leap_step(&self->leap, mover, batch, repeat);
            else
                move(self, kind, tuning && repeat == 0, mover, batch);
    }
}

/* A kind that was not tried in this window keeps its old rate. */
static void read_rates(automatic *self) {
    double *rates = self->choice->rates;
    for (mh_move_kind kind = 0; kind < MH_LEAP; kind++) {
        double rate = mh_meter_read(&self->meters[kind]);
        if (!isnan(rate))
            rates[kind] =
                kind == MH_WALK ? rate : fmin(rate, mh_stickiness_read(&self->choice->stickiness));
    }
    if (self->can_leap)
        rates[MH_LEAP] = self->leap.state->rate;
}

/* The recipe is chosen anew after each window, and at the end of a burn-in that had any. */
static void learn(mh_mover *mover, mh_batch *batches, size_t count, uint64_t iteration) {
    automatic *self = mover->self;
    uint64_t burn_in = mover->jump->burn_in;
    bool window_ended = mh_fit_learn(&self->fit, mover, batches, count, iteration);
    mh_pace_update(self->walk);
    if (self->can_leap)
        mh_leap_learn(&self->leap, iteration, window_ended);
    if (window_ended) {
        mh_pace_restart(self->walk);
        mh_mixture_refit(&self->mixture);
        mh_ruler_fit(&self->ruler, &self->fit);
    } else if (iteration < burn_in || self->fit.state->version == 0) {
        return;
    }
    read_rates(self);
    mh_evidence evidence = gather_evidence(self, mover->jump);
    if (iteration < burn_in)
        evidence.next_window = (double)(mh_window_at(iteration + 1, burn_in).last - iteration);
    self->choice->recipe = mh_recipe_choose(&evidence);
}

static void report(const mh_mover *mover, cJSON *tuning) {
    static const char *const names[MH_MOVE_KINDS] = {"independence", "random_walk", "hmc"};
    const automatic *self = mover->self;
    const mh_recipe *recipe = self ? &self->choice->recipe : NULL;
    mh_json_add_text(tuning, "chosen", names[recipe ? recipe->chosen : MH_INDEPENDENT]);
    if (!recipe)
        return;
    cJSON *moves = mh_json_add_object(tuning, "moves_per_iteration");
    cJSON *rates = mh_json_add_object(tuning, "mixing_per_move");
    for (mh_move_kind kind = 0; kind < (self->can_leap ? MH_MOVE_KINDS : MH_LEAP); kind++) {
        mh_json_add_number(moves, names[kind], recipe->amounts[kind]);
        mh_json_add_number(rates, names[kind], self->choice->rates[kind]);
    }
    if (recipe->amounts[MH_INDEPENDENT] > 0) {
        mh_json_add_number(tuning, "components", (double)self->fit.components);
        mh_json_add_number(tuning, "df", self->mixture.state->df);
    }
    if (recipe->amounts[MH_WALK] > 0)
        mh_json_add_number(tuning, "scale", self->walk->size);
    if (recipe->amounts[MH_LEAP] > 0)
        mh_leap_report(&self->leap, tuning);
}

static const mh_key keys[] = {{0}};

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

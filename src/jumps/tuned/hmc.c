/* One Hamiltonian trajectory an iteration; trajectory.c has the method and leap.c its tuning. */
#include "base/lanes.h"
#include "jumps/tuned/cost.h"
#include "jumps/tuned/leap.h"

typedef struct {
    mh_fit fit;
    mh_ruler ruler;
    mh_leap leap;
} hmc;

static mh_status open_jump(mh_jump_context *context, mh_value *spec, mh_jump *jump,
                           mh_error *error) {
    if (mh_density_has_gradient(context->density, jump->scale))
        return MH_OK;
    return MH_REFUSE(
        error, spec->place,
        "hmc needs a gradient, and this '%s' target has none; use auto, adaptive or slice",
        context->density->target->type);
}

static void start(mh_mover *mover, const mh_crew *crew) {
    hmc *self = mover->self = MH_NEW(crew->arena, hmc, 1);
    mh_fit_start(&self->fit, mover->jump, crew, 1);
    mh_ruler_start(&self->ruler, &self->fit, crew);
    mh_leap_start(&self->leap, &self->fit, &self->ruler, mover->jump, crew);
    self->leap.overhead = mh_cost_of_row(mover->jump);
}

static void step(mh_mover *mover, mh_batch *batch) {
    hmc *self = mover->self;
    mh_leap_step(&self->leap, mover, batch, 0);
}

static void learn(mh_mover *mover, mh_batch *batches, size_t count, uint64_t iteration) {
    hmc *self = mover->self;
    bool window_ended = mh_fit_learn(&self->fit, mover, batches, count, iteration);
    mh_leap_learn(&self->leap, iteration, window_ended);
    if (window_ended)
        mh_ruler_fit(&self->ruler, &self->fit);
}

static void report(const mh_mover *mover, cJSON *tuning) {
    const hmc *self = mover->self;
    mh_leap_report(&self->leap, tuning);
}

static const mh_key keys[] = {{0}};

const mh_jump_entry MH_ON_PATH(mh_jump_hmc) = {
    .info = {"hmc", "Hamiltonian Monte Carlo that learns its metric, step and length", keys},
    .kind = MH_JUMP_TUNED,
    .needs_gradient = true,
    .open = open_jump,
    .step = step,
    .start = start,
    .learn = learn,
    .report = report,
};

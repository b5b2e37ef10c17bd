/* One Hamiltonian trajectory an iteration; mcmc/hamiltonian.c has the method, and
 * adaptation/adaptive_hmc.c its tuning. */
#include "adaptation/adaptive_hmc.h"
#include "adaptation/cost.h"
#include "base/lanes.h"
#include "mcmc/reparameterisation.h"

typedef struct {
    mh_metric_adaptation adaptation;
    mh_marginals marginals;
    mh_adaptive_hmc hmc;
} workspace;

static mh_status open_jump(mh_jump_context *context, mh_value *spec, mh_jump *jump,
                           mh_error *error) {
    if (mh_density_has_gradient(context->density, jump->scale))
        return MH_OK;
    return MH_REFUSE(
        error, spec->place,
        "hmc needs a gradient, and this '%s' target has none; use auto, adaptive or slice",
        context->density->target->type);
}

static void start(mh_transition *transition, const mh_rung *rung) {
    workspace *self = transition->self = MH_NEW(rung->arena, workspace, 1);
    mh_metric_adaptation_start(&self->adaptation, transition, rung, 1, true);
    mh_marginals_start(&self->marginals, &self->adaptation, rung);
    mh_adaptive_hmc_start(&self->hmc, &self->adaptation, &self->marginals, transition->jump, rung);
    self->hmc.overhead = mh_cost_of_row(transition->jump);
}

static void step(mh_transition *transition, mh_batch *batch) {
    workspace *self = transition->self;
    mh_reparameterisation_enter(transition, batch);
    mh_adaptive_hmc_step(&self->hmc, transition, batch, 0);
    mh_reparameterisation_leave(transition, batch);
}

static void learn(mh_transition *transition, mh_batch *batches, size_t count, uint64_t iteration) {
    workspace *self = transition->self;
    bool window_ended =
        mh_metric_adaptation_learn(&self->adaptation, transition, batches, count, iteration);
    mh_adaptive_hmc_learn(&self->hmc, iteration, window_ended);
    if (window_ended)
        mh_marginals_update(&self->marginals, &self->adaptation);
}

static void report(const mh_transition *transition, cJSON *tuning) {
    const workspace *self = transition->self;
    mh_adaptive_hmc_report(&self->hmc, tuning);
    mh_reparameterisation_report(transition->reparameterisation, tuning);
}

static const mh_key keys[] = {MH_FIRST_GUESS_KEY, {0}};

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

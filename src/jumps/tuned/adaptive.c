/* Adaptive Metropolis (Haario, Saksman and Tamminen 2001), learning in burn-in only: the covariance
 * by windows, and the scale at every iteration. */
#include "adaptation/adaptive_walk.h"
#include "base/lanes.h"

typedef struct {
    mh_metric_adaptation adaptation;
    mh_step_size *step_size;
} adaptive;

static const mh_key keys[] = {{"target_acceptance", MH_KEY_NUMBER, NULL,
                               "a fraction; by default 0.44 in one dimension, 0.23 in many",
                               "acceptance"},
                              MH_FIRST_GUESS_KEY,
                              {0}};

static mh_status open_jump(mh_jump_context *context, mh_value *spec, mh_jump *jump,
                           mh_error *error) {
    const mh_value *given = mh_value_find(spec, "target_acceptance");
    double *acceptance = MH_NEW(context->arena, double, 1);
    jump->self = acceptance;
    *acceptance = mh_adaptive_walk_best_acceptance(jump->count);
    if (!given)
        return MH_OK;
    MH_TRY(mh_value_number(given, MH_POSITIVE, acceptance, error));
    if (*acceptance >= 1)
        return MH_REFUSE(error, given->place,
                         "'target_acceptance' is %g; it must be a fraction below 1, such as 0.3",
                         *acceptance);
    return MH_OK;
}

static void start(mh_transition *transition, const mh_rung *rung) {
    adaptive *self = transition->self = MH_NEW(rung->arena, adaptive, 1);
    mh_metric_adaptation_start(&self->adaptation, transition, rung, 1, false);
    self->step_size =
        mh_adaptive_walk_start(&self->adaptation, rung, *(const double *)transition->jump->self);
}

static void step(mh_transition *transition, mh_batch *batch) {
    adaptive *self = transition->self;
    mh_adaptive_walk_step(&self->adaptation, self->step_size, transition, batch);
}

static void learn(mh_transition *transition, mh_batch *batches, size_t count, uint64_t iteration) {
    adaptive *self = transition->self;
    mh_step_size_update(self->step_size);
    if (mh_metric_adaptation_learn(&self->adaptation, transition, batches, count, iteration))
        mh_step_size_restart(self->step_size);
}

static void report(const mh_transition *transition, cJSON *tuning) {
    const adaptive *self = transition->self;
    mh_json_add_number(tuning, "scale", self->step_size->size);
    mh_json_add_number(tuning, "target_acceptance", self->step_size->target);
}

const mh_jump_entry MH_ON_PATH(mh_jump_adaptive) = {
    .info = {"adaptive", "a random walk that learns its scale and covariance", keys},
    .kind = MH_JUMP_TUNED,
    .open = open_jump,
    .step = step,
    .start = start,
    .learn = learn,
    .report = report,
};

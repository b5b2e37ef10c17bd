/* Adaptive Metropolis (Haario, Saksman and Tamminen 2001), learning in burn-in only: the covariance
 * by windows, and the scale at every iteration. */
#include "base/lanes.h"
#include "jumps/tuned/walk.h"

typedef struct {
    mh_fit fit;
    mh_pace *pace;
} adaptive;

static const mh_key keys[] = {{"target_acceptance", MH_KEY_NUMBER, NULL,
                               "a fraction; by default 0.44 in one dimension, 0.23 in many",
                               "acceptance"},
                              {0}};

static mh_status open_jump(mh_jump_context *context, mh_value *spec, mh_jump *jump,
                           mh_error *error) {
    const mh_value *given = mh_value_find(spec, "target_acceptance");
    double *acceptance = MH_NEW(context->arena, double, 1);
    jump->self = acceptance;
    *acceptance = mh_walk_best_acceptance(jump->count);
    if (!given)
        return MH_OK;
    MH_TRY(mh_value_number(given, MH_POSITIVE, acceptance, error));
    if (*acceptance >= 1)
        return MH_REFUSE(error, given->place,
                         "'target_acceptance' is %g; it must be a fraction below 1, such as 0.3",
                         *acceptance);
    return MH_OK;
}

static void start(mh_mover *mover, const mh_crew *crew) {
    adaptive *self = mover->self = MH_NEW(crew->arena, adaptive, 1);
    mh_fit_start(&self->fit, mover->jump, crew, 1);
    self->pace = mh_walk_start(&self->fit, crew, *(const double *)mover->jump->self);
}

static void step(mh_mover *mover, mh_batch *batch) {
    adaptive *self = mover->self;
    mh_walk_step(&self->fit, self->pace, mover, batch);
}

static void learn(mh_mover *mover, mh_batch *batches, size_t count, uint64_t iteration) {
    adaptive *self = mover->self;
    mh_pace_update(self->pace);
    if (mh_fit_learn(&self->fit, mover, batches, count, iteration))
        mh_pace_restart(self->pace);
}

static void report(const mh_mover *mover, cJSON *tuning) {
    const adaptive *self = mover->self;
    mh_json_add_number(tuning, "scale", self->pace->size);
    mh_json_add_number(tuning, "target_acceptance", self->pace->target);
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

/* y = x + half_width (2u - 1), with u uniform, for each parameter. */
#include "base/lanes.h"
#include "base/variates.h"
#include "mcmc/metropolis.h"

static const mh_key keys[] = {{"half_width", MH_KEY_VECTOR | MH_KEY_REQUIRED, NULL,
                               "the longest step, for all parameters or for each", "width sd step"},
                              {0}};

static mh_status open_jump(mh_jump_context *context, mh_value *spec, mh_jump *jump,
                           mh_error *error) {
    double *half_widths;
    MH_TRY(mh_value_vector(context->arena, mh_value_find(spec, "half_width"), MH_POSITIVE,
                           &jump->count, &half_widths, error));
    jump->self = half_widths;
    return MH_OK;
}

static void propose(mh_transition *transition, mh_batch *batch, const mh_row *from,
                    mh_row *hastings) {
    const double *half_widths = transition->jump->self;
    double heat = mh_batch_heat(batch);
    (void)hastings;
    mh_variates_uniform(&batch->state->streams, batch->width, transition->noise,
                        transition->jump->count);
    for (size_t i = 0; i < transition->jump->count; i++)
        MH_EACH_VEC (v, batch->width)
            MH_VEC(transition->proposal[i], v) =
                MH_VEC(from[i], v) +
                heat * half_widths[i] * (2 * MH_VEC(transition->noise[i], v) - 1);
}

const mh_jump_entry MH_ON_PATH(mh_jump_uniform_random_walk) = {
    .info = {"uniform_random_walk", "a step to anywhere in a box round the current point", keys},
    .kind = MH_JUMP_FIXED,
    .acceptance = MH_RANDOM_WALK_ACCEPTANCE,
    .open = open_jump,
    .step = mh_metropolis_step,
    .propose = propose,
};

/* y = x exp(sd z), with z standard normal. The Hastings term is log(y / x) = sd z. */
#include <string.h>

#include "base/lanes.h"
#include "jumps/registry.h"
#include "mcmc/metropolis.h"
#include "mcmc/variate_buffer.h"

static const mh_key keys[] = {{"sd", MH_KEY_VECTOR | MH_KEY_REQUIRED, NULL,
                               "of the step in the log, for all parameters or for each",
                               "sigma step"},
                              {0}};

/* Whether the density is positive in any lane once coordinate i is multiplied by `factor`. */
static bool is_possible(mh_transition *transition, mh_batch *batch, size_t i, double factor) {
    memcpy(transition->proposal, mh_transition_begin(transition, batch),
           transition->jump->count * sizeof(mh_row));
    MH_EACH_VEC (v, batch->width)
        MH_VEC(transition->proposal[i], v) *= factor;
    mh_transition_evaluate(transition, batch, transition->proposal, &transition->proposed_density,
                           NULL);
    for (size_t lane = 0; lane < batch->width; lane++)
        if (isfinite(transition->proposed_density.lane[lane]))
            return true;
    return false;
}

/* The step never changes a sign, so a parameter that may take both would be sampled on one side. */
static mh_status verify(mh_transition *transition, mh_batch *batch, mh_error *error) {
    const mh_jump *jump = transition->jump;
    for (size_t i = 0; i < jump->count; i++)
        if (is_possible(transition, batch, i, -1) || is_possible(transition, batch, i, -1e-6))
            return MH_REFUSE(
                error, jump->place,
                "lognormal_random_walk never crosses 0, and the density of %s is "
                "positive on both sides; give it a lower bound of 0, or use another jump",
                mh_jump_coordinate_name(jump, i));
    return MH_OK;
}

static mh_status open_jump(mh_jump_context *context, mh_value *spec, mh_jump *jump,
                           mh_error *error) {
    MH_TRY(mh_jump_refuse_integers(jump, error));
    double *sds;
    MH_TRY(mh_value_vector(context->arena, mh_value_find(spec, "sd"), MH_POSITIVE, &jump->count,
                           &sds, error));
    jump->self = sds;
    return MH_OK;
}

static void propose(mh_transition *transition, mh_batch *batch, const mh_row *from,
                    mh_row *hastings) {
    const double *sds = transition->jump->self;
    double heat = mh_batch_heat(batch);
    mh_batch_normals(batch, transition->noise, transition->jump->count);
    for (size_t i = 0; i < transition->jump->count; i++)
        MH_EACH_VEC (v, batch->width) {
            mh_vec step = heat * sds[i] * MH_VEC(transition->noise[i], v);
            MH_VEC(transition->proposal[i], v) = MH_VEC(from[i], v) * mh_vec_exp(step);
            MH_VEC(*hastings, v) += step;
        }
}

const mh_jump_entry MH_ON_PATH(mh_jump_lognormal_random_walk) = {
    .info = {"lognormal_random_walk", "a multiplying step, for positive parameters", keys},
    .kind = MH_JUMP_DECLARED,
    .acceptance = MH_RANDOM_WALK_ACCEPTANCE,
    .open = open_jump,
    .step = mh_metropolis_step,
    .propose = propose,
    .verify = verify,
};

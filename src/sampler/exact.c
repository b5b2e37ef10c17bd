/* Sampling a target whose rows are exact and independent. Each stored row is drawn by the target's
 * stages, from its chain's own stream, so the jump has only to count the iterations as moves. */
#include "sampler/team.h"

static void step(mh_transition *transition, mh_batch *batch) {
    for (size_t lane = 0; lane < batch->width; lane++) {
        batch->state->last_move.lane[lane] = (double)batch->iteration;
        batch->state->move_count.lane[lane]++;
        transition->counts->taken.lane[lane]++;
    }
    transition->counts->tried += (double)batch->width;
}

static const mh_jump_entry exact = {.info.name = MH_EXACT_JUMP, .step = step};

static mh_status refuse_key(const mh_value *value, const char *key, mh_error *error) {
    return MH_REFUSE(error, value->place,
                     "the target has no parameters to move, and is drawn exactly; leave '%s' out",
                     key);
}

mh_status mh_exact_open(mh_arena *arena, const mh_sampler_spec *spec, mh_sampler *sampler,
                        mh_error *error) {
    const mh_value *type = mh_value_find(spec->jump, "type"), *tempering = spec->tempering;
    if (!mh_value_is(type ? type : spec->jump, "auto"))
        return refuse_key(spec->jump, "jump", error);
    if (!mh_value_is(spec->start, "auto"))
        return refuse_key(spec->start, "start", error);
    if (tempering && !mh_value_is(tempering, "off") && !mh_value_is(tempering, "false"))
        return refuse_key(tempering, "tempering", error);
    MH_TRY(mh_starts_read(arena, spec->start, spec->target, spec->chains, &sampler->starts, error));
    mh_row none = {0}, constant;
    mh_density_evaluate(&sampler->density, MH_DECLARED, &none, 1, &constant, NULL);
    for (size_t chain = 0; chain < spec->chains; chain++)
        sampler->starts.log_densities[chain] = constant.lane[0];
    sampler->search = mh_search_new(arena, &sampler->density, spec->seed);
    sampler->jump = (mh_jump){
        .entry = &exact, .density = &sampler->density, .search = &sampler->search, .number = 1};
    sampler->ladder = (mh_ladder_plan){.rungs = 1, .betas = {1}};
    sampler->pool = 1;
    mh_sampler_describe(arena, sampler);
    return MH_OK;
}

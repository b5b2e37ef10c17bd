/* Sampling a target whose rows are exact and independent. Each stored row is drawn by the target's
 * prior and stages, from its chain's own stream, so the jump has only to count the iterations as
 * moves. */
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

mh_obstacle mh_exact_obstacle(const mh_value *jump, const mh_value *start,
                              const mh_value *tempering) {
    const mh_value *type = mh_value_find(jump, "type");
    if (!mh_value_is(type ? type : jump, "auto"))
        return (mh_obstacle){"jump", jump};
    if (!mh_value_is(start, "auto"))
        return (mh_obstacle){"start", start};
    bool is_off = mh_value_is(tempering, "off") || mh_value_is(tempering, "false");
    return (mh_obstacle){"tempering", is_off ? NULL : tempering};
}

/* They are the first row, which the teams will draw again. */
static void draw_starts(mh_arena *arena, mh_sampler *sampler) {
    const mh_starts *starts = &sampler->starts;
    size_t n = sampler->density.dimension[MH_DECLARED];
    mh_row *point = MH_NEW(arena, mh_row, n), log_density;
    for (size_t first = 0; first < starts->chains; first += MH_BATCH) {
        size_t width = mh_size_least(starts->chains - first, MH_BATCH);
        mh_streams streams;
        mh_streams_seed(&streams, sampler->seed, first, MH_STREAM_GENERATED);
        mh_density_draw(&sampler->density, &streams, width, point, &log_density);
        for (size_t lane = 0; lane < width; lane++) {
            mh_rows_get(point, n, lane, starts->points + (first + lane) * n);
            starts->log_densities[first + lane] = log_density.lane[lane];
        }
    }
}

/* With no parameters, the density is one number. */
static void start_nowhere(mh_sampler *sampler) {
    mh_row none = {0}, constant;
    mh_density_evaluate(&sampler->density, MH_DECLARED, &none, 1, &constant, NULL);
    for (size_t chain = 0; chain < sampler->starts.chains; chain++)
        sampler->starts.log_densities[chain] = constant.lane[0];
}

mh_status mh_exact_open(mh_arena *arena, const mh_sampler_spec *spec, mh_sampler *sampler,
                        mh_error *error) {
    mh_obstacle obstacle = mh_exact_obstacle(spec->jump, spec->start, spec->tempering);
    if (obstacle.value)
        return MH_REFUSE(
            error, obstacle.value->place,
            "the target has no parameters to move, and is drawn exactly; leave '%s' out",
            obstacle.key);
    MH_TRY(mh_starts_read(arena, spec->start, spec->target, spec->chains, &sampler->starts, error));
    if (spec->target->prior)
        draw_starts(arena, sampler);
    else
        start_nowhere(sampler);
    sampler->search = mh_search_new(arena, &sampler->density, spec->seed);
    sampler->jump = (mh_jump){
        .entry = &exact, .density = &sampler->density, .search = &sampler->search, .number = 1};
    sampler->ladder = (mh_ladder_plan){.rungs = 1, .betas = {1}};
    sampler->pool = 1;
    mh_sampler_describe(arena, sampler);
    return MH_OK;
}

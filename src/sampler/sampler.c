/* Opening a sampler: the jump, the ladder and the start points, and the checks that need them all.
 */
#include <math.h>
#include <string.h>

#include <gsl/gsl_randist.h>

#include "jumps/registry.h"
#include "modes/scales.h"
#include "sampler/team.h"
#include "targets/black_box.h"

enum { USUAL_POOL = 16, LARGEST_POOL = 1 << 20 };

static mh_scale widest_scale(const mh_jump *jump) {
    for (size_t k = 0; k < jump->block_count; k++)
        if (jump->blocks[k].scale == MH_FREE)
            return MH_FREE;
    return jump->scale;
}

static mh_status read_pool(mh_arena *arena, mh_value *jump, mh_sampler *sampler, mh_error *error) {
    const mh_value *given = mh_value_find(jump, "pool");
    uint64_t pool = USUAL_POOL;
    if (given)
        MH_TRY(mh_value_count(given, 1, LARGEST_POOL, &pool, error));
    else if (sampler->tunes)
        mh_value_put(
            arena, jump, "pool",
            mh_value_new_scalar(arena, mh_arena_format(arena, "%d", USUAL_POOL), jump->place));
    sampler->pool = sampler->tunes ? (size_t)pool : 1;
    return MH_OK;
}

/* Start points, each moved a little. At (0, 0), say, a wrong coefficient would go unseen. */
static void perturb_starts(mh_arena *arena, const mh_sampler *sampler, mh_batch *batch) {
    const mh_objective *free = &sampler->search.objective;
    mh_objective declared = mh_objective_new(arena, &sampler->density, MH_DECLARED);
    double *u = MH_NEW(arena, double, free->n), *steps = MH_NEW(arena, double, free->n);
    double *x = MH_NEW(arena, double, declared.n), ignored;
    for (size_t lane = 0; lane < MH_BATCH; lane++) {
        const double *start = mh_sampler_start(sampler, lane % sampler->starts.chains, &ignored);
        mh_stream_holder holder;
        gsl_rng *generator = mh_streams_lend(&batch->state->streams, lane, &holder);
        mh_objective_convert(&declared, start, u);
        if (lane == 0)
            mh_scales_find(free, u, steps);
        for (size_t i = 0; i < free->n; i++)
            u[i] += gsl_ran_gaussian(generator, steps[i]);
        mh_objective_convert(free, u, x);
        bool is_inside = isfinite(mh_objective_value(&declared, x));
        mh_rows_set(batch->point, declared.n, lane, is_inside ? x : start);
    }
}

static bool needs_verifying(const mh_jump *jump) {
    for (size_t k = 0; k < jump->block_count; k++)
        if (needs_verifying(&jump->blocks[k]))
            return true;
    return jump->block_count == 0 && jump->entry->verify;
}

static mh_status verify_jump(const mh_sampler *sampler, mh_error *error) {
    if (!needs_verifying(&sampler->jump))
        return MH_OK;
    mh_arena *arena = mh_arena_new(NULL);
    mh_region *regions = NULL;
    size_t region_count = 0;
    mh_rung rung = {arena, MH_BATCH, 1, "", &regions, &region_count};
    mh_batch batch = mh_batch_new(&rung, &sampler->density, MH_BATCH, sampler->scale);
    mh_streams_seed(&batch.state->streams, sampler->seed, 0, MH_STREAM_CHECK);
    perturb_starts(arena, sampler, &batch);
    mh_transition transition;
    mh_transition_start(&transition, &sampler->jump, &rung);
    mh_status status = sampler->jump.entry->verify(&transition, &batch, error);
    mh_arena_free(arena);
    MH_TRY(mh_density_check(&sampler->density, error));
    return status;
}

static void make_brief(mh_sampler *sampler) {
    mh_starts *starts = &sampler->starts;
    size_t n = sampler->density.dimension[MH_DECLARED];
    bool has_gaps = false;
    for (size_t i = 0; i < starts->chains * n; i++)
        has_gaps |= isnan(starts->points[i]);
    sampler->has_stand_in = has_gaps && starts->rule != MH_START_RANDOM;
    if ((sampler->has_stand_in || !sampler->density.black_box) &&
        memcmp(starts->points, starts->points + n, (starts->chains - 1) * n * sizeof(double)) == 0)
        starts->chains = 1;
    starts->rule = MH_START_RANDOM;
    sampler->search.is_put_off = true;
}

/* Whether every chain will keep to the order of the labels that the search chooses, and an
 * evaluation for each row can be spared. */
static bool may_fold(const mh_sampler_spec *spec, const mh_starts *starts) {
    const mh_value *type = mh_value_find(spec->jump, "type");
    bool is_tempered = spec->tempering && spec->tempering->kind != MH_VALUE_NULL &&
                       !mh_value_is(spec->tempering, "off") &&
                       !mh_value_is(spec->tempering, "false");
    return mh_value_is(type ? type : spec->jump, "auto") && !is_tempered && !starts->has_given &&
           starts->rule != MH_START_RANDOM && !spec->target->is_costly;
}

/* A plugin that states no cost may be cheap. A surrogate would then take far longer than the calls
 * that it saves, and with one call an iteration a run of a set length might not converge. It is M0
 * that tells of such a run, as M may change when it is resumed. */
static bool is_lavish(const mh_sampler_spec *spec) {
    return spec->target->cost < MH_COSTLY && !spec->burn_in_is_auto;
}

static mh_status open_sampler(mh_arena *arena, const mh_sampler_spec *spec, mh_sampler *sampler,
                              mh_error *error) {
    sampler->seed = spec->seed;
    sampler->burn_in = spec->burn_in;
    sampler->burn_in_is_auto = spec->burn_in_is_auto;
    sampler->skips_burn_in = spec->skips_burn_in;

    MH_TRY(mh_density_open(arena, spec->target, spec->threads, &sampler->density, error));
    if (spec->target->is_exact)
        return mh_exact_open(arena, spec, sampler, error);
    if (spec->supervisor)
        mh_black_box_supervise(sampler->density.black_box, spec->supervisor);
    MH_TRY(mh_starts_read(arena, spec->start, spec->target, spec->chains, &sampler->starts, error));
    sampler->search = mh_search_new(arena, &sampler->density, spec->seed);
    sampler->search.effort = spec->search;
    sampler->search.is_lavish = is_lavish(spec);
    sampler->search.objective.interrupt = spec->interrupt;
    if (sampler->starts.has_given) {
        sampler->search.hints = sampler->starts.points;
        sampler->search.hint_count = spec->chains;
    }
    if (spec->is_brief)
        make_brief(sampler);
    MH_TRY(mh_starts_try_given(&sampler->starts, &sampler->search, error));
    sampler->search.may_fold = may_fold(spec, &sampler->starts);
    mh_jump_context context = {arena, &sampler->density, &sampler->search, spec->burn_in, 0};
    MH_TRY(mh_jump_open(&context, spec->jump, 0, &sampler->jump, error));
    MH_TRY(mh_ladder_read(arena, spec->tempering, &sampler->search, &sampler->ladder, error));
    sampler->scale = widest_scale(&sampler->jump);
    sampler->tunes = sampler->jump.tunes || sampler->ladder.tunes;
    MH_TRY(read_pool(arena, spec->jump, sampler, error));
    sampler->starts.needs_gradient = sampler->jump.entry->needs_gradient &&
                                     sampler->ladder.rungs == 1 &&
                                     mh_density_has_gradient(&sampler->density, MH_FREE);
    MH_TRY(mh_starts_complete(&sampler->starts, &sampler->search, sampler->scale, error));
    MH_TRY(verify_jump(sampler, error));
    if (!spec->is_brief && spec->threads > 1 + (spec->chains - 1) / mh_sampler_team_size(sampler))
        mh_density_share_if_slow(&sampler->density, sampler->starts.points);
    mh_sampler_describe(arena, sampler);
    return mh_density_check(&sampler->density, error);
}

mh_status mh_sampler_open(mh_arena *arena, const mh_sampler_spec *spec, mh_sampler **opened,
                          mh_error *error) {
    mh_sampler *sampler = *opened = MH_NEW(arena, mh_sampler, 1);
    mh_status status = open_sampler(arena, spec, sampler, error);
    sampler->search.objective.interrupt = NULL;
    if (status == MH_BAD_INPUT) /* which may be owed to calls that were not made */
        MH_TRY(mh_density_check(&sampler->density, error));
    if (status != MH_FAILED) /* or to a search that was cut short */
        MH_TRY(mh_interrupt_check(spec->interrupt, error));
    bool was_searched_in_vain = sampler->search.basins && sampler->search.basin_count == 0;
    if (status == MH_BAD_INPUT && was_searched_in_vain)
        mh_starts_explain_none(&sampler->starts, &sampler->search, error);
    return status;
}

mh_status mh_sampler_close(const mh_sampler *sampler, mh_error *error) {
    return mh_density_close(&sampler->density, error);
}

uint64_t mh_sampler_evaluations(const mh_sampler *sampler) {
    const mh_density *density = &sampler->density;
    return density->black_box ? mh_black_box_calls(density->black_box)
                              : mh_density_total(density).evaluations;
}

static void set_burn_in(mh_jump *jump, uint64_t burn_in) {
    jump->burn_in = burn_in;
    for (size_t k = 0; k < jump->block_count; k++)
        set_burn_in(&jump->blocks[k], burn_in);
}

void mh_sampler_set_burn_in(mh_sampler *sampler, uint64_t burn_in) {
    sampler->burn_in = burn_in;
    set_burn_in(&sampler->jump, burn_in);
}

void mh_sampler_set_rungs(mh_sampler *sampler, size_t rungs) {
    mh_ladder_resize(&sampler->ladder, rungs);
}

size_t mh_sampler_count_starts(const mh_sampler *sampler) {
    return sampler->starts.chains;
}

bool mh_sampler_has_stand_in(const mh_sampler *sampler) {
    return sampler->has_stand_in;
}

const double *mh_sampler_start(const mh_sampler *sampler, size_t chain, double *log_density) {
    *log_density = sampler->starts.log_densities[chain];
    return sampler->starts.points + chain * sampler->density.dimension[MH_DECLARED];
}

bool mh_sampler_tunes(const mh_sampler *sampler) {
    return sampler->tunes;
}

size_t mh_sampler_pool(const mh_sampler *sampler) {
    return sampler->pool;
}

size_t mh_sampler_team_size(const mh_sampler *sampler) {
    return sampler->tunes ? sampler->pool : MH_BATCH;
}

size_t mh_sampler_sharers(const mh_sampler *sampler) {
    return mh_density_sharers(&sampler->density);
}

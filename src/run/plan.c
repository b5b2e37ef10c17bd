#include "run/plan.h"

static mh_status check_store_size(const mh_plan *plan, mh_error *error) {
    const mh_spec *spec = &plan->spec;
    size_t rows = mh_rows_stored(spec->length, spec->thin);
    double bytes = (double)rows * (double)spec->chains * (double)plan->target.columns * 8;
    if (bytes < 0x1p62)
        return MH_OK;
    return MH_REFUSE(error, mh_spec_place(spec, "M"),
                     "%zu rows of %zu chains are %.2g bytes, which is too large for any file; "
                     "lower M or N, or raise thin",
                     rows, spec->chains, bytes);
}

mh_status mh_plan_open(mh_arena *arena, size_t threads, mh_plan *plan, mh_error *error) {
    const mh_spec *spec = &plan->spec;
    MH_TRY(mh_target_open(arena, mh_value_find(spec->root, "target"), spec->seed, &plan->target,
                          error));
    const mh_value *derived = mh_value_find(spec->root, "derived");
    if (derived)
        MH_TRY(mh_target_derive(arena, derived, &plan->target, error));
    MH_TRY(check_store_size(plan, error));
    mh_sampler_spec wanted = {.target = &plan->target,
                              .jump = mh_value_find(spec->root, "jump"),
                              .start = mh_value_find(spec->root, "start"),
                              .tempering = mh_value_find(spec->root, "tempering"),
                              .seed = spec->seed,
                              .burn_in = spec->burn_in,
                              .chains = spec->chains,
                              .threads = threads};
    return mh_sampler_open(arena, mh_arena_copy(arena, &wanted, 1, sizeof wanted), &plan->sampler,
                           error);
}

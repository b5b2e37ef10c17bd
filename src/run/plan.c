#include "run/plan.h"

#include <string.h>
#include <strings.h>

#include "base/file.h"
#include "base/threads.h"
#include "comparison/evidence.h"
#include "run/linearisation.h"
#include "targets/oracle.h"
#include "targets/selection.h"

/* Of a gradient, in operations. A search takes as long as a thousand or so. */
static const double TOO_COSTLY_TO_SEARCH = 1e8;

/* Every reader of the exports, ours too, takes these for columns that are no parameter's. */
static mh_status check_names(const mh_target *target, mh_error *error) {
    static const char *const labels[] = {".chain", ".iteration", ".draw", ".log_weight"};
    for (size_t i = 0; i < target->columns; i++) {
        const char *name = target->names[i];
        size_t length = strlen(name);
        bool is_reserved = length > 2 && strcmp(name + length - 2, "__") == 0;
        for (size_t k = 0; k < MH_COUNT(labels); k++)
            is_reserved |= strcasecmp(name, labels[k]) == 0;
        if (is_reserved)
            return MH_REFUSE(error, target->place,
                             "a column is named '%s'; files of chains reserve .chain, .iteration, "
                             ".draw, .log_weight and names that end in '__', so rename it",
                             name);
    }
    return MH_OK;
}

double mh_plan_row_bytes(const mh_plan *plan) {
    return (double)plan->spec.chains * ((double)(plan->target.columns + 1) * sizeof(double) + 1);
}

static mh_status check_store_size(const mh_plan *plan, mh_error *error) {
    const mh_spec *spec = &plan->spec;
    size_t rows = mh_spec_rows(spec, spec->length);
    double bytes = (double)rows * (double)spec->chains * (double)plan->target.columns * 8;
    if (bytes < 0x1p62)
        return MH_OK;
    return MH_REFUSE(error, mh_spec_place(spec, "M"),
                     "%zu rows of %zu chains are %.2g bytes, which is too large for any file; "
                     "lower M or N, or raise thin",
                     rows, spec->chains, bytes);
}

static mh_status open_target(mh_arena *arena, const mh_spec *spec, mh_target *target,
                             mh_error *error) {
    const mh_value *derived = mh_value_find(spec->root, "derived");
    const mh_value *columns = mh_value_find(mh_value_find(spec->root, "output"), "columns");
    MH_TRY(mh_target_open(arena, mh_value_find(spec->root, "target"), spec->seed,
                          mh_selection_wanted(arena, columns, derived), target, error));
    size_t own = target->oracle ? target->dimension : target->columns; /* outputs always stay */
    MH_TRY(mh_target_derive(arena, derived, target, error));
    MH_TRY(mh_selection_apply(arena, columns, own, target, error));
    if (target->columns == 0)
        return MH_REFUSE(error, columns->place,
                         "the target has no parameters, so this leaves nothing to store; name a "
                         "generated quantity");
    return MH_OK;
}

mh_status mh_plan_open_target(mh_arena *arena, size_t threads, mh_plan *plan, mh_error *error) {
    int kept = mh_stdout_divert();
    mh_threads_begin(threads);
    mh_status status = open_target(arena, &plan->spec, &plan->target, error);
    mh_threads_end();
    mh_stdout_restore(kept);
    MH_TRY(status);
    const mh_value *root = plan->spec.root;
    if (plan->target.prior &&
        mh_exact_obstacle(mh_value_find(root, "jump"), mh_value_find(root, "start"),
                          mh_value_find(root, "tempering"))
            .value)
        plan->target.is_exact = false;
    MH_TRY(mh_linearisation_check(plan, error));
    if (plan->target.is_exact)
        mh_spec_drop_burn_in(arena, &plan->spec);
    MH_TRY(check_names(&plan->target, error));
    if (plan->spec.evidence)
        MH_TRY(mh_evidence_check(arena, &plan->target, &plan->log_prior_constant, error));
    plan->may_be_brief &= plan->target.is_costly ||
                          (plan->target.model && plan->target.gradient_cost > TOO_COSTLY_TO_SEARCH);
    return check_store_size(plan, error);
}

/* Threads that only wait for workers cost little, and each team needs one to keep them busy. */
mh_status mh_plan_open_sampler(mh_arena *arena, size_t threads, mh_plan *plan, mh_error *error) {
    const mh_spec *spec = &plan->spec;
    size_t workers = plan->target.oracle ? plan->target.oracle->workers : 0;
    plan->threads = mh_size_most(threads, mh_size_least(workers, spec->chains));
    mh_sampler_spec wanted = {.target = &plan->target,
                              .jump = mh_value_find(spec->root, "jump"),
                              .start = mh_value_find(spec->root, "start"),
                              .tempering = mh_value_find(spec->root, "tempering"),
                              .search = spec->search,
                              .seed = spec->seed,
                              .burn_in = spec->burn_in,
                              .burn_in_is_auto = spec->sizing.burn_in_is_auto,
                              .skips_burn_in = spec->sizing.skips_burn_in,
                              .chains = spec->chains,
                              .threads = plan->threads,
                              .supervisor = plan->supervisor,
                              .is_brief = plan->may_be_brief,
                              .interrupt = plan->interrupt};
    int kept = mh_stdout_divert();
    mh_threads_begin(plan->threads);
    mh_status status = mh_sampler_open(arena, mh_arena_copy(arena, &wanted, 1, sizeof wanted),
                                       &plan->sampler, error);
    mh_threads_end();
    mh_stdout_restore(kept);
    return status;
}

/* A costly target is not refused for want of a random start, since a search may find one. */
mh_status mh_plan_open(mh_arena *arena, size_t threads, mh_plan *plan, mh_error *error) {
    MH_TRY(mh_plan_open_target(arena, threads, plan, error));
    mh_status status = mh_plan_open_sampler(arena, threads, plan, error);
    if (status != MH_BAD_INPUT || !plan->target.is_costly ||
        !mh_sampler_has_stand_in(plan->sampler))
        return status;
    MH_TRY(mh_sampler_close(plan->sampler, error));
    *error = (mh_error){0};
    plan->may_be_brief = false;
    return mh_plan_open_sampler(arena, threads, plan, error);
}

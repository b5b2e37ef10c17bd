#include "sampler/visits.h"

#include <string.h>

#include "targets/names.h"

enum { ITERATIONS_BETWEEN_LOOKS = 16 };

struct mh_visits {
    const mh_jump *jump;
    mh_basin_claim *claim;
    bool looks_always;  /* after burn-in, since the jump's own moves cost more than a look */
    bool *is_awaited;   /* by basin */
    double *looks;      /* after burn-in: by basin, and last those that found a chain in another */
    mh_row *last_basin; /* by batch */
    mh_row *scratch;
};

/* Those of a target with whole numbers hold at one value of each, and only spread the starts. */
static bool has_several_modes(const mh_search *search) {
    return search->basin_count > 1 && !search->objective.density->target->integers;
}

mh_visits *mh_visits_start(const mh_jump *jump, const mh_rung *rung) {
    const mh_search *search = jump->search;
    size_t count = search->basin_count, batches = (rung->chains + MH_BATCH - 1) / MH_BATCH;
    if (!has_several_modes(search))
        return NULL;
    mh_visits *visits = MH_NEW(rung->arena, mh_visits, 1);
    visits->jump = jump;
    visits->claim = MH_PICK(mh_basins_claim);
    visits->looks_always = strcmp(jump->entry->info.name, "auto") == 0;
    visits->is_awaited = MH_KEEP(rung, "awaited modes", bool, count);
    visits->looks = MH_KEEP(rung, "looks at modes", double, count + 1);
    visits->last_basin = MH_KEEP(rung, "last modes", mh_row, batches);
    visits->scratch = MH_NEW(rung->arena, mh_row, search->objective.n);
    for (size_t k = 0; k < count; k++)
        visits->is_awaited[k] = search->basins[k].is_mode;
    return visits;
}

static void look_at(const mh_visits *visits, const mh_batch *batch, bool is_counted, mh_row *last) {
    const mh_search *search = visits->jump->search;
    const mh_row *free = batch->point;
    if (batch->state->scale == MH_DECLARED) {
        mh_density_unconstrain(batch->density, batch->point, batch->width, batch->spare);
        free = batch->spare;
    }
    mh_row owners;
    visits->claim(search->basins, search->basin_count, free, batch->width, visits->scratch,
                  &owners);
    for (size_t lane = 0; lane < batch->width; lane++) {
        size_t basin = (size_t)owners.lane[lane];
        visits->is_awaited[basin] = false;
        visits->looks[basin] += is_counted;
        visits->looks[search->basin_count] += is_counted && owners.lane[lane] != last->lane[lane];
        last->lane[lane] = owners.lane[lane];
    }
}

void mh_visits_note(mh_visits *visits, const mh_batch *batches, size_t count, uint64_t iteration) {
    bool is_counted = iteration > visits->jump->burn_in;
    if (iteration % ITERATIONS_BETWEEN_LOOKS != 1 && !(is_counted && visits->looks_always))
        return;
    for (size_t b = 0; b < count; b++)
        look_at(visits, &batches[b], is_counted, &visits->last_basin[b]);
}

/* The mass of a basin that is no smooth mode is too much of a guess for a visit to be insisted on,
 * so it has no `place`. */
static void describe_basin(mh_arena *arena, const mh_search *search, size_t k, cJSON *mode) {
    const mh_target *target = search->objective.density->target;
    double *declared = MH_NEW(arena, double, target->dimension);
    mh_objective_convert(&search->objective, search->basins[k].metric.centre, declared);
    if (search->basins[k].is_mode)
        mh_json_add_text(mode, "place", mh_names_describe(arena, target, declared, 4));
    mh_json_add_number(mode, "share", mh_search_share(search, k));
    mh_json_add_bool(mode, "is_normal", search->basins[k].is_normal);
    cJSON *point = mh_json_add_object(mode, "point");
    for (size_t i = 0; i < target->dimension; i++)
        mh_json_add_number(point, target->names[i], declared[i]);
}

void mh_visits_describe(mh_arena *arena, const mh_search *search, cJSON *description) {
    if (!has_several_modes(search) && search->symmetry.count == 0)
        return;
    cJSON *modes = mh_json_add_array(description, "modes");
    for (size_t k = 0; k < search->basin_count; k++)
        describe_basin(arena, search, k, mh_json_add_object(modes, NULL));
    if (search->is_unfinished)
        mh_json_add_number(description, "unfinished_barrier", fmin(mh_search_barrier(search), 1e9));
    if (search->symmetry.count == 0)
        return;
    cJSON *labels = mh_json_add_object(description, "labels");
    mh_json_add_text(
        labels, "swap",
        mh_symmetry_describe(arena, &search->symmetry, search->objective.density->target));
    mh_json_add_number(labels, "orders", mh_symmetry_orders(&search->symmetry));
    mh_json_add_bool(labels, "exact", mh_symmetry_is_exact(&search->symmetry));
    mh_json_add_bool(labels, "folded", search->is_folded);
    mh_json_add_bool(labels, "may_miscount", search->may_miscount);
    mh_json_add_bool(labels, "copy_is_unknown", search->lacks_copies);
}

void mh_visits_report(const mh_visits *visits, cJSON *report) {
    size_t count = visits->jump->search->basin_count;
    cJSON *visited = mh_json_add_array(report, "visited");
    for (size_t k = 0; k < count; k++)
        mh_json_add_bool(visited, NULL, !visits->is_awaited[k]);
    mh_json_add_numbers(report, "looks", visits->looks, count);
    mh_json_add_number(report, "crossings", visits->looks[count]);
}

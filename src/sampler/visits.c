#include "sampler/visits.h"

#include "targets/names.h"

enum { ITERATIONS_BETWEEN_LOOKS = 16 };

struct mh_visits {
    const mh_search *search;
    bool *is_awaited; /* by basin */
    double *point;
};

static double share_of(const mh_search *search, size_t basin) {
    double total = 0;
    for (size_t k = 0; k < search->basin_count; k++)
        total += exp(search->basins[k].log_mass - search->basins[basin].log_mass);
    return 1 / total;
}

mh_visits *mh_visits_start(const mh_search *search, const mh_rung *rung) {
    if (search->basin_count < 2)
        return NULL;
    mh_visits visits = {search, MH_KEEP(rung, "awaited modes", bool, search->basin_count),
                        MH_NEW(rung->arena, double, search->objective.n)};
    for (size_t k = 0; k < search->basin_count; k++)
        visits.is_awaited[k] = search->basins[k].is_mode;
    return mh_arena_copy(rung->arena, &visits, 1, sizeof visits);
}

static bool awaits_any(const mh_visits *visits) {
    for (size_t k = 0; k < visits->search->basin_count; k++)
        if (visits->is_awaited[k])
            return true;
    return false;
}

static void look_at(const mh_visits *visits, const mh_batch *batch) {
    const mh_search *search = visits->search;
    const mh_row *free = batch->point;
    if (batch->state->scale == MH_DECLARED) {
        mh_density_unconstrain(batch->density, batch->point, batch->width, batch->spare);
        free = batch->spare;
    }
    for (size_t lane = 0; lane < batch->width; lane++) {
        double log_density;
        mh_rows_get(free, search->objective.n, lane, visits->point);
        size_t basin =
            mh_basins_claim(search->basins, search->basin_count, visits->point, &log_density);
        visits->is_awaited[basin] = false;
    }
}

void mh_visits_note(mh_visits *visits, const mh_batch *batches, size_t count, uint64_t iteration) {
    if (iteration % ITERATIONS_BETWEEN_LOOKS != 1)
        return;
    for (size_t b = 0; b < count && awaits_any(visits); b++)
        look_at(visits, &batches[b]);
}

void mh_visits_describe(mh_arena *arena, const mh_search *search, cJSON *description) {
    const mh_target *target = search->objective.density->target;
    if (search->basin_count < 2)
        return;
    cJSON *modes = mh_json_add_array(description, "modes");
    double *declared = MH_NEW(arena, double, target->dimension);
    for (size_t k = 0; k < search->basin_count; k++) {
        cJSON *mode = mh_json_add_object(modes, NULL);
        if (!search->basins[k].is_mode)
            continue;
        mh_objective_convert(&search->objective, search->basins[k].metric.centre, declared);
        mh_json_add_text(mode, "place", mh_names_describe(arena, target, declared, 4));
        mh_json_add_number(mode, "share", share_of(search, k));
    }
}

void mh_visits_report(const mh_visits *visits, cJSON *report) {
    cJSON *visited = mh_json_add_array(report, "visited");
    for (size_t k = 0; k < visits->search->basin_count; k++)
        mh_json_add_bool(visited, NULL, !visits->is_awaited[k]);
}

#include "jumps/visits.h"

#include "jumps/names.h"

enum { ITERATIONS_BETWEEN_LOOKS = 16 };

struct mh_visits {
    const mh_survey *survey;
    bool *is_awaited; /* by basin */
    double *point;
};

static double share_of(const mh_survey *survey, size_t basin) {
    double total = 0;
    for (size_t k = 0; k < survey->basin_count; k++)
        total += exp(survey->basins[k].log_mass - survey->basins[basin].log_mass);
    return 1 / total;
}

mh_visits *mh_visits_start(const mh_survey *survey, const mh_crew *crew) {
    if (survey->basin_count < 2)
        return NULL;
    mh_visits visits = {survey, MH_KEEP(crew, "awaited modes", bool, survey->basin_count),
                        MH_NEW(crew->arena, double, survey->landscape.n)};
    for (size_t k = 0; k < survey->basin_count; k++)
        visits.is_awaited[k] = survey->basins[k].is_mode;
    return mh_arena_copy(crew->arena, &visits, 1, sizeof visits);
}

static bool awaits_any(const mh_visits *visits) {
    for (size_t k = 0; k < visits->survey->basin_count; k++)
        if (visits->is_awaited[k])
            return true;
    return false;
}

static void look_at(const mh_visits *visits, const mh_batch *batch) {
    const mh_survey *survey = visits->survey;
    const mh_row *free = batch->point;
    if (batch->state->scale == MH_DECLARED) {
        mh_density_unconstrain(batch->density, batch->point, batch->width, batch->spare);
        free = batch->spare;
    }
    for (size_t lane = 0; lane < batch->width; lane++) {
        double height;
        mh_rows_get(free, survey->landscape.n, lane, visits->point);
        size_t basin = mh_basins_claim(survey->basins, survey->basin_count, visits->point, &height);
        visits->is_awaited[basin] = false;
    }
}

void mh_visits_note(mh_visits *visits, const mh_batch *batches, size_t count, uint64_t iteration) {
    if (iteration % ITERATIONS_BETWEEN_LOOKS != 1)
        return;
    for (size_t b = 0; b < count && awaits_any(visits); b++)
        look_at(visits, &batches[b]);
}

void mh_visits_describe(mh_arena *arena, const mh_survey *survey, cJSON *description) {
    const mh_target *target = survey->landscape.density->target;
    if (survey->basin_count < 2)
        return;
    cJSON *modes = mh_json_add_array(description, "modes");
    double *declared = MH_NEW(arena, double, target->dimension);
    for (size_t k = 0; k < survey->basin_count; k++) {
        cJSON *mode = mh_json_add_object(modes, NULL);
        if (!survey->basins[k].is_mode)
            continue;
        mh_landscape_convert(&survey->landscape, survey->basins[k].shape.centre, declared);
        mh_json_add_text(mode, "place", mh_names_describe(arena, target, declared, 4));
        mh_json_add_number(mode, "share", share_of(survey, k));
    }
}

void mh_visits_report(const mh_visits *visits, cJSON *report) {
    cJSON *visited = mh_json_add_array(report, "visited");
    for (size_t k = 0; k < visits->survey->basin_count; k++)
        mh_json_add_bool(visited, NULL, !visits->is_awaited[k]);
}

/* A target from a shared library; plugin/mhsample_plugin.h is the contract. */
#include <math.h>

#include "targets/black_box.h"
#include "targets/external/library.h"

typedef struct {
    double *points, *gradients;
    void *own;
} workspace;

static void density(const mh_target *target, mh_worker *worker, const mh_row *point, size_t width,
                    mh_row *log_density, mh_row *gradient) {
    const mh_library *library = target->self;
    const mhsample_target *plugin = library->descriptor;
    const workspace *work = worker->scratch;
    size_t n = target->dimension;
    mh_question question = mh_question_pose(target, point, width);
    for (size_t k = 0; k < question.count; k++)
        mh_rows_get(point, n, question.lanes[k], work->points + k * n);
    for (size_t i = 0; gradient && i < question.count * n; i++)
        work->gradients[i] = NAN;

    if (question.count > 0 && worker->error.status == MH_OK) {
        const char *message =
            gradient ? plugin->gradient(library->model, work->own, question.count, work->points,
                                        question.log_densities, work->gradients)
                     : plugin->log_density(library->model, work->own, question.count, work->points,
                                           question.log_densities);
        mh_library_report(library, message, &worker->error);
    }
    mh_question_answer(&question, &worker->error, log_density);
    for (size_t k = 0; gradient && k < question.count; k++)
        mh_rows_set(gradient, n, question.lanes[k], work->gradients + k * n);
}

static mh_status open_worker(mh_arena *arena, const mh_target *target, mh_worker *worker,
                             mh_error *error) {
    (void)error;
    workspace *work = MH_NEW(arena, workspace, 1);
    work->points = mh_arena_array(arena, target->dimension, sizeof(mh_row));
    work->gradients = mh_arena_array(arena, target->dimension, sizeof(mh_row));
    work->own = mh_library_new_scratch(arena, target->self);
    worker->scratch = work;
    return MH_OK;
}

static mh_status open_target(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                             mh_error *error) {
    (void)seed;
    mh_library *library = MH_NEW(arena, mh_library, 1);
    MH_TRY(mh_library_load(arena, keys, "mhsample_plugin_target", library, error));
    const mhsample_target *plugin = library->descriptor;
    MH_TRY(mh_library_require(library, plugin->log_density, "log_density", error));
    mh_parameters parameters = {0};
    mh_library_opening opening = {.open = plugin->open,
                                  .close = plugin->close,
                                  .data = target->data,
                                  .parameters = &parameters};
    MH_TRY(mh_library_open(arena, keys, opening, library, error));
    MH_TRY(mh_parameters_read_priors(arena, &parameters, mh_value_find(keys, "priors"), error));
    MH_TRY(mh_parameters_declare(arena, &parameters, library->place, target, error));

    target->self = library;
    target->has_gradient = plugin->gradient;
    target->cost = library->cost + 10 * (double)target->dimension;
    target->gradient_cost = 2 * target->cost;
    target->by_lane = true;
    target->is_costly = !plugin->gradient && (!library->states_cost || library->cost >= MH_COSTLY);
    if (target->is_costly) {
        target->oracle = mh_library_oracle(arena, library);
    } else {
        target->log_density = density;
        target->open_worker = open_worker;
    }
    return mh_parameters_apply_priors(arena, &parameters, target, error);
}

static const mh_key target_keys[] = {
    {"library", MH_KEY_TEXT | MH_KEY_REQUIRED, NULL, "a shared library; see mhsample-plugin(7)",
     "file path lib"},
    {"options", MH_KEY_MAP, NULL, "numbers, lists and texts for the plugin", "args arguments"},
    {"priors", MH_KEY_MAP, NULL, "a distribution for each parameter that is named", "prior"},
    {"data", MH_KEY_DATA, NULL, "arrays for the plugin and for formulas", NULL},
    {0},
};

const mh_target_entry mh_target_plugin = {"plugin", "a log density in a shared library",
                                          target_keys, open_target};

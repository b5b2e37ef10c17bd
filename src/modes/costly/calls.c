#include "modes/costly/calls.h"

#include <math.h>

mh_call *mh_calls_make(mh_calls *calls, const double *points, size_t count) {
    const double *kept = mh_arena_copy(calls->arena, points, count, calls->n * sizeof *points);
    double *values = MH_NEW(calls->arena, double, count);
    bool is_over = mh_calls_are_over(calls);
    if (!is_over)
        mh_density_evaluate_points(calls->objective->density, MH_FREE, kept, count, values);
    for (size_t k = 0; k < count; k++)
        values[k] = !is_over && isfinite(values[k]) ? values[k] : -INFINITY;
    for (size_t k = 0; k < count; k++)
        MH_APPEND(calls->arena, calls->items, calls->count,
                  (mh_call){.point = kept + k * calls->n, .value = values[k]});
    return calls->items + calls->count - count;
}

bool mh_calls_are_over(const mh_calls *calls) {
    mh_error ignored;
    return mh_objective_is_interrupted(calls->objective) ||
           mh_density_check(calls->objective->density, &ignored) != MH_OK;
}

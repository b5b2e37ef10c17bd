#include "modes/objective.h"

#include <math.h>

#include "base/size.h"

mh_objective mh_objective_new(mh_arena *arena, const mh_density *density, mh_scale scale) {
    size_t most = density->dimension[MH_DECLARED];
    return (mh_objective){density,
                          scale,
                          density->dimension[scale],
                          mh_density_has_gradient(density, scale),
                          MH_NEW(arena, mh_row, most),
                          MH_NEW(arena, mh_row, most),
                          NULL};
}

double *mh_objective_new_points(mh_arena *arena, const mh_objective *objective) {
    return mh_arena_array(arena, objective->n, MH_BATCH * sizeof(double));
}

static void measure(const mh_objective *objective, size_t width, mh_row *log_densities,
                    mh_row *gradient) {
    if (mh_objective_is_interrupted(objective)) {
        mh_row_fill(log_densities, -INFINITY);
        return;
    }
    mh_density_evaluate(objective->density, objective->scale, objective->point, width,
                        log_densities, gradient);
    for (size_t lane = 0; lane < width; lane++)
        if (!isfinite(log_densities->lane[lane]))
            log_densities->lane[lane] = -INFINITY;
}

/* One-sided where the other side is out of the support. */
static void differentiate(const mh_objective *objective, size_t width,
                          const mh_row *log_densities) {
    for (size_t i = 0; i < objective->n; i++) {
        mh_row middle = objective->point[i], at[2], side[2];
        for (size_t s = 0; s < 2; s++) {
            for (size_t lane = 0; lane < width; lane++) {
                double step = 1e-6 * fmax(fabs(middle.lane[lane]), 1e-2);
                objective->point[i].lane[lane] = middle.lane[lane] + (s ? step : -step);
            }
            at[s] = objective->point[i];
            measure(objective, width, &side[s], NULL);
            for (size_t lane = 0; lane < width; lane++)
                if (side[s].lane[lane] == -INFINITY) {
                    side[s].lane[lane] = log_densities->lane[lane];
                    at[s].lane[lane] = middle.lane[lane];
                }
        }
        objective->point[i] = middle;
        for (size_t lane = 0; lane < width; lane++)
            objective->gradient[i].lane[lane] =
                (side[1].lane[lane] - side[0].lane[lane]) / (at[1].lane[lane] - at[0].lane[lane]);
    }
}

void mh_objective_measure(const mh_objective *objective, size_t width, mh_row *log_densities,
                          bool with_gradient) {
    measure(objective, width, log_densities,
            with_gradient && objective->has_gradient ? objective->gradient : NULL);
    if (with_gradient && !objective->has_gradient)
        differentiate(objective, width, log_densities);
}

/* Points and rows are exchanged a band of coordinates at a time, which stays in the first cache. */
enum { BAND = 64 };

void mh_objective_evaluate(const mh_objective *objective, const double *points, size_t count,
                           double *log_densities, double *gradients) {
    size_t n = objective->n;
    for (size_t first = 0; first < count; first += MH_BATCH) {
        size_t width = mh_size_least(count - first, MH_BATCH);
        for (size_t i = 0; i < n; i += BAND)
            for (size_t lane = 0; lane < width; lane++)
                mh_rows_set(objective->point + i, mh_size_least(n - i, BAND), lane,
                            points + (first + lane) * n + i);
        mh_row row;
        mh_objective_measure(objective, width, &row, gradients != NULL);
        for (size_t lane = 0; lane < width; lane++)
            log_densities[first + lane] = row.lane[lane];
        for (size_t i = 0; gradients && i < n; i += BAND)
            for (size_t lane = 0; lane < width; lane++)
                mh_rows_get(objective->gradient + i, mh_size_least(n - i, BAND), lane,
                            gradients + (first + lane) * n + i);
    }
}

double mh_objective_value(const mh_objective *objective, const double *point) {
    double log_density;
    mh_objective_evaluate(objective, point, 1, &log_density, NULL);
    return log_density;
}

double mh_objective_dip(const mh_objective *objective, const double *from, const double *to) {
    size_t n = objective->n;
    mh_arena *arena = mh_arena_new(NULL);
    double *points = mh_objective_new_points(arena, objective);
    double log_densities[MH_BATCH], lowest = INFINITY;
    for (size_t k = 0; k < MH_BATCH; k++)
        for (size_t i = 0; i < n; i++)
            points[k * n + i] = from[i] + (to[i] - from[i]) * (double)k / (MH_BATCH - 1);
    mh_objective_evaluate(objective, points, MH_BATCH, log_densities, NULL);
    mh_arena_free(arena);
    for (size_t k = 0; k < MH_BATCH; k++)
        lowest = fmin(lowest, log_densities[k]);
    return fmin(log_densities[0], log_densities[MH_BATCH - 1]) - lowest;
}

void mh_objective_convert(const mh_objective *objective, const double *point, double *converted) {
    const mh_density *density = objective->density;
    mh_row log_jacobian;
    mh_rows_set(objective->point, objective->n, 0, point);
    if (objective->scale == MH_FREE)
        mh_density_constrain(density, objective->point, 1, objective->gradient, &log_jacobian);
    else
        mh_density_unconstrain(density, objective->point, 1, objective->gradient);
    mh_scale other = objective->scale == MH_FREE ? MH_DECLARED : MH_FREE;
    mh_rows_get(objective->gradient, density->dimension[other], 0, converted);
}

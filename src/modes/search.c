#include "modes/search.h"

#include <string.h>

#include "modes/costly/search.h"
#include "modes/exploration.h"
#include "modes/integers.h"
#include "modes/laplace.h"
#include "modes/scales.h"

enum { LARGEST_HESSIAN = 2000 };

mh_search mh_search_new(mh_arena *arena, const mh_density *density, uint64_t seed) {
    return (mh_search){
        .arena = arena, .objective = mh_objective_new(arena, density, MH_FREE), .seed = seed};
}

mh_status mh_search_run(mh_search *search, mh_place asked_at, mh_error *error) {
    const mh_objective *objective = &search->objective;
    if (search->basin_count > 0)
        return MH_OK;
    if (objective->density->target->states)
        return MH_REFUSE(error, asked_at, "this needs a continuous target, and '%s' is discrete",
                         objective->density->target->type);
    if (objective->density->target->integers)
        MH_TRY(mh_integers_search(search, asked_at, error));
    else if (mh_costly_search_suits(search))
        mh_costly_search_run(search);
    else
        mh_exploration_run(search);
    MH_TRY(mh_density_check(objective->density, error));
    MH_TRY(mh_interrupt_check(objective->interrupt, error));
    if (search->basin_count == 0)
        return MH_REFUSE(error, objective->density->target->place,
                         "the density is zero or NaN at every one of the scattered points that "
                         "were tried; declare the parameters' bounds, or give a `start` where it "
                         "is positive");
    return MH_OK;
}

mh_status mh_search_mode(mh_search *search, mh_scale scale, mh_place asked_at,
                         const mh_metric **mode, mh_error *error) {
    const mh_density *density = search->objective.density;
    size_t n = density->dimension[scale];
    *mode = search->modes[scale];
    if (*mode)
        return MH_OK;
    if (density->target->integers)
        return MH_REFUSE(error, asked_at,
                         "this needs a smooth mode, and %s is a whole number; give numbers here, "
                         "or use `jump: auto`",
                         density->target->names[density->target->integers->items->parameter]);
    if (n > LARGEST_HESSIAN)
        return MH_REFUSE(error, asked_at,
                         "a Hessian of %zu parameters is too large; the limit is %d", n,
                         LARGEST_HESSIAN);
    MH_TRY(mh_search_run(search, asked_at, error));
    mh_objective objective = mh_objective_new(search->arena, density, scale);
    objective.interrupt = search->objective.interrupt;
    mh_metric metric = mh_metric_new(search->arena, n, true);
    if (scale == MH_FREE)
        memcpy(metric.centre, search->peak, n * sizeof(double));
    else
        mh_objective_convert(&search->objective, search->peak, metric.centre);
    double *steps = MH_NEW(search->arena, double, n);
    bool found = mh_scales_find(&objective, metric.centre, steps) == n;
    mh_metric_set_sds(&metric, steps);
    found = found && mh_laplace_approximate(&objective, &metric, n < 100 ? 100 : 10);
    MH_TRY(mh_density_check(density, error));
    MH_TRY(mh_interrupt_check(objective.interrupt, error));
    if (!found)
        return MH_REFUSE(error, asked_at,
                         "the density has no smooth mode: its top is a cusp, a bound or a flat "
                         "ridge, or it rises without end; give numbers here, or use `jump: auto`%s",
                         scale == MH_DECLARED && density->is_bounded ? " or `space: unconstrained`"
                                                                     : "");
    *mode = search->modes[scale] = mh_arena_copy(search->arena, &metric, 1, sizeof metric);
    return MH_OK;
}

mh_metric mh_search_place_guess(const mh_search *search, const double *point) {
    size_t n = search->objective.n;
    mh_metric metric = mh_metric_new(search->arena, n, true);
    double *here = MH_NEW(search->arena, double, n), *there = MH_NEW(search->arena, double, n);
    memcpy(metric.centre, point, n * sizeof *point);
    mh_objective_convert(&search->objective, point, here);
    for (size_t i = 0; i < n; i++) {
        double step = 1e-6 * fmax(fabs(point[i]), 1);
        metric.centre[i] += step;
        mh_objective_convert(&search->objective, metric.centre, there);
        metric.centre[i] = point[i];
        double slope = there[i] == here[i] ? 1 : (there[i] - here[i]) / step;
        for (size_t j = 0; j <= i; j++)
            metric.factor[i * n + j] = search->guess->factor[i * n + j] / slope;
    }
    for (size_t j = 0; j < n; j++) { /* an upper bound turns its coordinate round */
        double sign = copysign(1, metric.factor[j * n + j]);
        for (size_t i = j; i < n; i++)
            metric.factor[i * n + j] *= sign;
    }
    mh_metric_invert(&metric);
    return metric;
}

double mh_search_barrier(const mh_search *search) {
    double deepest = 0;
    for (size_t k = 1; k < search->basin_count; k++)
        deepest =
            fmax(deepest, mh_objective_dip(&search->objective, search->basins[0].metric.centre,
                                           search->basins[k].metric.centre));
    return deepest;
}

const mh_basin *mh_search_highest(const mh_search *search) {
    const mh_basin *highest = search->basins;
    for (size_t k = 1; k < search->basin_count; k++)
        if (search->basins[k].log_density > highest->log_density)
            highest = &search->basins[k];
    return highest;
}

double mh_search_share(const mh_search *search, size_t basin) {
    double total = 0;
    for (size_t k = 0; k < search->basin_count; k++)
        total += exp(search->basins[k].log_mass - search->basins[basin].log_mass);
    return 1 / total;
}

size_t mh_search_count_weighty(const mh_search *search, double negligible) {
    size_t count = search->basin_count;
    for (; count > 1 && search->basins[count - 1].is_mode; count--) {
        negligible -= mh_search_share(search, count - 1);
        if (!(negligible > 0))
            break;
    }
    return count;
}

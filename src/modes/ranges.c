#include "modes/ranges.h"

#include <math.h>

#include "model/model.h"
#include "targets/prior.h"

enum { PRIOR_BATCHES = 8 };

/* The least and the greatest of some draws of each parameter, or NULL. */
static const mh_reach *draw_reaches(mh_arena *arena, const mh_target *target, mh_streams *streams) {
    mh_proper_prior *prior = target->prior ? mh_proper_prior_new(arena, target) : NULL;
    if (!prior)
        return NULL;
    mh_reach *reaches = MH_NEW(arena, mh_reach, target->dimension);
    mh_row *draws = MH_NEW(arena, mh_row, target->dimension);
    for (size_t i = 0; i < target->dimension; i++)
        reaches[i] = (mh_reach){NAN, NAN};
    for (size_t batch = 0; batch < PRIOR_BATCHES; batch++) {
        mh_proper_prior_draw(prior, streams, MH_BATCH, draws);
        for (size_t i = 0; i < target->dimension; i++)
            for (size_t lane = 0; lane < MH_BATCH; lane++)
                reaches[i] = (mh_reach){fmin(reaches[i].low, draws[i].lane[lane]),
                                        fmax(reaches[i].high, draws[i].lane[lane])};
    }
    return reaches;
}

mh_link mh_link_of(const mh_target *target, size_t parameter) {
    size_t i = parameter;
    if (!target->transform)
        return (mh_link){true, i, target->lower ? target->lower[i] : -INFINITY,
                         target->upper ? target->upper[i] : INFINITY};
    return target->model && target->model->free_scale ? target->model->free_scale->links[i]
                                                      : (mh_link){0};
}

/* What looks like a prior in a program may be one term of a mixture, so two bounds overrule it. */
mh_ranges mh_ranges_find(mh_arena *arena, const mh_objective *objective, mh_streams *streams) {
    const mh_target *target = objective->density->target;
    mh_ranges ranges = {.is_box = true,
                        .declared = mh_objective_new(arena, objective->density, MH_DECLARED)};
    const mh_reach *drawn = draw_reaches(arena, target, streams);
    const mh_reach *reaches = drawn ? drawn : target->model ? target->model->reaches : NULL;
    for (size_t i = 0; i < target->dimension; i++) {
        mh_link link = mh_link_of(target, i);
        ranges.is_box &= drawn || isfinite(link.upper - link.lower);
        mh_span range = {link.coordinate, i, link.lower, link.upper};
        if (reaches && (!isfinite(range.high - range.low) ||
                        (drawn && 2 * (drawn[i].high - drawn[i].low) < range.high - range.low))) {
            range.low = fmax(range.low, reaches[i].low);
            range.high = fmin(range.high, reaches[i].high);
        }
        if (link.has_coordinate && range.low < range.high && isfinite(range.high - range.low))
            MH_APPEND(arena, ranges.items, ranges.count, range);
    }
    ranges.is_box &= ranges.count == objective->n;
    return ranges;
}

void mh_ranges_place(const mh_ranges *ranges, const double *shares, double *point) {
    const mh_density *density = ranges->declared.density;
    mh_row *declared = ranges->declared.point, *free = ranges->declared.gradient, log_jacobian;
    mh_rows_set(free, density->dimension[MH_FREE], 0, point);
    mh_density_constrain(density, free, 1, declared, &log_jacobian);
    for (size_t j = 0; j < ranges->count; j++) {
        const mh_span *range = &ranges->items[j];
        declared[range->parameter].lane[0] = range->low + shares[j] * (range->high - range->low);
    }
    mh_density_unconstrain(density, declared, 1, free);
    for (const mh_span *range = ranges->items; range < ranges->items + ranges->count; range++)
        if (isfinite(free[range->coordinate].lane[0]))
            point[range->coordinate] = free[range->coordinate].lane[0];
}

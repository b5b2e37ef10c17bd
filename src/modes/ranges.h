/* Where a target's parameters may lie before the data are seen: a box, made of declared bounds and
 * the bulk of priors. It only guides the search. */
#ifndef MH_MODES_RANGES_H
#define MH_MODES_RANGES_H

#include "model/effects.h"
#include "modes/multistart.h"

/* Of a parameter that has a free coordinate to itself, on the declared scale. */
typedef struct {
    size_t coordinate, parameter;
    double low, high;
} mh_span;

typedef struct {
    size_t count; /* a parameter that has neither a prior nor two bounds is left out */
    mh_span *items;
    bool is_box; /* every parameter has two bounds or a `prior` */
    mh_objective declared;
} mh_ranges;

mh_link mh_link_of(const mh_target *target, size_t parameter);

mh_ranges mh_ranges_find(mh_arena *arena, const mh_objective *objective, mh_streams *streams);

/* Moves a free point to those shares of the ranges. Its other coordinates stay. */
void mh_ranges_place(const mh_ranges *ranges, const double *shares, double *point);

#endif

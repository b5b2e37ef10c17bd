/* A scalar's bounds as a map from a free number, in tape operations. */
#ifndef MH_MODEL_MATH_BOUNDS_H
#define MH_MODEL_MATH_BOUNDS_H

#include "model/tape/tape.h"

/* What a scalar may be declared with. Absent parts are the constants -inf, inf, 0 and 1. */
typedef struct {
    mh_node lower, upper, offset, multiplier;
} mh_bounds;

/* A value x is at an edge of its support if it is infinite, or within this much of a bound:
 * MH_EDGE_RELATIVE |x| + MH_EDGE_ABSOLUTE. A model's own rounding may carry it the rest of the way.
 * That is well inside the reach of the warning beyond_precision, which tells of any mass there. */
#define MH_EDGE_RELATIVE 0x1p-46
#define MH_EDGE_ABSOLUTE 1e-300

/* A bound may be infinite at some points, and is then absent there. `constrain` adds the log
 * Jacobian to *log_jacobian. `require` rejects what is out of bounds. */
mh_node mh_bounds_constrain(mh_tape *tape, const mh_bounds *bounds, mh_node free,
                            mh_node *log_jacobian);
mh_node mh_bounds_unconstrain(mh_tape *tape, const mh_bounds *bounds, mh_node value);
void mh_bounds_require(mh_tape *tape, const mh_bounds *bounds, mh_node value);
mh_node mh_bounds_is_at_edge(mh_tape *tape, const mh_bounds *bounds, mh_node value);

/* Rejects bounds that leave no room between them, and a bad offset or multiplier. `constrain` does
 * not, so that the other parameters of such a point can still be told. */
void mh_bounds_require_room(mh_tape *tape, const mh_bounds *bounds);

/* Whether `gap`, by which x is inside a bound, keeps it from the edge. */
mh_node mh_bound_is_clear(mh_tape *tape, mh_node x, mh_node gap);

#endif

/* Where a density finds its inputs and leaves their slopes, if some have rows of their own. So a
 * point on the free scale need not be copied for the few parameters that differ from it. */
#ifndef MH_MODEL_TAPE_ROUTE_H
#define MH_MODEL_TAPE_ROUTE_H

#include <stddef.h>
#include <stdint.h>

#include "base/row.h"

typedef struct {
    /* By input: k for row k of the call's inputs and gradient, or ~k for row k of those here. With
     * NULL, input k is row k of the call's. */
    const int32_t *rows;
    const mh_row *inputs;
    mh_row *gradient;
} mh_route;

static inline const mh_row *mh_route_input(const mh_route *route, const mh_row *inputs,
                                           ptrdiff_t index) {
    ptrdiff_t row = route->rows ? route->rows[index] : index;
    return row < 0 ? route->inputs + ~row : inputs + row;
}

static inline mh_row *mh_route_slope(const mh_route *route, mh_row *gradient, ptrdiff_t index) {
    ptrdiff_t row = route->rows ? route->rows[index] : index;
    return row < 0 ? route->gradient + ~row : gradient + row;
}

#endif

/* The residuals of a log density: the outermost quantities that it squares. With w the slope of
 * minus the log density by half of a square, the sum of w grad(r) grad(r)' is the approximation of
 * Gauss and Newton to the Hessian, which is blind to the residuals' own curvature. */
#ifndef MH_MODEL_SQUARES_H
#define MH_MODEL_SQUARES_H

#include "model/model.h"

typedef struct {
    size_t count;              /* 0 if there are none */
    const mh_program *program; /* from the parameters, to each r and then each w */
} mh_squares;

/* Traces a compiled model again. */
mh_squares mh_squares_compile(mh_arena *arena, const mh_model *model);

#endif

/* Built-in functions that take a function. `given` holds the arguments after it. */
#ifndef MH_MODEL_LIBRARY_HIGHER_ORDER_H
#define MH_MODEL_LIBRARY_HIGHER_ORDER_H

#include "model/values/tensor.h"

/* A function that is given as an argument. Each `apply` traces it on the context's tape. */
typedef struct {
    mh_tensor (*apply)(void *self, const mh_tensor *arguments, size_t count);
    void *self;
} mh_closure;

/* reduce_sum(f, x, grain, ...) is f(x, 1, size(x), ...). */
mh_tensor mh_reduce_sum(mh_context *context, const mh_closure *f, const mh_tensor *given,
                        size_t count);

/* map_rect(f, phi, theta, x, n) is the vectors f(phi, theta[i], x[i], n[i]), end to end. */
mh_tensor mh_map_rect(mh_context *context, const mh_closure *f, const mh_tensor *given);

#endif

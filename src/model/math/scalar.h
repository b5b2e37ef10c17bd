/* Stan's real functions of scalars, in tape operations. The language vectorises them. */
#ifndef MH_MODEL_MATH_SCALAR_H
#define MH_MODEL_MATH_SCALAR_H

#include "model/tape/tape.h"

typedef struct {
    const char *name;
    size_t arity; /* 0 for a constant such as pi() */
    bool gives_int;
    mh_op op; /* the function is this one operation if `define` is NULL */
    mh_node (*define)(mh_tape *tape, const mh_node *arguments);
} mh_scalar_function;

/* With that arity if there is one, else with any; NULL for an unknown name. */
const mh_scalar_function *mh_scalar_find(const char *name, size_t arity);
const mh_scalar_function *mh_scalar_at(size_t index); /* NULL past the last */
mh_node mh_scalar_apply(mh_tape *tape, const mh_scalar_function *function,
                        const mh_node *arguments);

/* The log of the multivariate gamma function. */
mh_node mh_scalar_lmgamma(mh_tape *tape, size_t dimension, mh_node x);

#endif

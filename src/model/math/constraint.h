/* Constrained types as maps from free numbers, in tape operations. Values are row-major. */
#ifndef MH_MODEL_MATH_CONSTRAINT_H
#define MH_MODEL_MATH_CONSTRAINT_H

#include "model/math/bounds.h"

/* A type such as simplex[n] or cov_matrix[n]. */
typedef struct {
    const char *name;
    bool is_matrix; /* n x n values; otherwise n */
    size_t (*free_count)(size_t n);
    /* Returns the log Jacobian. */
    mh_node (*constrain)(mh_arena *arena, mh_tape *tape, const mh_node *free, size_t n,
                         mh_node *values);
    void (*unconstrain)(mh_arena *arena, mh_tape *tape, const mh_node *values, size_t n,
                        mh_node *free);
    /* Returns whether the values are at an edge of the type, which takes the same work. */
    mh_node (*require)(mh_arena *arena, mh_tape *tape, const mh_node *values, size_t n);
} mh_constraint;

const mh_constraint *mh_constraint_find(const char *name);
const mh_constraint *mh_constraint_at(size_t index); /* NULL past the last */

#endif

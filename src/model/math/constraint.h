/* Constrained types as maps from free numbers, in tape operations. Values are row-major. */
#ifndef MH_MODEL_MATH_CONSTRAINT_H
#define MH_MODEL_MATH_CONSTRAINT_H

#include "model/math/bounds.h"

/* A matrix may be constrained by holding each of its rows or columns, or both, to a vector's type.
 */
enum { MH_EACH_ROW = 1, MH_EACH_COLUMN = 2 };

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
    unsigned lines; /* if not 0, the functions above are those of one such line */
} mh_constraint;

const mh_constraint *mh_constraint_find(const char *name);
const mh_constraint *mh_constraint_at(size_t index); /* NULL past the last */

/* constrained.c: the same for a value of any type, tall Cholesky factors included. */

typedef struct {
    const mh_constraint *type;
    size_t rows, columns; /* a vector has one column */
} mh_constrained;

/* NULL if the type can have those sizes, else what it must be, as "square". */
const char *mh_constrained_check(mh_constrained shape);

size_t mh_constrained_free_count(mh_constrained shape);
size_t mh_constrained_owner(mh_constrained shape, size_t coordinate); /* the value it stands for */
mh_node mh_constrained_constrain(mh_arena *arena, mh_tape *tape, mh_constrained shape,
                                 const mh_node *free, mh_node *values);
void mh_constrained_unconstrain(mh_arena *arena, mh_tape *tape, mh_constrained shape,
                                const mh_node *values, mh_node *free);
mh_node mh_constrained_require(mh_arena *arena, mh_tape *tape, mh_constrained shape,
                               const mh_node *values);

#endif

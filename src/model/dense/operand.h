/* How a matrix of nodes becomes one lane's matrix of numbers, with as few as can be passing through
 * the tape. Each distinct node has a home: its first place in the matrix or, for a pattern's leaf,
 * a place after it. The homes are filled in the order of the fields below. */
#ifndef MH_MODEL_DENSE_OPERAND_H
#define MH_MODEL_DENSE_OPERAND_H

#include "model/dense/matrix.h"
#include "model/dense/pattern.h"

typedef struct {
    uint32_t to, from, count;
} mh_span;

typedef struct {
    mh_span *items;
    size_t count;
} mh_spans;

/* What comes straight from the result of an earlier operation. One element of that is an input all
 * the same, which puts the two calls and their pull-backs in order. */
typedef struct {
    unsigned function;
    mh_spans spans;
} mh_link;

typedef struct {
    mh_matrix shape;
    mh_matrix_extent extent; /* beyond which there are only constants */
    size_t leaf_count;
    double *numbers; /* the constants, but for zeros */
    mh_spans of_numbers;
    mh_element *inputs;
    size_t input_count;
    mh_link *links;
    size_t link_count;
    mh_patterns patterns;
    mh_spans repeats;
} mh_operand_plan;

/* `nodes` are row-major, and only that extent of them is read. */
mh_operand_plan mh_operand_plan_of(mh_arena *arena, const mh_tape *tape, const mh_node *nodes,
                                   mh_matrix shape, mh_matrix_extent extent);

/* The homes, with the constants in place. */
mh_matrix mh_operand_new_values(mh_arena *arena, const mh_operand_plan *plan);

void mh_spans_copy(mh_spans spans, double *to, const double *from);
void mh_spans_add_back(mh_spans spans, const double *to, double *from); /* the adjoint of that */

#endif

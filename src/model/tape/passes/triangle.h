/* A sparse triangular factor of a weighted sum of squares of linear forms, built a form at a time:
 *
 *     sum_i w_i (a_i . x)^2  =  sum_j weight_j (x_j + sum_k value_jk x_k)^2,  k > j. */
#ifndef MH_MODEL_TAPE_PASSES_TRIANGLE_H
#define MH_MODEL_TAPE_PASSES_TRIANGLE_H

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"

typedef struct {
    double value, lost; /* what rounding has taken from the value */
    uint32_t column;
} mh_cell;

typedef struct {
    double weight;
    mh_cell *cells; /* by column */
    size_t count;
} mh_triangle_row;

typedef struct {
    mh_arena *arena;
    mh_triangle_row *rows;
    double *form; /* zeros between calls */
    size_t cell_count, work;
} mh_triangle;

mh_triangle mh_triangle_new(mh_arena *arena, size_t columns);

/* The weight is positive. The cells are in any order, which it changes, and may repeat a column. */
void mh_triangle_add(mh_triangle *triangle, double weight, mh_cell *cells, size_t count);

#endif

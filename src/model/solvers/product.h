/* Products of matrices, a different pair in each lane. */
#ifndef MH_MODEL_SOLVERS_PRODUCT_H
#define MH_MODEL_SOLVERS_PRODUCT_H

#include "base/dispatch.h"
#include "model/tape/primitive.h"

typedef struct {
    size_t rows, inner, columns;
} mh_product_sizes;

/* Element (i, j) is at[i * down + j * along]. */
typedef struct {
    const mh_row *at;
    size_t down, along;
} mh_factor;

/* For kernels. `out` is row-major, and overlaps neither. */
#define mh_lanes_multiply MH_ON_PATH(mh_lanes_multiply)
void mh_lanes_multiply(mh_product_sizes sizes, mh_factor a, mh_factor b, size_t width, mh_row *out);

/* Its inputs are the two matrices and its outputs their product, all row-major. */
typedef const mh_primitive *mh_product_maker(mh_arena *arena, mh_product_sizes sizes);
mh_product_maker MH_ON_EACH_PATH(mh_product_primitive);

#endif

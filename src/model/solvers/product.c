/* C = A B, whose adjoints are (adjoint of C) B' and A' (adjoint of C). Each element is a sum in
 * order, and a block of them shares its loads. */
#include "model/solvers/product.h"

#include "base/lanes.h"
#include "base/size.h"
#include "model/solvers/evaluator.h"

enum { TALL = 4, WIDE = 3 }; /* a block, which fits in 16 registers */

#define UNROLLED _Pragma("GCC unroll 12")

/* A block that overhangs the edge repeats the last row or column. */
static void multiply_block(mh_product_sizes sizes, mh_factor a, mh_factor b, size_t top,
                           size_t left, size_t v, mh_row *out) {
    size_t rows[TALL], columns[WIDE];
    mh_vec sums[TALL * WIDE] = {{0}};
    UNROLLED for (size_t i = 0; i < TALL; i++) rows[i] = mh_size_least(top + i, sizes.rows - 1);
    UNROLLED for (size_t j = 0; j < WIDE; j++) columns[j] =
        mh_size_least(left + j, sizes.columns - 1);
    for (size_t k = 0; k < sizes.inner; k++, a.at += a.along, b.at += b.down)
        UNROLLED for (size_t e = 0; e < MH_COUNT(sums); e++) sums[e] = mh_vec_fma(
            AT(a.at, rows[e / WIDE] * a.down), AT(b.at, columns[e % WIDE] * b.along), sums[e]);
    UNROLLED for (size_t e = 0; e < MH_COUNT(sums); e++)
        AT(out, rows[e / WIDE] * sizes.columns + columns[e % WIDE]) = sums[e];
}

void mh_lanes_multiply(mh_product_sizes sizes, mh_factor a, mh_factor b, size_t width,
                       mh_row *out) {
    for (size_t top = 0; top < sizes.rows; top += TALL)
        for (size_t left = 0; left < sizes.columns; left += WIDE)
            MH_EACH_VEC (v, width)
                multiply_block(sizes, a, b, top, left, v, out);
}

static void run(const mh_primitive_call *call) {
    mh_product_sizes n = *(const mh_product_sizes *)call->self;
    mh_factor a = {call->inputs, n.inner, 1}, b = {a.at + n.rows * n.inner, n.columns, 1};
    mh_lanes_multiply(n, a, b, call->width, call->outputs);
}

static void pull_back(const mh_primitive_call *call, const mh_row *given, mh_row *made) {
    mh_product_sizes n = *(const mh_product_sizes *)call->self;
    size_t first = n.rows * n.inner;
    mh_factor adjoint = {given, n.columns, 1};
    mh_factor a_turned = {call->inputs, 1, n.inner},
              b_turned = {call->inputs + first, 1, n.columns};
    mh_lanes_multiply((mh_product_sizes){n.rows, n.columns, n.inner}, adjoint, b_turned,
                      call->width, made);
    mh_lanes_multiply((mh_product_sizes){n.inner, n.rows, n.columns}, a_turned, adjoint,
                      call->width, made + first);
}

const mh_primitive *MH_ON_PATH(mh_product_primitive)(mh_arena *arena, mh_product_sizes sizes) {
    double cost = (double)(sizes.rows * sizes.inner * sizes.columns) / 2;
    mh_primitive primitive = {.input_count = (sizes.rows + sizes.columns) * sizes.inner,
                              .output_count = sizes.rows * sizes.columns,
                              .cost = cost,
                              .gradient_cost = 2 * cost,
                              .self = mh_arena_copy(arena, &sizes, 1, sizeof sizes),
                              .run = run,
                              .pull_back = pull_back};
    return mh_arena_copy(arena, &primitive, 1, sizeof primitive);
}

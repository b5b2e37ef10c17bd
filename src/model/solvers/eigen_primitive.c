/* The adjoint of the decomposition A = V diag(w) V' is V M V', where M has the
 * adjoint of w on its diagonal and (V' adjoint of V)_ij / (w_j - w_i) off it (Giles 2008, "An
 * extended collection of matrix derivative results"). Equal eigenvalues add nothing to it. */
#include "base/lanes.h"
#include "model/solvers/eigen.h"
#include "model/solvers/eigen_lanes.h"
#include "model/solvers/product.h"

typedef struct {
    size_t n;
    mh_eigen_lanes *room;
    mh_row *middle, *half; /* M + M', and V times that */
} scratch;

static void *new_scratch(mh_arena *arena, const void *self) {
    size_t n = *(const size_t *)self, square = n * n;
    scratch own = {n, mh_eigen_lanes_new(arena, n), MH_NEW(arena, mh_row, square),
                   MH_NEW(arena, mh_row, square)};
    return mh_arena_copy(arena, &own, 1, sizeof own);
}

static void decompose(const mh_primitive_call *call) {
    const scratch *own = call->scratch;
    mh_eigen_lanes_decompose(own->room, call->inputs, call->width, call->outputs);
}

/* From V' times the adjoint of V, in place. */
static void set_middle(const scratch *own, const mh_row *values, const mh_row *given, size_t v) {
    size_t n = own->n;
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < i; j++) {
            mh_vec gap = AT(values, j) - AT(values, i);
            mh_vec turn = AT(own->middle, i * n + j) - AT(own->middle, j * n + i);
            AT(own->middle, i * n + j) = AT(own->middle, j * n + i) =
                mh_vec_select(gap == 0, gap, turn / gap);
        }
        AT(own->middle, i * n + i) = 2 * AT(given, i);
    }
}

static void pull_back(const mh_primitive_call *call, const mh_row *given, mh_row *made) {
    const scratch *own = call->scratch;
    size_t n = own->n, width = call->width;
    mh_product_sizes sizes = {n, n, n};
    mh_factor vectors = {call->outputs + n, n, 1}, turned = {vectors.at, 1, n};
    mh_lanes_multiply(sizes, turned, (mh_factor){given + n, n, 1}, width, own->middle);
    MH_EACH_VEC (v, width)
        set_middle(own, call->outputs, given, v);
    mh_lanes_multiply(sizes, vectors, (mh_factor){own->middle, n, 1}, width, own->half);
    mh_lanes_multiply(sizes, (mh_factor){own->half, n, 1}, turned, width, own->middle);
    for (size_t i = 0, k = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++, k++)
            MH_EACH_VEC (v, width)
                AT(made, k) = (i == j ? 0.5 : 1) * AT(own->middle, i * n + j);
}

const mh_primitive *MH_ON_PATH(mh_eigen_primitive)(mh_arena *arena, size_t n) {
    double size = (double)n, cube = size * size * size;
    mh_primitive primitive = {.input_count = n * (n + 1) / 2,
                              .output_count = n + n * n,
                              .cost = 8 * cube + 60 * size * size + 200,
                              .gradient_cost = 3 * cube,
                              .self = mh_arena_copy(arena, &n, 1, sizeof n),
                              .new_scratch = new_scratch,
                              .run = decompose,
                              .pull_back = pull_back,
                              .merges = true};
    return mh_arena_copy(arena, &primitive, 1, sizeof primitive);
}

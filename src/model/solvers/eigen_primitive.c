/* The adjoint of the decomposition A = V diag(w) V' is V M V', where M has the
 * adjoint of w on its diagonal and (V' adjoint of V)_ij / (w_j - w_i) off it (Giles 2008, "An
 * extended collection of matrix derivative results"). Equal eigenvalues add nothing to it. */
#include "base/lanes.h"
#include "model/solvers/eigen.h"
#include "model/solvers/eigen_lanes.h"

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

static inline mh_vec dot(const mh_row *a, const mh_row *b, size_t step, size_t n, size_t v) {
    mh_vec sum = mh_vec_of(0);
    for (size_t k = 0; k < n * step; k += step)
        sum = mh_vec_fma(AT(a, k), AT(b, k), sum);
    return sum;
}

static void set_middle(const scratch *own, const mh_row *values, const mh_row *given, size_t v) {
    size_t n = own->n;
    const mh_row *vectors = values + n;
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < i; j++) {
            mh_vec gap = AT(values, j) - AT(values, i);
            mh_vec turn =
                dot(vectors + i, given + n + j, n, n, v) - dot(vectors + j, given + n + i, n, n, v);
            AT(own->middle, i * n + j) = AT(own->middle, j * n + i) =
                mh_vec_select(gap == 0, gap, turn / gap);
        }
        AT(own->middle, i * n + i) = 2 * AT(given, i);
    }
}

static void pull_back(const mh_primitive_call *call, const mh_row *given, mh_row *made) {
    const scratch *own = call->scratch;
    size_t n = own->n;
    const mh_row *vectors = call->outputs + n;
    MH_EACH_VEC (v, call->width) {
        set_middle(own, call->outputs, given, v);
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j < n; j++)
                AT(own->half, i * n + j) = dot(vectors + i * n, own->middle + j * n, 1, n, v);
        for (size_t i = 0, k = 0; i < n; i++)
            for (size_t j = 0; j <= i; j++, k++)
                AT(made, k) = (i == j ? 0.5 : 1) * dot(own->half + i * n, vectors + j * n, 1, n, v);
    }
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

/* The decomposition A = V diag(w) V' goes a lane at a time. Its adjoint is V M V', where M is
 * diag(adjoint of w), or else (V' adjoint of V)_ij / (w_j - w_i) off the diagonal (Giles 2008, "An
 * extended collection of matrix derivative results"). Equal eigenvalues add nothing to it. */
#include "base/lanes.h"
#include "model/solvers/eigen.h"
#include "model/solvers/evaluator.h"

typedef struct {
    size_t n;
    bool gives_vectors;
} request;

typedef struct {
    mh_eigen *room;
    double *triangle;
    mh_row *values, *vectors; /* end to end */
    mh_row *middle, *half;    /* M + M', and V times that */
} scratch;

static void *new_scratch(mh_arena *arena, const void *self) {
    size_t n = ((const request *)self)->n;
    mh_row *rows = MH_NEW(arena, mh_row, n + 3 * n * n);
    scratch own = {mh_eigen_new(arena, n),
                   MH_NEW(arena, double, n *(n + 1) / 2),
                   rows,
                   rows + n,
                   rows + n + n * n,
                   rows + n + 2 * n * n};
    return mh_arena_copy(arena, &own, 1, sizeof own);
}

static void decompose(const mh_primitive_call *call) {
    const request *r = call->self;
    const scratch *own = call->scratch;
    size_t n = r->n;
    for (size_t lane = 0; lane < call->width; lane++) {
        mh_rows_get(call->inputs, n * (n + 1) / 2, lane, own->triangle);
        mh_rows_set(own->values, n + n * n, lane, mh_eigen_decompose(own->room, own->triangle));
    }
    mh_rows_copy(call->outputs, r->gives_vectors ? own->vectors : own->values,
                 r->gives_vectors ? n * n : n, call->width);
}

static inline mh_vec dot(const mh_row *a, const mh_row *b, size_t step, size_t n, size_t v) {
    mh_vec sum = mh_vec_of(0);
    for (size_t k = 0; k < n * step; k += step)
        sum = mh_vec_fma(AT(a, k), AT(b, k), sum);
    return sum;
}

static void through_values(const scratch *own, const mh_row *given, size_t n, size_t v) {
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            AT(own->half, i * n + j) = 2 * AT(given, j) * AT(own->vectors, i * n + j);
}

static void through_vectors(const scratch *own, const mh_row *given, size_t n, size_t v) {
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++) {
            mh_vec gap = AT(own->values, j) - AT(own->values, i);
            mh_vec turn = dot(own->vectors + i, given + j, n, n, v) -
                          dot(own->vectors + j, given + i, n, n, v);
            AT(own->middle, i * n + j) = AT(own->middle, j * n + i) =
                mh_vec_select(gap == 0, gap, turn / gap);
        }
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            AT(own->half, i * n + j) = dot(own->vectors + i * n, own->middle + j * n, 1, n, v);
}

static void pull_back(const mh_primitive_call *call, const mh_row *given, mh_row *made) {
    const request *r = call->self;
    const scratch *own = call->scratch;
    size_t n = r->n;
    MH_EACH_VEC (v, call->width) {
        if (r->gives_vectors)
            through_vectors(own, given, n, v);
        else
            through_values(own, given, n, v);
        for (size_t i = 0, k = 0; i < n; i++)
            for (size_t j = 0; j <= i; j++, k++)
                AT(made, k) =
                    (i == j ? 0.5 : 1) * dot(own->half + i * n, own->vectors + j * n, 1, n, v);
    }
}

const mh_primitive *MH_ON_PATH(mh_eigen_primitive)(mh_arena *arena, size_t n, bool gives_vectors) {
    double size = (double)n, cube = size * size * size;
    mh_primitive primitive = {
        .input_count = n * (n + 1) / 2,
        .output_count = gives_vectors ? n * n : n,
        .cost = 40 * cube + 1000 * size * size,
        .gradient_cost = gives_vectors ? 3 * cube : cube,
        .self = mh_arena_copy(arena, &(request){n, gives_vectors}, 1, sizeof(request)),
        .new_scratch = new_scratch,
        .run = decompose,
        .pull_back = pull_back};
    return mh_arena_copy(arena, &primitive, 1, sizeof primitive);
}

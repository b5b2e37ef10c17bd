/* P A = L U by Gaussian elimination with partial pivoting (Golub and Van Loan, "Matrix
 * Computations", 3.4). The diagonal holds the reciprocals of U's. */
#include "model/solvers/lu.h"

#include "base/lanes.h"

/* Exchanges item k, of `length` rows, with the one that each lane's pivot names. */
static inline void exchange(const mh_lu *lu, size_t k, mh_row *items, size_t length, size_t v) {
    mh_vec pivot = AT(lu->pivots, k);
    if (!mh_mask_any(pivot != (double)k))
        return;
    for (size_t i = k + 1; i < lu->n; i++) {
        mh_mask where = pivot == (double)i;
        for (size_t j = 0; j < length && mh_mask_any(where); j++) {
            mh_vec upper = AT(items, k * length + j);
            mh_vec_update(&AT(items, k * length + j), where, AT(items, i * length + j));
            mh_vec_update(&AT(items, i * length + j), where, upper);
        }
    }
}

static void eliminate(const mh_lu *lu, size_t k, size_t v) {
    size_t n = lu->n;
    mh_row *a = lu->entries;
    mh_vec largest = mh_vec_abs(AT(a, k * n + k)), pivot = mh_vec_of((double)k);
    for (size_t i = k + 1; i < n; i++) {
        mh_vec size = mh_vec_abs(AT(a, i * n + k));
        mh_vec_update(&pivot, size > largest, mh_vec_of((double)i));
        largest = mh_vec_max(size, largest);
    }
    AT(lu->pivots, k) = pivot;
    exchange(lu, k, a, n, v);
    mh_vec reciprocal = AT(a, k * n + k) = 1 / AT(a, k * n + k);
    for (size_t i = k + 1; i < n; i++) {
        mh_vec factor = AT(a, i * n + k) *= reciprocal;
        if (!mh_mask_any(factor != 0)) /* most Jacobians are sparse */
            continue;
        for (size_t j = k + 1; j < n; j++)
            AT(a, i * n + j) = mh_vec_fma(-factor, AT(a, k * n + j), AT(a, i * n + j));
    }
}

void mh_lu_factor(const mh_lu *lu, size_t width) {
    for (size_t k = 0; k < lu->n; k++)
        MH_EACH_VEC (v, width)
            eliminate(lu, k, v);
}

void mh_lu_solve(const mh_lu *lu, mh_row *x, size_t width) {
    size_t n = lu->n;
    const mh_row *a = lu->entries;
    MH_EACH_VEC (v, width) {
        for (size_t i = 0; i < n; i++) {
            exchange(lu, i, x, 1, v);
            mh_vec sum = AT(x, i);
            for (size_t j = 0; j < i; j++)
                sum = mh_vec_fma(-AT(a, i * n + j), AT(x, j), sum);
            AT(x, i) = sum;
        }
        for (size_t i = n; i-- > 0;) {
            mh_vec sum = AT(x, i);
            for (size_t j = n - 1; j > i; j--)
                sum = mh_vec_fma(-AT(a, i * n + j), AT(x, j), sum);
            AT(x, i) = sum * AT(a, i * n + i);
        }
    }
}

#include "mcmc/matrix_rows.h"

#include "base/lanes.h"
#include "base/size.h"

enum {
    VECTORS = MH_BATCH / MH_VEC_WIDTH,
    BLOCK = 8 / VECTORS, /* results whose sums fit in the registers together */
    TILE = 128           /* rows that stay in the first cache while the results pass by */
};

#define UNROLLED _Pragma("GCC unroll 8")

MH_INLINE void add_block(const double *entries, mh_matrix a, size_t results, size_t terms,
                         const mh_row *rows, mh_row *out) {
    mh_vec sums[BLOCK][VECTORS];
    UNROLLED for (size_t i = 0; i < results * VECTORS; i++) sums[i / VECTORS][i % VECTORS] =
        MH_VEC(out[i / VECTORS], i % VECTORS);
    for (size_t k = 0; k < terms; k++, entries += a.along)
        UNROLLED for (size_t i = 0; i < results * VECTORS; i++) {
            mh_vec *sum = &sums[i / VECTORS][i % VECTORS];
            *sum = mh_vec_fma(mh_vec_of(entries[i / VECTORS * a.down]),
                              MH_VEC(rows[k], i % VECTORS), *sum);
        }
    UNROLLED for (size_t i = 0; i < results * VECTORS; i++) MH_VEC(out[i / VECTORS], i % VECTORS) =
        sums[i / VECTORS][i % VECTORS];
}

void mh_matrix_add_product(mh_matrix a, const mh_row *rows, mh_row *out) {
    for (size_t first = 0; first < a.width; first += TILE) {
        const double *entries = a.entries + first * a.along;
        size_t terms = mh_size_least(TILE, a.width - first), i = 0;
        for (; i + BLOCK <= a.height; i += BLOCK)
            add_block(entries + i * a.down, a, BLOCK, terms, rows + first, out + i);
        for (; i < a.height; i++)
            add_block(entries + i * a.down, a, 1, terms, rows + first, out + i);
    }
}

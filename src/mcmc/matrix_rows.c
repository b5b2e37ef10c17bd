#include "mcmc/matrix_rows.h"

#include "base/lanes.h"
#include "base/size.h"

enum {
    VECTORS = MH_BATCH / MH_VEC_WIDTH,
    SUMS = 8,  /* vectors that fit in the registers together */
    TILE = 128 /* rows that stay in the first cache while the results pass by */
};

#define UNROLLED _Pragma("GCC unroll 8")

MH_INLINE void add_block(const double *entries, mh_matrix a, size_t results, size_t vectors,
                         size_t terms, const mh_row *rows, mh_row *out) {
    mh_vec sums[SUMS];
    UNROLLED for (size_t i = 0; i < results * vectors; i++) sums[i] =
        MH_VEC(out[i / vectors], i % vectors);
    for (size_t k = 0; k < terms; k++, entries += a.along)
        UNROLLED for (size_t i = 0; i < results * vectors; i++) sums[i] = mh_vec_fma(
            mh_vec_of(entries[i / vectors * a.down]), MH_VEC(rows[k], i % vectors), sums[i]);
    UNROLLED for (size_t i = 0; i < results * vectors; i++) MH_VEC(out[i / vectors], i % vectors) =
        sums[i];
}

MH_INLINE void add_product(mh_matrix a, const mh_row *rows, size_t vectors, mh_row *out) {
    for (size_t first = 0; first < a.width; first += TILE) {
        const double *entries = a.entries + first * a.along;
        size_t terms = mh_size_least(TILE, a.width - first), block = SUMS / vectors, i = 0;
        for (; i + block <= a.height; i += block)
            add_block(entries + i * a.down, a, block, vectors, terms, rows + first, out + i);
        for (; i < a.height; i++)
            add_block(entries + i * a.down, a, 1, vectors, terms, rows + first, out + i);
    }
}

void mh_matrix_add_product(mh_matrix a, const mh_row *rows, mh_row *out) {
    add_product(a, rows, VECTORS, out);
}

void mh_matrix_add_lanes(mh_matrix a, const mh_row *rows, size_t width, mh_row *out) {
    if (width > MH_BATCH / 2)
        mh_matrix_add_product(a, rows, out);
    else if (width > MH_BATCH / 4 || VECTORS < 4)
        add_product(a, rows, VECTORS / 2, out);
    else
        add_product(a, rows, (VECTORS + 3) / 4, out);
}

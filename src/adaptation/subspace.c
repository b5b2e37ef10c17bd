/* Subspace iteration (Halko, Martinsson and Tropp 2011), starting from mixtures of the draws. */
#include "adaptation/subspace.h"

#include <string.h>

#include "base/lanes.h"
#include "base/size.h"
#include "base/threads.h"

enum { PASSES = 2 };

/* Of a direction's squared length: what is left below this is rounding. */
static const double LEAST_REMAINDER = 1e-24;

mh_subspace mh_subspace_new(mh_arena *arena, size_t n, size_t most_size) {
    size_t blocks = mh_size_pieces(most_size, MH_BATCH);
    return (mh_subspace){.n = n,
                         .basis = MH_NEW(arena, mh_row, blocks * n),
                         .next = MH_NEW(arena, mh_row, blocks * n),
                         .products = MH_NEW(arena, mh_row, (2 * blocks + 1) * MH_BATCH)};
}

static void clear(mh_row *rows, size_t count) {
    memset(rows, 0, count * sizeof *rows);
}

/* Row j of `out` gets lane j of the batch in the block's directions. */
static void project(size_t n, const mh_row *batch, const mh_row *block, mh_row *out) {
    clear(out, MH_BATCH);
    mh_matrix_add_product(mh_matrix_transposed(mh_matrix_of_rows(batch, n)), block, out);
}

static void remove_block(size_t n, const mh_row *earlier, mh_row *block) {
    mh_row overlaps[MH_BATCH];
    project(n, earlier, block, overlaps);
    for (size_t j = 0; j < MH_BATCH; j++)
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(overlaps[j], v) = -MH_VEC(overlaps[j], v);
    mh_matrix_add_product(mh_matrix_of_rows(earlier, n), overlaps, block);
}

/* Modified Gram-Schmidt among a block's lanes. `before` has their first squared lengths. */
static void orthonormalise_block(size_t n, const mh_row *before, mh_row *block) {
    for (size_t j = 0; j < MH_BATCH; j++) {
        mh_row overlaps = {{0}}, keep, take;
        mh_matrix_add_product((mh_matrix){&block->lane[j], 1, n, 0, MH_BATCH}, block, &overlaps);
        double square = overlaps.lane[j];
        bool is_real = square > LEAST_REMAINDER * before->lane[j] && square < INFINITY;
        for (size_t k = 0; k < MH_BATCH; k++) {
            keep.lane[k] = k != j ? 1 : is_real ? 1 / sqrt(square) : 0;
            take.lane[k] = k > j && is_real ? -overlaps.lane[k] / square : 0;
        }
        for (size_t i = 0; i < n; i++) {
            mh_vec own = mh_vec_of(block[i].lane[j]);
            MH_EACH_VEC (v, MH_BATCH)
                MH_VEC(block[i], v) =
                    mh_vec_fma(own, MH_VEC(take, v), MH_VEC(keep, v) * MH_VEC(block[i], v));
        }
    }
}

/* Once leaves errors as large as the columns' lengths are unequal; twice leaves only rounding. */
static void orthonormalise(const mh_subspace *subspace, size_t times) {
    size_t n = subspace->n;
    for (size_t b = 0; b < subspace->blocks; b++)
        for (size_t time = 0; time < times; time++) {
            mh_row *block = subspace->basis + b * n, before = {{0}};
            for (size_t i = 0; i < n; i++)
                MH_EACH_VEC (v, MH_BATCH)
                    MH_VEC(before, v) += MH_VEC(block[i], v) * MH_VEC(block[i], v);
            for (size_t earlier = 0; earlier < b; earlier++)
                remove_block(n, subspace->basis + earlier * n, block);
            orthonormalise_block(n, &before, block);
        }
}

/* Work on a sample, of which idle threads take a block of directions each. */
typedef struct {
    const mh_subspace *subspace;
    const mh_row *sample;
    size_t slots;
} pass_over;

/* Signs from a hash, so that no stream of random numbers is disturbed. */
static void mix_draws(void *self, size_t b) {
    const pass_over *p = self;
    size_t n = p->subspace->n;
    for (size_t slot = 0; slot < p->slots; slot++) {
        mh_row signs[MH_BATCH];
        for (size_t j = 0; j < MH_BATCH; j++) {
            uint64_t bits = ((b * p->slots + slot) * MH_BATCH + j + 1) * 0x9e3779b97f4a7c15;
            bits = (bits ^ bits >> 32) * 0x9e3779b97f4a7c15 >> 40;
            for (size_t k = 0; k < MH_BATCH; k++)
                signs[j].lane[k] = b * MH_BATCH + k >= p->subspace->size ? 0
                                   : bits >> k & 1                       ? 1
                                                                         : -1;
        }
        mh_matrix_add_product(mh_matrix_of_rows(p->sample + slot * n, n), signs,
                              p->subspace->basis + b * n);
    }
}

/* Into `next`. */
static void multiply_by_covariance(void *self, size_t b) {
    const pass_over *p = self;
    size_t n = p->subspace->n;
    mh_row along[MH_BATCH], *product = p->subspace->next + b * n;
    clear(product, n);
    for (const mh_row *batch = p->sample; batch < p->sample + p->slots * n; batch += n) {
        project(n, batch, p->subspace->basis + b * n, along);
        mh_matrix_add_product(mh_matrix_of_rows(batch, n), along, product);
    }
}

void mh_subspace_find(mh_subspace *subspace, const mh_row *sample, size_t slots, size_t size) {
    size_t n = subspace->n;
    subspace->size = size;
    subspace->blocks = mh_size_pieces(size, MH_BATCH);
    clear(subspace->basis, subspace->blocks * n);
    if (size == n) {
        for (size_t i = 0; i < n; i++)
            subspace->basis[i / MH_BATCH * n + i].lane[i % MH_BATCH] = 1;
        return;
    }
    pass_over over = {subspace, sample, slots};
    mh_threads_share(subspace->blocks, mix_draws, &over);
    for (size_t pass = 1; pass < PASSES; pass++) {
        orthonormalise(subspace, 1);
        mh_threads_share(subspace->blocks, multiply_by_covariance, &over);
        mh_row *product = subspace->next;
        subspace->next = subspace->basis;
        subspace->basis = product;
    }
    orthonormalise(subspace, 2);
}

void mh_subspace_add_covariance(const mh_subspace *subspace, const mh_row *batch, double *matrix) {
    size_t n = subspace->n, size = subspace->size;
    mh_row *along = subspace->products, *sums = along + subspace->blocks * MH_BATCH;
    for (size_t b = 0; b < subspace->blocks; b++)
        project(n, batch, subspace->basis + b * n, along + b * MH_BATCH);
    for (size_t a = 0; a < subspace->blocks; a++)
        for (size_t b = 0; b < subspace->blocks; b++) {
            project(MH_BATCH, along + a * MH_BATCH, along + b * MH_BATCH, sums);
            size_t columns = mh_size_least(MH_BATCH, size - b * MH_BATCH);
            for (size_t i = a * MH_BATCH; i < size && i < (a + 1) * MH_BATCH; i++)
                for (size_t k = 0; k < columns; k++)
                    matrix[i * size + b * MH_BATCH + k] += sums[i % MH_BATCH].lane[k];
        }
}

void mh_subspace_combine(const mh_subspace *subspace, const double *weights, size_t count,
                         double *out) {
    size_t n = subspace->n;
    for (size_t first = 0; first < count; first += MH_BATCH) {
        size_t columns = mh_size_least(MH_BATCH, count - first);
        clear(subspace->next, n);
        for (size_t b = 0; b < subspace->blocks; b++) {
            mh_row part[MH_BATCH] = {{{0}}};
            for (size_t j = b * MH_BATCH; j < subspace->size && j < (b + 1) * MH_BATCH; j++)
                memcpy(part[j % MH_BATCH].lane, weights + j * count + first,
                       columns * sizeof(double));
            mh_matrix_add_product(mh_matrix_of_rows(subspace->basis + b * n, n), part,
                                  subspace->next);
        }
        for (size_t i = 0; i < n; i++)
            memcpy(out + i * count + first, subspace->next[i].lane, columns * sizeof(double));
    }
}

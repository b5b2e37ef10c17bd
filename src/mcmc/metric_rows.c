#include "mcmc/metric_rows.h"

#include <string.h>

#include "base/lanes.h"
#include "base/size.h"
#include "base/threads.h"
#include "mcmc/matrix_rows.h"

enum { BLOCK = 4 }; /* outputs that share each load of z */
enum { TILE = 64 }; /* coordinates that are scaled at a time, in the first cache */
enum { MOST_PARTS = 16, LEAST_PRODUCTS = 16384 }; /* a part of that many takes some microseconds */

MH_INLINE void put(const mh_row *from, const mh_row *by, size_t i, size_t v, mh_vec product,
                   mh_row *out) {
    MH_VEC(out[i], v) = from ? mh_vec_fma(MH_VEC(*by, v), product, MH_VEC(from[i], v)) : product;
}

/* out = from + by * matrix z, for a lower triangular matrix or its transpose. Going upwards from
 * the last output lets `out` be `z` in the first case. The outputs that fill no block are short
 * sums, and go for all the vectors at once. */
MH_INLINE void multiply(const double *matrix, size_t n, bool transposed, const mh_row *from,
                        const mh_row *by, const mh_row *z, size_t width, mh_row *out) {
    size_t down = transposed ? 1 : n, along = transposed ? n : 1;
    MH_EACH_VEC (v, width)
        for (size_t end = n; end >= BLOCK; end -= BLOCK) {
            size_t i = end - BLOCK;
            mh_vec sum[BLOCK] = {{0}};
            for (size_t j = transposed ? i : 0; j < (transposed ? n : end); j++) {
                const double *entries = matrix + i * down + j * along;
#pragma GCC unroll 4
                for (size_t k = 0; k < BLOCK; k++)
                    sum[k] = mh_vec_fma(mh_vec_of(entries[k * down]), MH_VEC(z[j], v), sum[k]);
            }
#pragma GCC unroll 4
            for (size_t k = 0; k < BLOCK; k++)
                put(from, by, i + k, v, sum[k], out);
        }
    for (size_t i = n % BLOCK; i-- > 0;) {
        mh_vec sum[MH_BATCH / MH_VEC_WIDTH] = {{0}};
        for (size_t j = transposed ? i : 0; j < (transposed ? n : i + 1); j++) {
#pragma GCC unroll 8
            MH_EACH_VEC (v, MH_BATCH)
                sum[v] =
                    mh_vec_fma(mh_vec_of(matrix[i * down + j * along]), MH_VEC(z[j], v), sum[v]);
        }
#pragma GCC unroll 8
        MH_EACH_VEC (v, MH_BATCH)
            if (v * MH_VEC_WIDTH < width)
                put(from, by, i, v, sum[v], out);
    }
}

/* A diagonal matrix, the low-rank part to a power, and another diagonal; NULL stands for I. */
typedef struct {
    const double *before;
    int power; /* -1, 1 or 2 */
    const double *after;
} sandwich;

MH_INLINE mh_vec scaled(const double *diagonal, size_t i, mh_vec z) {
    return diagonal ? diagonal[i] * z : z;
}

/* One product with a low-rank part. It is cut by the coordinates into parts that idle threads
 * share, at places that depend on its size alone. */
typedef struct {
    const mh_metric *metric;
    sandwich matrix;
    const mh_row *from, *by, *z;
    size_t width, part_size;
    mh_row *out;
    mh_row (*along)[MH_MOST_RANK]; /* the directions, by part; then the first has their sum */
} product;

/* The directions' rows for the coordinates from `first`, whose scaled values go to `tile`. */
MH_INLINE mh_matrix load_tile(const product *p, size_t first, mh_row *tile) {
    size_t count = mh_size_least(TILE, p->metric->n - first), rank = p->metric->low_rank->rank;
    MH_EACH_VEC (v, p->width)
        for (size_t i = 0; i < count; i++)
            MH_VEC(tile[i], v) = scaled(p->matrix.before, first + i, MH_VEC(p->z[first + i], v));
    return (mh_matrix){p->metric->low_rank->directions + first * rank, count, rank, rank, 1};
}

static size_t end_of_part(const product *p, size_t part) {
    return mh_size_least((part + 1) * p->part_size, p->metric->n);
}

static void project(void *self, size_t part) {
    const product p = *(const product *)self;
    mh_row tile[TILE], *along = p.along[part];
    memset(along, 0, p.metric->low_rank->rank * sizeof *along);
    for (size_t first = part * p.part_size; first < end_of_part(&p, part); first += TILE)
        mh_matrix_add_lanes(mh_matrix_transposed(load_tile(&p, first, tile)), tile, p.width, along);
}

static void expand(void *self, size_t part) {
    const product p = *(const product *)self;
    mh_row tile[TILE];
    for (size_t first = part * p.part_size; first < end_of_part(&p, part); first += TILE) {
        mh_matrix directions = load_tile(&p, first, tile);
        mh_matrix_add_lanes(directions, p.along[0], p.width, tile);
        MH_EACH_VEC (v, p.width)
            for (size_t i = 0; i < directions.height; i++)
                put(p.from, p.by, first + i, v,
                    scaled(p.matrix.after, first + i, MH_VEC(tile[i], v)), p.out);
    }
}

static void apply_low_rank(product p) {
    mh_row along[MOST_PARTS][MH_MOST_RANK];
    size_t n = p.metric->n, rank = p.metric->low_rank->rank;
    size_t least = mh_size_most(mh_size_pieces(n, MOST_PARTS), LEAST_PRODUCTS / rank);
    p.part_size = TILE * mh_size_pieces(least, TILE);
    p.along = along;
    size_t parts = mh_size_pieces(n, p.part_size);
    mh_threads_share(parts, project, &p);
    for (size_t k = 0; k < rank; k++) {
        double stretch = p.metric->low_rank->stretches[k];
        int power = p.matrix.power;
        stretch = power < 0 ? 1 / stretch : power > 1 ? stretch * stretch : stretch;
        MH_EACH_VEC (v, p.width) {
            for (size_t part = 1; part < parts; part++)
                MH_VEC(along[0][k], v) += MH_VEC(along[part][k], v);
            MH_VEC(along[0][k], v) *= stretch - 1;
        }
    }
    mh_threads_share(parts, expand, &p);
}

MH_INLINE void apply(const mh_metric *metric, sandwich matrix, const mh_row *from, const mh_row *by,
                     const mh_row *z, size_t width, mh_row *out) {
    if (mh_metric_rank(metric) > 0) {
        apply_low_rank((product){metric, matrix, from, by, z, width, .out = out});
        return;
    }
    for (size_t i = 0; i < metric->n; i++)
        MH_EACH_VEC (v, width)
            put(from, by, i, v, scaled(matrix.after, i, scaled(matrix.before, i, MH_VEC(z[i], v))),
                out);
}

void mh_metric_multiply(const mh_metric *metric, const mh_row *from, const mh_row *by,
                        const mh_row *z, size_t width, mh_row *out) {
    if (!metric->dense) {
        apply(metric, (sandwich){NULL, 1, metric->factor}, from, by, z, width, out);
        return;
    }
    multiply(metric->factor, metric->n, false, from, by, z, width, out);
}

void mh_metric_multiply_transposed(const mh_metric *metric, const mh_row *z, size_t width,
                                   mh_row *out) {
    if (!metric->dense) {
        apply(metric, (sandwich){metric->factor, 1, NULL}, NULL, NULL, z, width, out);
        return;
    }
    multiply(metric->factor, metric->n, true, NULL, NULL, z, width, out);
}

void mh_metric_multiply_covariance(const mh_metric *metric, const mh_row *from, const mh_row *by,
                                   const mh_row *z, size_t width, mh_row *out) {
    if (!metric->dense) {
        apply(metric, (sandwich){metric->factor, 2, metric->factor}, from, by, z, width, out);
        return;
    }
    mh_row halfway[MH_DENSE_LIMIT];
    mh_metric_multiply_transposed(metric, z, width, halfway);
    mh_metric_multiply(metric, from, by, halfway, width, out);
}

void mh_metric_solve(const mh_metric *metric, const mh_row *z, size_t width, mh_row *out) {
    if (!metric->dense) {
        apply(metric, (sandwich){metric->inverse, -1, NULL}, NULL, NULL, z, width, out);
        return;
    }
    multiply(metric->inverse, metric->n, false, NULL, NULL, z, width, out);
}

void mh_metric_unwhiten(const mh_metric *metric, const mh_row *z, size_t width, mh_row *x) {
    mh_row factor;
    MH_EACH_VEC (v, width) {
        MH_VEC(factor, v) = mh_vec_of(1);
        for (size_t i = 0; i < metric->n; i++)
            MH_VEC(x[i], v) = mh_vec_of(metric->centre[i]);
    }
    mh_metric_multiply(metric, x, &factor, z, width, x);
}

void mh_metric_whiten(const mh_metric *metric, const mh_row *x, size_t width, mh_row *z) {
    for (size_t i = 0; i < metric->n; i++)
        MH_EACH_VEC (v, width)
            MH_VEC(z[i], v) = MH_VEC(x[i], v) - metric->centre[i];
    mh_metric_solve(metric, z, width, z);
}

void mh_rows_squared_norm(const mh_row *z, size_t n, size_t width, mh_row *length) {
    MH_EACH_VEC (v, width) {
        mh_vec sum = {0};
        for (size_t i = 0; i < n; i++)
            sum = mh_vec_fma(MH_VEC(z[i], v), MH_VEC(z[i], v), sum);
        MH_VEC(*length, v) = sum;
    }
}

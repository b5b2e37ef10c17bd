#include "mcmc/metric_rows.h"

#include "base/lanes.h"

enum { BLOCK = 4 }; /* outputs that share each load of z */

/* out = from + by * matrix z, for a lower triangular matrix or its transpose. Going upwards from
 * the last output lets `out` be `z` in the first case. */
MH_INLINE void multiply(const double *matrix, size_t n, bool transposed, const mh_row *from,
                        mh_vec by, const mh_row *z, size_t v, mh_row *out) {
    size_t down = transposed ? 1 : n, along = transposed ? n : 1, end = n;
    for (; end >= BLOCK; end -= BLOCK) {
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
            MH_VEC(out[i + k], v) = from ? mh_vec_fma(by, sum[k], MH_VEC(from[i + k], v)) : sum[k];
    }
    for (size_t i = end; i-- > 0;) {
        mh_vec sum = {0};
        for (size_t j = transposed ? i : 0; j < (transposed ? n : i + 1); j++)
            sum = mh_vec_fma(mh_vec_of(matrix[i * down + j * along]), MH_VEC(z[j], v), sum);
        MH_VEC(out[i], v) = from ? mh_vec_fma(by, sum, MH_VEC(from[i], v)) : sum;
    }
}

MH_INLINE void add_product(const mh_metric *metric, bool transposed, const mh_row *from,
                           const mh_row *by, const mh_row *z, size_t width, mh_row *out) {
    MH_EACH_VEC (v, width) {
        if (metric->dense)
            multiply(metric->factor, metric->n, transposed, from, MH_VEC(*by, v), z, v, out);
        for (size_t i = 0; !metric->dense && i < metric->n; i++)
            MH_VEC(out[i], v) =
                mh_vec_fma(MH_VEC(*by, v), metric->factor[i] * MH_VEC(z[i], v), MH_VEC(from[i], v));
    }
}

void mh_metric_multiply(const mh_metric *metric, const mh_row *from, const mh_row *by,
                        const mh_row *z, size_t width, mh_row *out) {
    add_product(metric, false, from, by, z, width, out);
}

void mh_metric_multiply_transposed(const mh_metric *metric, const mh_row *from, const mh_row *by,
                                   const mh_row *z, size_t width, mh_row *out) {
    add_product(metric, true, from, by, z, width, out);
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
    MH_EACH_VEC (v, width) {
        for (size_t i = 0; i < metric->n; i++)
            MH_VEC(z[i], v) =
                (MH_VEC(x[i], v) - metric->centre[i]) * (metric->dense ? 1 : metric->inverse[i]);
        if (metric->dense)
            multiply(metric->inverse, metric->n, false, NULL, mh_vec_of(1), z, v, z);
    }
}

void mh_rows_squared_norm(const mh_row *z, size_t n, size_t width, mh_row *length) {
    MH_EACH_VEC (v, width) {
        mh_vec sum = {0};
        for (size_t i = 0; i < n; i++)
            sum = mh_vec_fma(MH_VEC(z[i], v), MH_VEC(z[i], v), sum);
        MH_VEC(*length, v) = sum;
    }
}

/* Metrics applied to batches of points; for kernels. Every array has metric->n rows. */
#ifndef MH_MCMC_METRIC_ROWS_H
#define MH_MCMC_METRIC_ROWS_H

#include "base/dispatch.h"
#include "base/row.h"
#include "mcmc/metric.h"

#define mh_metric_multiply MH_ON_PATH(mh_metric_multiply)
#define mh_metric_multiply_covariance MH_ON_PATH(mh_metric_multiply_covariance)
#define mh_metric_multiply_transposed MH_ON_PATH(mh_metric_multiply_transposed)
#define mh_metric_solve MH_ON_PATH(mh_metric_solve)
#define mh_metric_unwhiten MH_ON_PATH(mh_metric_unwhiten)
#define mh_metric_whiten MH_ON_PATH(mh_metric_whiten)
#define mh_rows_squared_norm MH_ON_PATH(mh_rows_squared_norm)

/* out = from + by * L z, and out = from + by * L L^T z. `from` may be `out`, or NULL for zero with
 * `by` NULL for one; `z` may not be `out`. */
void mh_metric_multiply(const mh_metric *metric, const mh_row *from, const mh_row *by,
                        const mh_row *z, size_t width, mh_row *out);
void mh_metric_multiply_covariance(const mh_metric *metric, const mh_row *from, const mh_row *by,
                                   const mh_row *z, size_t width, mh_row *out);

/* out = L^T z, which takes a gradient to the metric's own coordinates. The arrays must differ. */
void mh_metric_multiply_transposed(const mh_metric *metric, const mh_row *z, size_t width,
                                   mh_row *out);

/* out = L^-1 z. The arrays may be the same. */
void mh_metric_solve(const mh_metric *metric, const mh_row *z, size_t width, mh_row *out);

/* x = centre + L z, and back. The two arrays may not be the same. */
void mh_metric_unwhiten(const mh_metric *metric, const mh_row *z, size_t width, mh_row *x);
void mh_metric_whiten(const mh_metric *metric, const mh_row *x, size_t width, mh_row *z);

/* The squared length. */
void mh_rows_squared_norm(const mh_row *z, size_t n, size_t width, mh_row *length);

#endif

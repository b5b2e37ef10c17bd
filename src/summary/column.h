/* The figures of one column whose draws are in memory. */
#ifndef MH_SUMMARY_COLUMN_H
#define MH_SUMMARY_COLUMN_H

#include "stats/ranks.h"
#include "summary/summary.h"

/* The rows that a chain needs for a split R-hat and Geweke's z, and for an effective size. */
enum { MH_ROWS_FOR_RHAT = 4, MH_ROWS_FOR_ESS = 6 };

/* One thread's memory, used for column after column. */
typedef struct {
    const mh_summary *summary;
    size_t chains, rows;
    double *series; /* the sorted draws, and later their normal scores */
    mh_ranking ranking;
    mh_autocovariance lags;

    /* With weights, the sorted draws are resampled from `ecdf`. */
    const double *weights;
    mh_ecdf ecdf;
    double *terms; /* of a weighted mean's error, and after them the memory of `ecdf` */
} mh_column_worker;

/* The numbers that `memory` must hold, and the bytes that a worker may use in all. */
size_t mh_column_worker_memory(const mh_summary *summary);
size_t mh_column_worker_peak_bytes(const mh_summary *summary);
mh_column_worker mh_column_worker_new(mh_arena *arena, const mh_summary *summary, double *memory);

/* Gives the column its arrays. Both leave every figure undefined. */
mh_column_summary mh_column_new(mh_arena *arena, const mh_summary *summary);
void mh_column_clear(mh_column_summary *column, const mh_summary *summary);

/* Gives a column, in its own arrays, the figures of one with the same draws. */
void mh_column_copy(const mh_summary *summary, const mh_column_summary *from,
                    mh_column_summary *to);

/* From values[chain * rows + row]. If `on_trial`, it stops once the column falls short. */
void mh_column_summarise(mh_column_worker *worker, const double *values, bool on_trial,
                         mh_column_summary *column);

/* Sets mean, sd, rhat, neff and rhat_upper from the moments, or the weighted sums, of chains of
 * that length. */
void mh_column_pool(mh_column_summary *column, const mh_summary *summary, size_t rows);

/* The lesser of ess_bulk and ess_tail. */
double mh_column_least_ess(const mh_column_summary *column);

bool mh_column_converged(const mh_column_summary *column, const mh_summary_options *options);

#endif

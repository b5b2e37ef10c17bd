/* Columns too long to hold. They are summarised from every stride-th row, and then the figures
 * that can be had exactly from passes over all the rows are replaced. */
#ifndef MH_SUMMARY_STREAMED_H
#define MH_SUMMARY_STREAMED_H

#include "summary/summary.h"

/* The rows of each chain that the stride leaves. */
size_t mh_streamed_rows(const mh_summary *summary);

/* As mh_draws' read, for those rows. */
MH_CHECKED mh_status mh_streamed_read(const mh_summary *summary, size_t first_column,
                                      size_t columns, double *out, mh_error *error);

/* Makes mean, sd, quantiles, rhat, neff and rhat_upper exact, and finds every NaN. */
MH_CHECKED mh_status mh_streamed_refine(mh_summary *summary, mh_error *error);

#endif

/* A column of exact draws. That they are independent is known, so nothing is ranked and no
 * autocorrelation is estimated. */
#ifndef MH_SUMMARY_INDEPENDENT_H
#define MH_SUMMARY_INDEPENDENT_H

#include "summary/column.h"

/* Sorts into worker->series as much as the column's figures will read. */
void mh_independent_sort(mh_column_worker *worker, const double *values,
                         const mh_column_summary *column);

/* Follows the sort and the moments. */
void mh_independent_diagnose(mh_column_worker *worker, mh_chains chains, mh_column_summary *column);

#endif

#include "summary/independent.h"

#include <math.h>

#include "stats/ess.h"
#include "stats/sort.h"
#include "stats/spans.h"

enum { OTHER_SPANS = 3, MOST_QUANTILES = 61 };

/* A quantile's standard error is read one binomial sd either side of it. */
static mh_span around(double p, size_t count) {
    double reach = 1 / sqrt((double)count);
    return (mh_span){p - reach, p + reach};
}

void mh_independent_sort(mh_column_worker *worker, const double *values,
                         const mh_column_summary *column) {
    const mh_summary_options *options = &worker->summary->options;
    size_t count = worker->ranking.count;
    if (column->shares || options->quantile_count > MOST_QUANTILES) {
        mh_sort_values(values, count, worker->series, worker->ranking.values);
        return;
    }
    double tail = 0.05;
    for (size_t k = 0; k < options->coverage_count; k++)
        tail = fmax(tail, 1 - options->coverage[k] / 100);
    mh_span spans[OTHER_SPANS + MOST_QUANTILES] = {{0, tail}, {0.5, 0.5}, {1 - tail, 1}};
    for (size_t k = 0; k < options->quantile_count; k++)
        spans[OTHER_SPANS + k] = around(options->quantiles[k] / 100, count);
    mh_spans_sort(values, count, spans, OTHER_SPANS + options->quantile_count, worker->series,
                  worker->ranking.values);
}

void mh_independent_diagnose(mh_column_worker *worker, mh_chains chains,
                             mh_column_summary *column) {
    const mh_summary_options *options = &worker->summary->options;
    size_t count = worker->ranking.count;
    column->constant = column->extent.low == column->extent.high && chains.length > 1;
    if (column->constant || count < 2)
        return;
    column->rhat_rank = 1;
    column->ess_bulk = column->ess_tail = (double)count;
    column->mcse_mean = column->sd / sqrt((double)count);
    for (size_t k = 0; k < options->quantile_count; k++)
        column->mcse_quantiles[k] =
            mh_mcse_quantile(worker->series, count, options->quantiles[k] / 100, (double)count);
    if (chains.length >= MH_ROWS_FOR_RHAT)
        mh_geweke_independent(chains, column->sd * chains.scale, column->geweke_z);
}

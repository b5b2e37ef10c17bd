/* The summary of some draws: figures, verdict and warnings. Undefined figures are NaN. */
#ifndef MH_SUMMARY_SUMMARY_H
#define MH_SUMMARY_SUMMARY_H

#include "store/draws.h"

enum { MH_SUMMARY_BINS = 12 };

typedef struct {
    size_t quantile_count;
    const double *quantiles; /* percent */
    double rhat, ess;        /* what `converged` means */
    size_t threads;          /* they change no figure */
} mh_summary_options;

typedef struct {
    double mean, sd;
    double *quantiles, *mcse_quantiles;
    double rhat, neff; /* Gelman and Rubin's, over whole chains */
    double rhat_upper;
    double rhat_rank, ess_bulk, ess_tail, mcse_mean;
    double shortest_95[2];
    double *geweke_z; /* one a chain */
    double histogram[MH_SUMMARY_BINS];
} mh_column_summary;

typedef struct {
    const mh_draws *draws;
    mh_summary_options options;
    bool converged;
    mh_column_summary *columns;
    double *covariance; /* of the sampled parameters */
    double rhat_multivariate;
    size_t warning_count;
    mh_note *warnings;
} mh_summary;

/* The defaults, or what the draws' record asks for. One thread. */
mh_summary_options mh_summary_default_options(const mh_draws *draws);

MH_CHECKED mh_status mh_summary_compute(mh_arena *arena, const mh_draws *draws,
                                        const mh_summary_options *options, mh_summary *summary,
                                        mh_error *error);

/* For a stop rule. Tries column *suspect first, and gives up at the first sampled parameter that
 * falls short: `converged` is then false, *suspect names it, and only its rhat_rank, ess_bulk and
 * ess_tail are set. If none does, it is mh_summary_compute, at no more cost. */
MH_CHECKED mh_status mh_summary_try(mh_arena *arena, const mh_draws *draws,
                                    const mh_summary_options *options, size_t *suspect,
                                    mh_summary *summary, mh_error *error);

/* Everything in summary.json but `timing`. */
cJSON *mh_summary_json(mh_arena *arena, const mh_summary *summary);

/* The table for a terminal, with the verdict and without the warnings. */
char *mh_summary_table(mh_arena *arena, const mh_summary *summary, size_t terminal_width,
                       bool colour, bool unicode);

#endif

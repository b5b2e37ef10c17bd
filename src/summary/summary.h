/* The summary of some draws: figures, verdict and warnings. Undefined figures are NaN. */
#ifndef MH_SUMMARY_SUMMARY_H
#define MH_SUMMARY_SUMMARY_H

#include "stats/geweke.h"
#include "stats/weighted.h"
#include "store/draws.h"

enum {
    MH_SUMMARY_BINS = 12,
    MH_SUMMARY_MOST_SHARES = 64,    /* values of a whole number */
    MH_SUMMARY_MOST_JOINT = 1000,   /* sampled parameters that get a covariance */
    MH_SUMMARY_MOST_HELD = 10000000 /* draws of one column that are held in memory */
};

typedef struct {
    size_t quantile_count;
    const double *quantiles; /* percent */
    size_t coverage_count;
    const double *coverage; /* percent */
    double rhat, ess;       /* what `converged` means */
    unsigned digits;        /* likewise; 0 for none */
    size_t threads;         /* they change no figure */
    size_t most_held;       /* bounds the memory; 0 means MH_SUMMARY_MOST_HELD */
} mh_summary_options;

typedef struct {
    double value, share;
} mh_share;

/* Of a column in a run with whole-number parameters. */
typedef enum { MH_NOT_WHOLE, MH_WHOLE, MH_WHOLE_FROM_ONE_START, MH_WHOLE_BY_OWN_JUMP } mh_wholeness;

typedef struct {
    double mean, sd;
    double *quantiles, *mcse_quantiles;
    double rhat, neff; /* Gelman and Rubin's, over whole chains */
    double rhat_upper;
    double rhat_rank, ess_bulk, ess_tail, mcse_mean;
    double shortest_95[2];
    double *shortest;                  /* the two ends for each coverage */
    double *geweke_z;                  /* one a chain */
    double histogram[MH_SUMMARY_BINS]; /* shares of the draws, from the 1% to the 99% quantile */
    mh_wholeness wholeness;
    size_t share_count; /* 0 unless it is whole, and has few values */
    mh_share *shares;   /* NULL unless it may be */

    /* What the verdict and the warnings go by. */
    mh_extent extent;
    bool fixed;      /* a constant by construction or computation, which is not judged */
    bool is_copy;    /* computed, and equal to an earlier column, which gets any warning */
    bool not_finite; /* a draw is NaN or infinite */
    bool constant;   /* no chain ever moves */
    bool *stuck;     /* one a chain: it hardly moves while the others do */
    size_t stuck_count;
    size_t farthest_chain; /* whose ranks are the least like the others' */
    mh_drift drift;
    double tail_index;
    double crowded_end; /* the least or greatest draw, if the doubles run out there */

    /* With digits. The error is twice the greatest standard error of what will be quoted. */
    bool is_measurand;
    double tolerance, numerical_error;

    /* Each chain's moments, of value * scale - origin. */
    double scale, origin;
    mh_moments *chains;
    mh_weighted_sums *sums; /* which those come from, if there are weights */
} mh_column_summary;

/* Of the rows after burn-in. All zero if those count alike. */
typedef struct {
    const double *all;  /* [chain * rows + row], scaled as stats/weighted.h asks */
    const double *held; /* of every stride-th row */
    double mass;
    double effective_draws; /* Kish's, which takes the rows as independent */
    double greatest_share, tail_index;
} mh_weights;

typedef struct {
    const mh_draws *draws;
    mh_summary_options options;
    size_t rows;   /* of each chain, after burn-in */
    size_t stride; /* the diagnostics saw every stride-th of those */
    mh_weights weights;
    size_t divergences;      /* the rows after burn-in that draws->divergent marks */
    const size_t *originals; /* for each chain, the first that equals it; NULL with no copies */
    bool converged;          /* false if draws->method says that the rows are no Markov chain's */
    mh_column_summary *columns;
    double *covariance; /* of the sampled parameters; NULL if they are too many */
    double rhat_multivariate;
    double *derived_covariance; /* NULL if there are none, or too many */
    double digits_shortfall;    /* the greatest mh_digits_shortfall */
    bool is_spoiled; /* a measurand or an exact draw is not finite, so more draws cannot converge */
    size_t budget_count;
    const struct mh_budget_entry *budget;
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

typedef struct {
    size_t width;
    bool colour, unicode;
    bool folds; /* a long vector, to its first and worst elements */
} mh_table_style;

/* The table for a terminal, with the verdict and without the warnings. */
char *mh_summary_table(mh_arena *arena, const mh_summary *summary, mh_table_style style);

#endif

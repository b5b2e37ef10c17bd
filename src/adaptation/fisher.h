/* A metric from draws and their gradients; for kernels. */
#ifndef MH_ADAPTATION_FISHER_H
#define MH_ADAPTATION_FISHER_H

#include "mcmc/metric_rows.h"

#define mh_fisher_new MH_ON_PATH(mh_fisher_new)
#define mh_fisher_rescale MH_ON_PATH(mh_fisher_rescale)
#define mh_fisher_estimate MH_ON_PATH(mh_fisher_estimate)
#define mh_fisher_recentre MH_ON_PATH(mh_fisher_recentre)
#define mh_fisher_compress MH_ON_PATH(mh_fisher_compress)

/* `slots` batches of n rows, all finite, and for each a row of weights that are 0 or 1. */
typedef struct {
    const mh_row *draws, *gradients, *weights;
    size_t slots;
} mh_fisher_sample;

typedef struct mh_fisher mh_fisher;

/* The rank that a metric of n coordinates has room for. It bounds the memory and the time. */
static inline size_t mh_fisher_most_rank(size_t n) {
    size_t affordable = n < 1024 ? 65536 / n : n < 16384 ? 64 : 16;
    return n < affordable ? n : affordable;
}

/* Scratch for up to that many slots. A further direction is weighed against `gradient_cost`. */
mh_fisher *mh_fisher_new(mh_arena *arena, size_t n, size_t slots, double gradient_cost);

/* If `metric` is in other units than the draws, by more than a fit can make up, it becomes the
 * diagonal of their sds. */
void mh_fisher_rescale(mh_fisher *fisher, mh_fisher_sample sample, const mh_metric *metric);

/* Fits `metric`, which is dense or has a low-rank part, and holds an earlier fit on entry. */
void mh_fisher_estimate(mh_fisher *fisher, mh_fisher_sample sample, const mh_metric *metric);

/* Fits only the centre. Returns the Fisher divergence that is left, which is 0 if the sample is
 * from just that normal. */
double mh_fisher_recentre(mh_fisher *fisher, mh_fisher_sample sample, const mh_metric *metric);

/* Gives `metric`, which has a low-rank part, as much of a dense one as is worth its cost. */
void mh_fisher_compress(mh_fisher *fisher, const mh_metric *dense, const mh_metric *metric);

#endif

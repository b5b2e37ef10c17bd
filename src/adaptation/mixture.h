/* An independence proposal fitted to the target: a skewed Student t on each of an adaptation's
 * metrics. For kernels. */
#ifndef MH_ADAPTATION_MIXTURE_H
#define MH_ADAPTATION_MIXTURE_H

#include "adaptation/metric_adaptation.h"
#include "mcmc/skew.h"

#define mh_mixture_start MH_ON_PATH(mh_mixture_start)
#define mh_mixture_weigh MH_ON_PATH(mh_mixture_weigh)
#define mh_mixture_draw MH_ON_PATH(mh_mixture_draw)
#define mh_mixture_log_q MH_ON_PATH(mh_mixture_log_q)
#define mh_mixture_refit MH_ON_PATH(mh_mixture_refit)

typedef struct {
    double df, stretch; /* of the t, before it is skewed */
    double cumulative[MH_MOST_COMPONENTS], log_peaks[MH_MOST_COMPONENTS];
} mh_mixture_state;

typedef struct {
    mh_metric_adaptation *adaptation;
    mh_mixture_state *state;
    mh_skew *skews; /* components x n */
    /* A draw of the t is y, which is bent to z and then placed by the metric. */
    mh_row *y, *z, *point;        /* scratch for a batch */
    mh_row *moments, *log_ratios; /* scratch for refitting: two rows a coordinate, and one a slot */
} mh_mixture;

void mh_mixture_start(mh_mixture *mixture, mh_metric_adaptation *adaptation, const mh_rung *rung);

/* Takes the components' weights and volumes from the adaptation. */
void mh_mixture_weigh(const mh_mixture *mixture);

void mh_mixture_draw(const mh_mixture *mixture, mh_batch *batch, mh_row *point, mh_row *log_q);
void mh_mixture_log_q(const mh_mixture *mixture, const mh_row *point, size_t width, mh_row *log_q);

/* After a window has changed the metrics. */
void mh_mixture_refit(const mh_mixture *mixture);

#endif

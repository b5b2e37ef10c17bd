/* Coordinates in which a hierarchical model has no funnel; for kernels. */
#ifndef MH_MCMC_CENTRING_H
#define MH_MCMC_CENTRING_H

#include "mcmc/jump.h"
#include "model/hierarchy.h"

#define mh_centring_new MH_ON_PATH(mh_centring_new)
#define mh_centring_find_terms MH_ON_PATH(mh_centring_find_terms)
#define mh_centring_clear_weights MH_ON_PATH(mh_centring_clear_weights)
#define mh_centring_pull_back_terms MH_ON_PATH(mh_centring_pull_back_terms)
#define mh_centring_restore MH_ON_PATH(mh_centring_restore)
#define mh_centring_standardise MH_ON_PATH(mh_centring_standardise)
#define mh_centring_pull_back MH_ON_PATH(mh_centring_pull_back)

/* An effect's P and B (model/hierarchy.h), as lines in its group's two terms. */
typedef struct {
    double precision, precision_slope, shift, shift_slope;
} mh_site;

typedef struct {
    const mh_level *level;
    mh_site *sites; /* kept */
    void *terms_scratch, *pull_back_scratch;
    mh_row *inputs, *input_gradient; /* the hyperparameters, then the terms' weights */
    mh_row *terms, *sds;             /* of the last points; two a group, and one an effect */
} mh_centring_level;

typedef struct {
    size_t n, level_count;
    mh_centring_level levels[MH_MOST_LEVELS];
} mh_centring;

/* NULL unless the target is hierarchical and untempered. */
mh_centring *mh_centring_new(const mh_jump *jump, const mh_rung *rung);

/* Sets at->terms, at those free points. */
void mh_centring_find_terms(const mh_centring_level *at, const mh_row *free, size_t width);

/* The first gives a row of zeros for each term. Once the slopes by the terms are in them, the
 * second adds those by the hyperparameters to the gradient. */
mh_row *mh_centring_clear_weights(const mh_centring_level *at);
void mh_centring_pull_back_terms(const mh_centring_level *at, size_t width, mh_row *gradient);

/* From standardised points to free ones, and back, in place. Each adds the log Jacobian of the
 * first map. */
void mh_centring_restore(const mh_centring *centring, mh_row *points, size_t width,
                         mh_row *log_jacobian);
void mh_centring_standardise(const mh_centring *centring, mh_row *points, size_t width,
                             mh_row *log_jacobian);

/* After either, turns the gradient on the free scale into that of the standardised points. */
void mh_centring_pull_back(const mh_centring *centring, const mh_row *standardised, size_t width,
                           mh_row *gradient);

#endif

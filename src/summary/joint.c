/* The products of deviations from each chain's own mean give W. Those of the chains' means give B,
 * and the two together the covariance. */
#include "summary/joint.h"

#include <math.h>

#include "stats/products.h"
#include "stats/rhat.h"
#include "summary/pass.h"
#include "summary/weights.h"

typedef struct {
    const mh_summary *summary;
    const mh_column_summary *columns;
    mh_products products;
    double *scales;
    double *centres; /* [chain * size + parameter] */
    double *means;   /* [parameter * chains + chain], less the mean of all */
} gathering;

/* A centre is rounded to the precision of a draw, which adds only that error's square to W. */
static gathering prepare(mh_arena *arena, const mh_summary *summary, size_t first, size_t size) {
    size_t chains = summary->draws->chains;
    gathering g = {summary,
                   summary->columns + first,
                   mh_products_new(arena, size, summary->options.threads),
                   MH_NEW(arena, double, size),
                   MH_NEW(arena, double, chains *size),
                   MH_NEW(arena, double, size *chains)};
    for (size_t i = 0; i < size; i++) {
        const mh_column_summary *column = &g.columns[i];
        double mean = column->sums ? mh_weighted_pool(column->sums, chains).mean
                                   : mh_variances_of(column->chains, chains, summary->rows).mean;
        g.scales[i] = column->scale;
        for (size_t chain = 0; chain < chains; chain++) {
            g.centres[chain * size + i] = column->origin + column->chains[chain].mean;
            g.means[i * chains + chain] = column->chains[chain].mean - mean;
        }
    }
    return g;
}

static void gather(void *context, const mh_block *block) {
    gathering *g = context;
    for (size_t chain = 0; chain < block->chains; chain++)
        mh_products_add(&g->products, block->values + chain * block->rows,
                        block->chains * block->rows, block->rows, g->scales,
                        g->centres + chain * g->products.size,
                        mh_weights_from(g->summary, chain, block->first_row));
}

/* What the sums of products are multiplied or divided by. */
typedef struct {
    double *chains; /* each one's mass, in units of `between` */
    double between, within, total;
} factors;

static factors factors_of(mh_arena *arena, const mh_summary *summary) {
    size_t chains = summary->draws->chains;
    double n = (double)chains, m = (double)summary->rows;
    factors f = {MH_NEW(arena, double, chains), m, n * (m - 1), n * m - 1};
    for (size_t chain = 0; chain < chains; chain++)
        f.chains[chain] = 1;
    if (!summary->weights.all)
        return f;
    mh_weighted_sums all = {0};
    f.within = 0;
    for (size_t chain = 0; chain < chains; chain++) {
        const double *weights = mh_weights_from(summary, chain, 0);
        mh_weighted_sums own = mh_weighted_sums_of(weights, weights, summary->rows, 1, 0);
        f.chains[chain] = own.mass;
        f.within += mh_weighted_divisor(own);
        all = mh_weighted_join(all, own);
    }
    return (factors){f.chains, 1, f.within, mh_weighted_divisor(all)};
}

/* Returns the multivariate R-hat, if that is wanted. */
static double conclude(mh_arena *arena, const gathering *g, bool wants_rhat, double *covariance) {
    const mh_summary *summary = g->summary;
    size_t size = g->products.size, chains = summary->draws->chains;
    factors f = factors_of(arena, summary);
    double *within = MH_NEW(arena, double, size *size);
    for (size_t i = 0; i < size; i++) {
        for (size_t j = 0; j <= i; j++) {
            double inside = g->products.sums[i * g->products.step + j], between = 0;
            for (size_t chain = 0; chain < chains; chain++)
                if (f.chains[chain] > 0)
                    between += f.chains[chain] * g->means[i * chains + chain] *
                               g->means[j * chains + chain];
            within[i * size + j] = inside / f.within;
            covariance[i * size + j] = covariance[j * size + i] =
                (inside + f.between * between) / f.total / g->scales[i] / g->scales[j];
        }
        if (g->columns[i].fixed || g->columns[i].constant)
            within[i * size + i] = NAN;
    }
    return wants_rhat ? mh_rhat_multivariate(within, g->means, size, chains,
                                             mh_weights_length(summary, summary->rows))
                      : NAN;
}

/* Of `size` columns from `first` on. `rhat` may be NULL. */
static mh_status summarise(mh_arena *arena, const mh_summary *summary, size_t first, size_t size,
                           const double *held, double **covariance, double *rhat, mh_error *error) {
    size_t chains = summary->draws->chains;
    if (size > MH_SUMMARY_MOST_JOINT)
        return MH_OK;
    *covariance = MH_NEW(arena, double, size *size);
    for (size_t i = 0; i < size * size; i++)
        (*covariance)[i] = NAN;
    if (size == 0 || summary->rows == 0)
        return MH_OK;
    mh_arena *scratch = mh_arena_new(NULL);
    gathering g = prepare(scratch, summary, first, size);
    mh_status status = MH_OK;
    if (held)
        gather(&g, &(mh_block){held + first * chains * summary->rows, 0, summary->rows, first, size,
                               chains});
    else
        status = mh_pass_over(summary->draws, first, size, gather, &g, error);
    mh_products_finish(&g.products);
    double found = conclude(scratch, &g, rhat != NULL, *covariance);
    if (rhat)
        *rhat = found;
    mh_arena_free(scratch);
    return status;
}

mh_status mh_joint_summarise(mh_arena *arena, mh_summary *summary, const double *held,
                             mh_error *error) {
    return summarise(arena, summary, 0, summary->draws->sampled, held, &summary->covariance,
                     summary->draws->method ? NULL : &summary->rhat_multivariate, error);
}

mh_status mh_joint_summarise_derived(mh_arena *arena, mh_summary *summary, const double *held,
                                     mh_error *error) {
    const mh_draws *draws = summary->draws;
    size_t size = draws->record ? draws->record->derived : 0, first = draws->columns - size;
    if (size > 1)
        return summarise(arena, summary, first, size, held, &summary->derived_covariance, NULL,
                         error);
    if (size == 1) {
        summary->derived_covariance = MH_NEW(arena, double, 1);
        *summary->derived_covariance = pow(summary->columns[first].sd, 2);
    }
    return MH_OK;
}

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
    mh_products products;
    double *scales;
    double *centres; /* [chain * size + parameter] */
    double *means;   /* [parameter * chains + chain], less the mean of all */
} gathering;

/* A centre is rounded to the precision of a draw, which adds only that error's square to W. */
static gathering prepare(mh_arena *arena, const mh_summary *summary) {
    size_t size = summary->draws->sampled, chains = summary->draws->chains;
    gathering g = {summary, mh_products_new(arena, size, summary->options.threads),
                   MH_NEW(arena, double, size), MH_NEW(arena, double, chains *size),
                   MH_NEW(arena, double, size *chains)};
    for (size_t i = 0; i < size; i++) {
        const mh_column_summary *column = &summary->columns[i];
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

static void conclude(mh_arena *arena, const gathering *g, mh_summary *summary) {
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
            summary->covariance[i * size + j] = summary->covariance[j * size + i] =
                (inside + f.between * between) / f.total / g->scales[i] / g->scales[j];
        }
        if (summary->columns[i].fixed || summary->columns[i].constant)
            within[i * size + i] = NAN;
    }
    if (!summary->draws->method)
        summary->rhat_multivariate = mh_rhat_multivariate(
            within, g->means, size, chains, mh_weights_length(summary, summary->rows));
}

mh_status mh_joint_summarise(mh_arena *arena, mh_summary *summary, const double *held,
                             mh_error *error) {
    size_t size = summary->draws->sampled;
    if (size > MH_SUMMARY_MOST_JOINT)
        return MH_OK;
    summary->covariance = MH_NEW(arena, double, size *size);
    for (size_t i = 0; i < size * size; i++)
        summary->covariance[i] = NAN;
    if (size == 0 || summary->rows == 0)
        return MH_OK;
    mh_arena *scratch = mh_arena_new(NULL);
    gathering g = prepare(scratch, summary);
    mh_status status = MH_OK;
    if (held)
        gather(&g, &(mh_block){held, 0, summary->rows, 0, size, summary->draws->chains});
    else
        status = mh_pass_over(summary->draws, 0, size, gather, &g, error);
    mh_products_finish(&g.products);
    conclude(scratch, &g, summary);
    mh_arena_free(scratch);
    return status;
}

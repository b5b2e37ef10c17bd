/* Meng and Wong (1996). With p = logistic(log_ratio - c), the best bridge is at the c for which
 *
 *     sum over proposals of p = efficiency * sum over draws of (1 - p),
 *
 * and the integral is then exp(c) * effective draws / proposals. Its error is by the delta method
 * (Fruehwirth-Schnatter 2004), with the effective size of the draws' own terms. */
#include "stats/bridge.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "stats/ess.h"

enum { HALVINGS = 60 };

static const double REACH = 50; /* beyond the log ratios, where every p is 0 or 1 */

/* The points of one kind in one region. */
typedef struct {
    size_t count;
    double *log_ratios;
    size_t *places; /* among all of that kind */
} group;

static double logistic(double x) {
    return 1 / (1 + exp(-x));
}

static group gather(mh_arena *arena, const mh_bridge_point *points, size_t count, size_t region) {
    group g = {0};
    for (size_t i = 0; i < count; i++)
        g.count += points[i].region == region;
    g = (group){0, MH_NEW(arena, double, g.count), MH_NEW(arena, size_t, g.count)};
    for (size_t i = 0; i < count; i++)
        if (points[i].region == region && isfinite(points[i].log_ratio)) {
            g.log_ratios[g.count] = points[i].log_ratio;
            g.places[g.count++] = i;
        }
    return g;
}

/* Of p, or with a sign of -1 of 1 - p. */
static double sum_of(const group *g, double c, double sign) {
    double sum = 0;
    for (size_t i = 0; i < g->count; i++)
        sum += logistic(sign * (g->log_ratios[i] - c));
    return sum;
}

static double balance(const group *draws, const group *proposals, double efficiency) {
    mh_extent a = mh_extent_of(draws->log_ratios, draws->count);
    mh_extent b = mh_extent_of(proposals->log_ratios, proposals->count);
    double low = fmin(a.low, b.high) - REACH, high = fmax(a.high, b.high) + REACH;
    for (int k = 0; k < HALVINGS; k++) {
        double c = (low + high) / 2;
        *(sum_of(proposals, c, 1) > efficiency * sum_of(draws, c, -1) ? &low : &high) = c;
    }
    return (low + high) / 2;
}

/* The log integral of a region. Each point's term becomes its share in the error of that. With no
 * draws, c is so high that this is plain importance sampling. */
static double integrate(const mh_bridge *bridge, const group *draws, const group *proposals,
                        double efficiency, double *terms[2]) {
    if (proposals->count == 0)
        return -INFINITY;
    double c = draws->count ? balance(draws, proposals, efficiency)
                            : gsl_stats_max(proposals->log_ratios, 1, proposals->count) + REACH;
    double above = sum_of(proposals, c, 1), below = sum_of(draws, c, -1), n = (double)draws->count;
    for (size_t j = 0; j < proposals->count; j++)
        terms[1][proposals->places[j]] = logistic(proposals->log_ratios[j] - c) / above;
    for (size_t i = 0; i < draws->count; i++)
        terms[0][draws->places[i]] = logistic(c - draws->log_ratios[i]) / below - 1 / n;
    return c + log(above / (double)bridge->proposal_count / (draws->count ? below / n : 1));
}

/* Effective draws for each draw, and at most 1. */
static double efficiency_of(mh_arena *arena, const mh_bridge *bridge, const double *series) {
    mh_chains halves = mh_chains_split(mh_chains_of(series, bridge->chains, bridge->rows));
    double *scratch = MH_NEW(arena, double, mh_autocovariance_scratch(halves.count, halves.length));
    mh_autocovariance lags = mh_autocovariance_new(arena, halves.count, halves.length, scratch);
    mh_autocovariance_start(&lags, halves);
    return fmin(mh_ess(&lags) / (double)(halves.count * halves.length), 1);
}

/* The first pass takes the draws as independent, and the second as the first found them. */
double mh_bridge_integrate(mh_arena *arena, const mh_bridge *bridge, double *se) {
    size_t counts[] = {bridge->chains * bridge->rows, bridge->proposal_count};
    const mh_bridge_point *points[] = {bridge->draws, bridge->proposals};
    double *terms[] = {MH_NEW(arena, double, counts[0]), MH_NEW(arena, double, counts[1])};
    double *parts = MH_NEW(arena, double, bridge->regions), efficiency = 1, total = 0;
    group *groups = MH_NEW(arena, group, 2 * bridge->regions);
    for (size_t k = 0; k < 2 * bridge->regions; k++)
        groups[k] = gather(arena, points[k % 2], counts[k % 2], k / 2);
    double unreached = 0; /* the share of the draws whose region no proposal found */
    for (size_t k = 0; k < bridge->regions; k++)
        unreached += groups[2 * k + 1].count ? 0 : (double)groups[2 * k].count / (double)counts[0];
    *se = INFINITY;
    for (int pass = 0; pass < 2; pass++) {
        for (size_t k = 0; k < bridge->regions; k++)
            parts[k] = integrate(bridge, &groups[2 * k], &groups[2 * k + 1], efficiency, terms);
        double top = gsl_stats_max(parts, 1, bridge->regions), sum = 0;
        for (size_t k = 0; k < bridge->regions; k++)
            sum += exp(parts[k] - top);
        total = top + log(sum);
        for (size_t k = 0; k < 2 * bridge->regions; k++)
            for (size_t i = 0; i < groups[k].count; i++)
                terms[k % 2][groups[k].places[i]] *= exp(parts[k / 2] - total);
        if (!mh_extent_of(terms[0], counts[0]).finite || !isfinite(total))
            return NAN;
        efficiency = efficiency_of(arena, bridge, terms[0]);
    }
    double variance = (double)counts[0] * gsl_stats_variance(terms[0], 1, counts[0]) / efficiency +
                      (double)counts[1] * gsl_stats_variance(terms[1], 1, counts[1]);
    *se = sqrt(variance) - log1p(-fmin(unreached, 1));
    return total;
}

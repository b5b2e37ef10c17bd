/* Few draws give a poor covariance in many dimensions. So it is drawn towards its own diagonal, or
 * towards the mode's inverse Hessian, as far as lets half of the points predict the rest best. */
#include "comparison/mixture.h"

#include <gsl/gsl_math.h>
#include <gsl/gsl_randist.h>
#include <string.h>

#include "base/size.h"

enum { LARGEST_DENSE = 500, FEWEST_POINTS = 40, MOST_SCORED = 1000 };

static const double SPARE_WEIGHT = 0.1; /* which the normals share alike */

typedef struct {
    double share;
    bool is_to_mode;
} shrinkage;

static const shrinkage SHRINKAGES[] = {{1, false},    {0.8, false}, {0.5, false}, {0.2, false},
                                       {0.05, false}, {0, false},   {1, true},    {0.8, true},
                                       {0.5, true},   {0.2, true}};

typedef struct {
    size_t count;
    const double **points;
} cluster;

typedef struct {
    double *sds, *correlations; /* the second are NULL unless the normal is dense */
} spread;

/* Sets the normal's centre too. */
static spread measure(mh_arena *arena, cluster c, const mh_metric *normal) {
    size_t n = normal->n;
    double *mean = memset(normal->centre, 0, n * sizeof(double)), *z = MH_NEW(arena, double, n);
    spread s = {MH_NEW(arena, double, n), normal->dense ? MH_NEW(arena, double, n *n) : NULL};
    for (size_t p = 0; p < c.count; p++)
        for (size_t i = 0; i < n; i++) {
            double step = c.points[p][i] - mean[i];
            mean[i] += step / (double)(p + 1);
            s.sds[i] += step * (c.points[p][i] - mean[i]);
        }
    for (size_t i = 0; i < n; i++)
        s.sds[i] = sqrt(s.sds[i] / (double)c.count);
    for (size_t p = 0; s.correlations && p < c.count; p++)
        for (size_t i = 0; i < n; i++) {
            z[i] = (c.points[p][i] - mean[i]) / s.sds[i];
            double weight = z[i] / (double)c.count;
            for (size_t j = 0; j <= i; j++)
                s.correlations[i * n + j] += weight * z[j];
        }
    return s;
}

/* False if that covariance is singular. `mode` is the lower triangle of the mode's. */
static bool shape(const mh_metric *normal, spread s, shrinkage how, const double *mode,
                  double *matrix) {
    size_t n = normal->n;
    mh_metric_set_sds(normal, s.sds);
    for (size_t i = 0; s.correlations && i < n; i++)
        for (size_t j = 0; j <= i; j++) {
            double goal = how.is_to_mode ? mode[i * n + j] / s.sds[i] / s.sds[j] : i == j;
            matrix[i * n + j] = matrix[j * n + i] =
                how.share * goal + (1 - how.share) * s.correlations[i * n + j];
        }
    return (!s.correlations || mh_metric_refine(normal, matrix)) &&
           isfinite(mh_metric_log_volume(normal));
}

static double score(const mh_metric *normal, cluster c) {
    size_t count = mh_size_least(c.count, MOST_SCORED);
    double sum = 0;
    for (size_t p = 0; p < count; p++)
        sum += mh_metric_distance(normal, c.points[p * c.count / count]);
    return -0.5 * sum / (double)count - mh_metric_log_volume(normal);
}

static bool fit_normal(mh_arena *scratch, cluster all, const mh_basin *basin,
                       const mh_metric *normal) {
    size_t n = normal->n, half = all.count / 2, size = normal->dense ? n * n : 0;
    bool has_mode = normal->dense && basin && basin->is_mode;
    double *mode = MH_NEW(scratch, double, size), *matrix = MH_NEW(scratch, double, size);
    for (size_t i = 0; has_mode && i < n; i++)
        for (size_t j = 0; j <= i; j++)
            mode[i * n + j] = mh_metric_covariance(&basin->metric, i, j);
    spread first = measure(scratch, (cluster){half, all.points}, normal);
    shrinkage best = SHRINKAGES[0];
    double best_score = -INFINITY;
    for (size_t k = 0; normal->dense && k < MH_COUNT(SHRINKAGES); k++) {
        shrinkage how = SHRINKAGES[k];
        if ((how.is_to_mode && !has_mode) || !shape(normal, first, how, mode, matrix))
            continue;
        double own = score(normal, (cluster){all.count - half, all.points + half});
        if (own > best_score)
            best_score = own, best = how;
    }
    return shape(normal, measure(scratch, all, normal), best, mode, matrix);
}

static cluster *divide(mh_arena *arena, const double *points, size_t count, size_t n,
                       const mh_basin *basins, size_t basin_count) {
    cluster *clusters = MH_NEW(arena, cluster, basin_count + 1);
    for (const double *point = points; point < points + count * n; point += n) {
        size_t owner = 0;
        double best = -INFINITY;
        for (size_t k = 0; basin_count > 1 && k < basin_count; k++) {
            double own = mh_basin_predict(&basins[k], point);
            if (own > best)
                best = own, owner = k;
        }
        MH_APPEND(arena, clusters[owner].points, clusters[owner].count, point);
    }
    return clusters;
}

static void weigh(mh_mixture *m) {
    double total = 0;
    for (size_t k = 0; k < m->count; k++)
        total += m->weights[k];
    for (size_t k = 0; k < m->count; k++) {
        m->weights[k] =
            SPARE_WEIGHT / (double)m->count + (1 - SPARE_WEIGHT) * m->weights[k] / total;
        m->log_peaks[k] = log(m->weights[k]) - mh_metric_log_volume(&m->normals[k]) -
                          0.5 * (double)m->n * (M_LN2 + M_LNPI);
    }
}

/* A normal's weight is between its share of the points and its basin's share of the mass. */
mh_mixture mh_mixture_fit(mh_arena *arena, const double *points, size_t count, size_t n,
                          const mh_basin *basins, size_t basin_count) {
    size_t most = mh_size_most(basin_count, 1);
    mh_mixture m = {n, 0, MH_NEW(arena, mh_metric, most), MH_NEW(arena, double, most),
                    MH_NEW(arena, double, most)};
    const cluster *clusters = divide(arena, points, count, n, basins, basin_count);
    for (size_t k = 0; k < most; k++) {
        const mh_basin *basin = basin_count ? &basins[k] : NULL;
        bool is_mode = basin && basin->is_mode, is_fitted = clusters[k].count >= FEWEST_POINTS;
        if (is_fitted) {
            mh_arena *scratch = mh_arena_new(NULL);
            m.normals[m.count] = mh_metric_new(arena, n, n <= LARGEST_DENSE);
            is_fitted = fit_normal(scratch, clusters[k], basin, &m.normals[m.count]);
            mh_arena_free(scratch);
        }
        if (!is_fitted && !is_mode)
            continue;
        if (!is_fitted)
            m.normals[m.count] = basin->metric;
        m.weights[m.count++] = (double)(clusters[k].count + 1) / (double)(count + 1) +
                               (is_mode ? fmin(exp(basin->log_mass - basins->log_mass), 1) : 0);
    }
    weigh(&m);
    return m;
}

void mh_mixture_draw(const mh_mixture *mixture, gsl_rng *generator, double *z, double *point) {
    size_t k = 0;
    for (double left = gsl_rng_uniform(generator);
         k + 1 < mixture->count && left >= mixture->weights[k]; k++)
        left -= mixture->weights[k];
    for (size_t i = 0; i < mixture->n; i++)
        z[i] = gsl_ran_ugaussian(generator);
    memcpy(point, mixture->normals[k].centre, mixture->n * sizeof *point);
    mh_metric_displace(&mixture->normals[k], z, point);
}

double mh_mixture_log_density(const mh_mixture *mixture, const double *point, size_t *owner) {
    double top = -INFINITY, sum = 0;
    *owner = 0;
    for (size_t k = 0; k < mixture->count; k++) {
        double own = mixture->log_peaks[k] - 0.5 * mh_metric_distance(&mixture->normals[k], point);
        if (own > top) {
            sum *= exp(top - own);
            top = own;
            *owner = k;
        }
        sum += exp(own - top);
    }
    return top + log(sum);
}

#include "modes/surrogate/sounding.h"

#include <string.h>

#include <gsl/gsl_statistics_double.h>

#include "base/lanes.h"
#include "base/size.h"
#include "mcmc/metric_rows.h"
#include "modes/lbfgs.h"

enum { TUNING_MOVES = 24, MOST_STEPS = 96, MOST_PATHS = 16, MOST_GRADIENTS = 768 };
enum { MOST_LAPS = 8, SCATTER_ROUNDS = 5 };
static const double HEAVY_TAIL = 0.15; /* about that of a t with 12 degrees of freedom */
static const double ACCEPTANCE = 0.85, PATH_LENGTH = 2.4, LONGEST_STEP = 1.2;
static const double MOST_CORRELATION = 0.04; /* between the ends of a move */
static const double SCATTER_DF = 8, HESSIAN_STEP = 1e-4;

static const mh_cover BRIDGE_COVER = {4, 1};

static void set_step(mh_patch *patch, double step) {
    patch->step = fmin(fmax(step, 1e-4), LONGEST_STEP);
    patch->steps = (size_t)fmin(ceil(PATH_LENGTH / patch->step), MOST_STEPS);
}

/* At lag one, of rows that are `spacing` apart. */
static double autocorrelation(const mh_row *rows, size_t spacing, size_t count) {
    double origin = rows->lane[0], sum = 0, squares = 0, jumps = 0;
    for (size_t k = 1; k < count; k++)
        for (size_t lane = 0; lane < MH_BATCH; lane++) {
            double now = rows[k * spacing].lane[lane];
            double jump = now - rows[(k - 1) * spacing].lane[lane];
            sum += now - origin;
            squares += (now - origin) * (now - origin);
            jumps += jump * jump;
        }
    return 1 - 0.5 * jumps / (squares - sum * sum / (double)((count - 1) * MH_BATCH));
}

/* Leaps help the chains of a sounding once a path, and those of a run only once a move. Hence one
 * path more than the correlation asks for. */
static size_t count_paths(const mh_sounding *sounding, const mh_patch *patch) {
    double worst = autocorrelation(sounding->log_densities, 1, sounding->batches);
    for (size_t i = 0; i < patch->n; i++)
        worst = fmax(worst, autocorrelation(sounding->points + i, patch->n, sounding->batches));
    double paths = 1 + log(MOST_CORRELATION) / log(fmin(fmax(worst, 0.01), 0.99));
    return mh_size_least((size_t)fmin(ceil(paths), MOST_PATHS), MOST_GRADIENTS / patch->steps);
}

static size_t count_laps(const mh_patch *patch) {
    mh_patch_weights weights = mh_patch_view(patch, patch->weights);
    double tail =
        fmax(gsl_stats_max(weights.tails, 1, patch->n), *weights.joint_tail * (double)patch->n);
    size_t affordable = MOST_GRADIENTS / (patch->paths * patch->steps);
    return tail > HEAVY_TAIL ? mh_size_least(affordable, MOST_LAPS) : 1;
}

static void summarise(mh_arena *arena, mh_sounding *sounding) {
    size_t count = sounding->batches * MH_BATCH;
    double *values = mh_arena_copy(arena, sounding->log_densities, count, sizeof(double));
    sounding->mean = gsl_stats_mean(values, 1, count);
    sounding->low = gsl_stats_select(values, 1, count, count / 100);
}

mh_sounding mh_sounding_take(mh_arena *arena, mh_patch *patch, double beta, mh_streams *streams,
                             mh_row *walkers, size_t batches) {
    size_t n = patch->n;
    mh_sounding sounding = {.batches = batches,
                            .points = MH_NEW(arena, mh_row, batches * n),
                            .log_densities = MH_NEW(arena, mh_row, batches)};
    mh_patch own = *patch;
    mh_surrogate alone = {.count = 1, .patches = &own};
    mh_rambler rambler = mh_rambler_new(arena, &alone);
    mh_row stride;
    mh_row_fill(&stride, 1);
    rambler.beta = beta;
    own.paths = own.laps = 1;
    set_step(&own, own.step);
    for (size_t k = 0; k < TUNING_MOVES; k++) {
        mh_rambler_move(&rambler, streams, &stride, walkers);
        double gain = 2 * k < TUNING_MOVES ? 1.5 : 0.5;
        set_step(&own, own.step * exp(gain * (rambler.chance - ACCEPTANCE)));
    }
    for (size_t k = 0; k < batches; k++) {
        mh_rambler_move(&rambler, streams, &stride, walkers);
        mh_rambler_log_density(&rambler, walkers, &sounding.log_densities[k]);
        memcpy(sounding.points + k * n, walkers, n * sizeof *walkers);
    }
    summarise(arena, &sounding);
    own.paths = count_paths(&sounding, &own);
    own.laps = count_laps(&own);
    if (beta == 1)
        *patch = own;
    return sounding;
}

/* Adds a batch's weighted products of 1 and z, for the lower triangle of n + 1 rows. */
static void add_moments(const mh_row *z, size_t n, mh_row *moments) {
    mh_row squares;
    mh_rows_squared_norm(z + 1, n, MH_BATCH, &squares);
    MH_EACH_VEC (v, MH_BATCH) {
        mh_vec weight = 1 / (SCATTER_DF + MH_VEC(squares, v));
        for (size_t i = 0; i <= n; i++) {
            mh_vec weighted = weight * MH_VEC(z[i], v);
            for (size_t j = 0; j <= i; j++)
                MH_VEC(moments[i * (n + 1) + j], v) += weighted * MH_VEC(z[j], v);
        }
    }
}

/* One step of the EM algorithm, in the metric's own coordinates. */
static void refit_scatter(mh_arena *arena, const mh_sounding *sounding, const mh_metric *metric) {
    size_t n = metric->n;
    mh_row *z = MH_NEW(arena, mh_row, n + 1), *moments = MH_NEW(arena, mh_row, (n + 1) * (n + 1));
    double *mean = MH_NEW(arena, double, n), *scatter = MH_NEW(arena, double, n *n);
    mh_row_fill(z, 1);
    for (size_t k = 0; k < sounding->batches; k++) {
        mh_metric_whiten(metric, sounding->points + k * n, MH_BATCH, z + 1);
        add_moments(z, n, moments);
    }
    double total = mh_row_sum(moments, MH_BATCH);
    for (size_t i = 0; i < n; i++) {
        const mh_row *row = moments + (i + 1) * (n + 1);
        mean[i] = mh_row_sum(row, MH_BATCH) / total;
        for (size_t j = 0; j <= i; j++)
            scatter[i * n + j] = scatter[j * n + i] =
                mh_row_sum(row + j + 1, MH_BATCH) / total - mean[i] * mean[j];
    }
    if (!(total > 0))
        return;
    mh_metric_displace(metric, mean, metric->centre);
    mh_metric_refine(metric, scatter);
}

mh_metric mh_sounding_scatter(mh_arena *arena, const mh_sounding *sounding, const mh_patch *patch) {
    mh_metric metric = mh_metric_new(arena, patch->n, true);
    mh_metric_copy(&patch->metric, &metric);
    for (size_t round = 0; round < SCATTER_ROUNDS; round++)
        refit_scatter(arena, sounding, &metric);
    return metric;
}

/* The sum over a batch of the root of the patch's density over the cover's, or of the reverse. */
static double sum_roots(mh_rambler *rambler, const mh_row *point, double power) {
    mh_row log_density, log_q;
    mh_rambler_log_density(rambler, point, &log_density);
    mh_rambler_log_cover(rambler, BRIDGE_COVER, point, &log_q);
    MH_EACH_VEC (v, MH_BATCH)
        MH_VEC(log_q, v) = mh_vec_exp(power * (MH_VEC(log_density, v) - MH_VEC(log_q, v) -
                                               rambler->surrogate->patches->log_mass));
    return mh_row_sum(&log_q, MH_BATCH);
}

/* The geometric bridge (Meng and Wong 1996). */
double mh_sounding_integrate(mh_arena *arena, const mh_sounding *sounding, mh_patch *patch,
                             mh_streams *streams) {
    mh_surrogate alone = {.count = 1, .patches = patch};
    mh_rambler rambler = mh_rambler_new(arena, &alone);
    mh_row *point = MH_NEW(arena, mh_row, patch->n);
    double from_cover = 0, from_patch = 0;
    for (size_t k = 0; k < sounding->batches; k++) {
        mh_rambler_draw_cover(&rambler, BRIDGE_COVER, streams, point);
        from_cover += sum_roots(&rambler, point, 0.5);
        from_patch += sum_roots(&rambler, sounding->points + k * patch->n, -0.5);
    }
    return patch->log_mass + fmin(fmax(log(from_cover / from_patch), -100), 2);
}

typedef struct {
    const mh_patch *patch;
    mh_surface *surface;
    mh_row *x, *gradient;
} hill;

static void evaluate_hill(const void *self, const double *x, size_t count, double *value,
                          double *gradient) {
    const hill *h = self;
    mh_row log_density;
    (void)count;
    mh_rows_set(h->x, h->patch->n, 0, x);
    mh_surface_log_density(h->surface, h->patch, h->x, &log_density, h->gradient);
    *value = log_density.lane[0];
    mh_rows_get(h->gradient, h->patch->n, 0, gradient);
}

static void find_curvature(const hill *h, double *x, double *gradient, double *curvature) {
    size_t n = h->patch->n;
    for (size_t i = 0; i < n; i++) {
        double middle = x[i], ignored;
        for (int side = -1; side <= 1; side += 2) {
            x[i] = middle + side * HESSIAN_STEP;
            evaluate_hill(h, x, 1, &ignored, gradient);
            for (size_t j = 0; j < n; j++) {
                curvature[i * n + j] -= side * gradient[j] / (4 * HESSIAN_STEP);
                curvature[j * n + i] -= side * gradient[j] / (4 * HESSIAN_STEP);
            }
        }
        x[i] = middle;
    }
}

bool mh_sounding_find_top(const mh_patch *patch, const mh_metric *top, double *log_density) {
    size_t n = patch->n;
    mh_arena *arena = mh_arena_new(NULL);
    hill h = {patch, mh_surface_new(arena, patch), MH_NEW(arena, mh_row, n),
              MH_NEW(arena, mh_row, n)};
    mh_optimum optimum = {.point = MH_NEW(arena, double, n)};
    mh_lbfgs_problem problem = {.n = n,
                                .self = &h,
                                .evaluate = evaluate_hill,
                                .most_evaluations = 500,
                                .small_gain = 1e-10};
    mh_lbfgs_maximise(&problem, &optimum, 1);
    double *curvature = MH_NEW(arena, double, n *n);
    find_curvature(&h, optimum.point, MH_NEW(arena, double, n), curvature);
    *log_density = optimum.log_density;
    mh_metric_copy(&patch->metric, top);
    mh_metric_displace(top, optimum.point, top->centre);
    bool is_smooth = mh_matrix_invert(curvature, n) && mh_metric_refine(top, curvature);
    mh_arena_free(arena);
    return is_smooth;
}

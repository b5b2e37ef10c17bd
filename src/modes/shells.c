/* A narrow mode beside a wide one attracts the optimiser only from a small cone, which few random
 * starts hit. But a point in that cone shows itself at once, by a density above what the known
 * modes predict. A look costs one evaluation where an optimisation costs dozens, so thousands of
 * points are looked at. They lie on shells round a known mode, and compete only within a shell, as
 * its tails may not be normal. The winner is kept if the density rises anywhere on the ray through
 * it. */
#include "modes/shells.h"

#include "base/lanes.h"
#include "base/variates.h"
#include "mcmc/metric_rows.h"

static const double BUDGET = 2e6;                            /* operations */
static const double NEAREST_SHELL = 2, FURTHEST_SHELL = 500; /* in sds */
static const double LEAST_SURPRISE = 1;                      /* in the log density */

typedef struct {
    const mh_multistart *multistart;
    mh_streams *streams;
    const mh_basin *basins;
    size_t basin_count, n;
    const mh_metric *around;
    mh_row *z, *points, log_densities;
} workspace;

/* A bounded coordinate is first brought within reach. */
static void evaluate(workspace *s) {
    for (size_t i = 0; i < s->n; i++) {
        mh_vec centre = mh_vec_of(s->around->centre[i]), reach = mh_vec_of(MH_BOUNDED_REACH);
        MH_EACH_VEC (v, s->multistart->is_bounded[i] ? MH_BATCH : 0)
            MH_VEC(s->points[i], v) =
                mh_vec_min(mh_vec_max(MH_VEC(s->points[i], v), centre - reach), centre + reach);
    }
    mh_density_evaluate(s->multistart->objective->density, MH_FREE, s->points, MH_BATCH,
                        &s->log_densities, NULL);
}

/* Each coordinate moves with chance `moving`. */
static void draw_on_shell(workspace *s, double radius, double moving) {
    mh_row length;
    mh_variates_uniform(s->streams, MH_BATCH, s->z, s->n);
    for (size_t i = 0; i < s->n; i++)
        MH_EACH_VEC (v, MH_BATCH) {
            mh_vec u = 2 * MH_VEC(s->z[i], v) - 1;
            MH_VEC(s->z[i], v) = mh_vec_select(mh_vec_abs(u) < moving, u, mh_vec_of(0));
        }
    mh_rows_squared_norm(s->z, s->n, MH_BATCH, &length);
    MH_EACH_VEC (v, MH_BATCH) {
        mh_vec stretch = radius / mh_vec_sqrt(MH_VEC(length, v) + 1e-300);
        for (size_t i = 0; i < s->n; i++)
            MH_VEC(s->z[i], v) *= stretch;
    }
    mh_metric_unwhiten(s->around, s->z, MH_BATCH, s->points);
}

/* How far the log densities are above the most that any basin predicts. */
static void find_surprise(const workspace *s, mh_row *surprise) {
    mh_row_fill(surprise, INFINITY);
    for (const mh_basin *basin = s->basins; basin < s->basins + s->basin_count; basin++) {
        mh_row length;
        mh_metric_whiten(&basin->metric, s->points, MH_BATCH, s->z);
        mh_rows_squared_norm(s->z, s->n, MH_BATCH, &length);
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(*surprise, v) = mh_vec_min(MH_VEC(s->log_densities, v) - basin->log_density +
                                                  0.5 * MH_VEC(length, v),
                                              MH_VEC(*surprise, v));
    }
}

/* Modes often differ in a few coordinates only, so every other batch leaves most of them be. False
 * if no point is a surprise. */
static bool pick_from_shell(workspace *s, double radius, size_t batches, double *best) {
    double greatest = LEAST_SURPRISE;
    for (size_t batch = 0; batch < batches; batch++) {
        mh_row surprise;
        draw_on_shell(s, radius, batch % 2 ? 2 / (double)s->n : 1);
        evaluate(s);
        find_surprise(s, &surprise);
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            if (surprise.lane[lane] > greatest && isfinite(s->log_densities.lane[lane])) {
                greatest = surprise.lane[lane];
                mh_rows_get(s->points, s->n, lane, best);
            }
    }
    return greatest > LEAST_SURPRISE;
}

/* Whether the density ever rises on the way from the centre to twice as far as the point. */
static bool ever_rises(workspace *s, const double *point) {
    const double *centre = s->around->centre;
    for (size_t i = 0; i < s->n; i++)
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            s->points[i].lane[lane] =
                centre[i] + (point[i] - centre[i]) * 2 * (double)(lane + 1) / MH_BATCH;
    evaluate(s);
    for (size_t lane = 1; lane < MH_BATCH; lane++)
        if (s->log_densities.lane[lane] > s->log_densities.lane[lane - 1])
            return true;
    return false;
}

/* For a shell. Few dimensions have few directions, and outside code may fail far out. */
static size_t count_batches(const workspace *s, size_t shells) {
    const mh_density *density = s->multistart->objective->density;
    double n = (double)s->n, product = s->around->dense ? n * (n + 8) / 4 : n;
    double cost =
        mh_density_cost(density, false) + 20 + 8 * n + (1 + (double)s->basin_count) * product;
    double affordable = BUDGET / (cost * MH_BATCH * (double)shells);
    return density->target->by_lane ? 0 : (size_t)fmin(affordable, pow(3, n - 1));
}

size_t MH_ON_PATH(mh_shells_search)(const mh_multistart *multistart, mh_streams *streams,
                                    const mh_basin *basins, size_t count, size_t which,
                                    double *points) {
    size_t n = multistart->objective->n, shells = multistart->starts / 2, found = 0;
    mh_arena *arena = mh_arena_new(NULL);
    workspace s = {.multistart = multistart,
                   .streams = streams,
                   .basins = basins,
                   .basin_count = count,
                   .n = n,
                   .around = &basins[which].metric,
                   .z = MH_NEW(arena, mh_row, n),
                   .points = MH_NEW(arena, mh_row, n)};
    size_t batches = count_batches(&s, shells);
    for (size_t shell = 0; shell < shells; shell++) {
        double progress = ((double)shell + 0.5) / (double)shells, *point = points + found * n;
        double radius = NEAREST_SHELL * pow(FURTHEST_SHELL / NEAREST_SHELL, progress);
        found += pick_from_shell(&s, radius, batches, point) && ever_rises(&s, point);
    }
    mh_arena_free(arena);
    return found;
}

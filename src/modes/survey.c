/* A climb ends at whichever mode is highest where it starts, so a mode that is a little narrower
 * than the others draws hardly any climbs in many dimensions. But a point in its domain shows
 * itself by one evaluation: the density has fallen less than the known modes predict. As their
 * tails may not be normal, log(1 + fall) is regressed on log(1 + predicted fall) in each block of
 * points, and the point furthest below the line is the block's find.
 *
 * The points are Richtmyer's sequence, which leaves smaller gaps than chance does. Predictions are
 * made on the declared scale, since a normal in a box is far from one in logits. */
#include "modes/survey.h"

#include <string.h>

#include "base/lanes.h"
#include "mcmc/metric_rows.h"

enum { BLOCK_BATCHES = 16, BLOCK = BLOCK_BATCHES * MH_BATCH, FEW_RANGES = 3 };
enum { MOST_BLOCKS = 512, MOST_BLOCKS_OF_LINE = 64, MOST_BLOCKS_OUTSIDE = 16 };
static const double BUDGET = 4e6, BUDGET_OF_BOX = 2e7; /* operations; a box is all there is */
static const double LEAST_SURPRISE = 1e-3;

/* In many dimensions a uniform point is always near a wall, so blocks shrink by these in turn. */
static const double SHRINKAGES[] = {1, 0.7, 1, 0.4};

/* Near a basin, each free coordinate is offset + slope * its parameter. */
typedef struct {
    double *offsets, *slopes;
    double log_density; /* at the centre, on the declared scale */
} tangent;

typedef struct {
    double surprise;
    double *shares; /* of the ranges */
} find;

typedef struct {
    mh_arena *arena;
    const mh_objective *objective;
    const mh_ranges *ranges;
    const mh_basin *basins;
    size_t basin_count;
    tangent *tangents;
    double highest;            /* of the tangents' log densities */
    double *strides;           /* of the sequence */
    mh_row *sequence, *shares; /* a row a range; the second for each batch of a block */
    mh_row *declared, *free, *z;
} workspace;

static tangent find_tangent(const workspace *s, const mh_metric *metric) {
    const mh_ranges *ranges = s->ranges;
    size_t n = s->objective->n;
    double *centre = MH_NEW(s->arena, double, ranges->declared.n);
    double *moved = MH_NEW(s->arena, double, ranges->declared.n);
    tangent t = {MH_NEW(s->arena, double, n), MH_NEW(s->arena, double, n), 0};
    for (size_t i = 0; i < n; i++)
        t.offsets[i] = metric->centre[i] + 1e-2 * fmin(*mh_metric_diagonal(metric, i), 1);
    mh_objective_convert(s->objective, metric->centre, centre);
    mh_objective_convert(s->objective, t.offsets, moved);
    t.log_density = mh_objective_value(&ranges->declared, centre);
    for (const mh_span *range = ranges->items; range < ranges->items + ranges->count; range++) {
        size_t i = range->coordinate, p = range->parameter;
        t.slopes[i] = (t.offsets[i] - metric->centre[i]) / (moved[p] - centre[p]);
        t.offsets[i] = metric->centre[i] - t.slopes[i] * centre[p];
    }
    return t;
}

static size_t next_prime(size_t after) {
    for (size_t candidate = after + 1;; candidate++) {
        size_t divisor = 2;
        while (divisor * divisor <= candidate && candidate % divisor != 0)
            divisor++;
        if (divisor * divisor > candidate)
            return candidate;
    }
}

/* Each coordinate steps by the root of a prime of its own, modulo 1, from a random start. */
static void start_sequence(const workspace *s, gsl_rng *generator) {
    for (size_t j = 0, prime = 2; j < s->ranges->count; j++, prime = next_prime(prime)) {
        double step = sqrt((double)prime), start = gsl_rng_uniform(generator);
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            s->sequence[j].lane[lane] = fmod(start + (double)lane * step, 1);
        s->strides[j] = fmod(MH_BATCH * step, 1);
    }
}

static void draw_batch(const workspace *s, double shrinkage, mh_row *shares) {
    for (size_t j = 0; j < s->ranges->count; j++) {
        const mh_span *range = &s->ranges->items[j];
        MH_EACH_VEC (v, MH_BATCH) {
            mh_vec next = MH_VEC(s->sequence[j], v) + s->strides[j];
            MH_VEC(s->sequence[j], v) = next -= mh_vec_of_mask(next >= 1);
            MH_VEC(shares[j], v) = 0.5 + shrinkage * (next - 0.5);
            MH_VEC(s->declared[range->parameter], v) =
                range->low + MH_VEC(shares[j], v) * (range->high - range->low);
        }
    }
}

/* The most that any basin predicts. */
static void predict(const workspace *s, mh_row *log_density) {
    const mh_ranges *ranges = s->ranges;
    mh_row_fill(log_density, -INFINITY);
    for (size_t k = 0; k < s->basin_count; k++) {
        const tangent *t = &s->tangents[k];
        for (const mh_span *r = ranges->items; r < ranges->items + ranges->count; r++)
            MH_EACH_VEC (v, MH_BATCH)
                MH_VEC(s->free[r->coordinate], v) =
                    t->offsets[r->coordinate] +
                    t->slopes[r->coordinate] * MH_VEC(s->declared[r->parameter], v);
        mh_row length;
        mh_metric_whiten(&s->basins[k].metric, s->free, MH_BATCH, s->z);
        mh_rows_squared_norm(s->z, s->objective->n, MH_BATCH, &length);
        MH_EACH_VEC (v, MH_BATCH) {
            mh_vec own = t->log_density - 0.5 * MH_VEC(length, v);
            MH_VEC(*log_density, v) =
                mh_vec_select(own > MH_VEC(*log_density, v), own, MH_VEC(*log_density, v));
        }
    }
}

/* log(1 + fall); 0 or less for a point above all the known modes, and NaN out of the support. */
static void put_as_fall(const workspace *s, mh_row *log_density) {
    MH_EACH_VEC (v, MH_BATCH) {
        mh_vec fall = s->highest - MH_VEC(*log_density, v);
        mh_vec size = mh_vec_log(1 + mh_vec_abs(fall));
        MH_VEC(*log_density, v) = mh_vec_select(
            mh_vec_abs(fall) < INFINITY, mh_vec_select(fall < 0, -size, size), mh_vec_of(NAN));
    }
}

/* Replaces each y by how far it is below the line of least squares. */
static void regress(const mh_row *x, mh_row *y) {
    enum { COUNT, X, Y, XX, XY, SUMS };
    mh_row rows[SUMS] = {0};
    for (size_t b = 0; b < BLOCK_BATCHES; b++)
        MH_EACH_VEC (v, MH_BATCH) {
            mh_mask is_inside = ~mh_vec_is_nan(MH_VEC(x[b], v) + MH_VEC(y[b], v));
            mh_vec own_x = mh_vec_select(is_inside, MH_VEC(x[b], v), mh_vec_of(0));
            mh_vec own_y = mh_vec_select(is_inside, MH_VEC(y[b], v), mh_vec_of(0));
            MH_VEC(rows[COUNT], v) += mh_vec_of_mask(is_inside);
            MH_VEC(rows[X], v) += own_x;
            MH_VEC(rows[Y], v) += own_y;
            MH_VEC(rows[XX], v) += own_x * own_x;
            MH_VEC(rows[XY], v) += own_x * own_y;
        }
    double means[SUMS], count = mh_row_sum(&rows[COUNT], MH_BATCH);
    for (size_t k = 0; k < SUMS; k++)
        means[k] = mh_row_sum(&rows[k], MH_BATCH) / count;
    double slope = (means[XY] - means[X] * means[Y]) / (means[XX] - means[X] * means[X] + 1e-9);
    for (size_t b = 0; b < BLOCK_BATCHES; b++)
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(y[b], v) = means[Y] + slope * (MH_VEC(x[b], v) - means[X]) - MH_VEC(y[b], v);
}

static find survey_block(const workspace *s, double shrinkage) {
    size_t count = s->ranges->count, best = 0;
    mh_row predicted[BLOCK_BATCHES], found[BLOCK_BATCHES];
    for (size_t b = 0; b < BLOCK_BATCHES; b++) {
        draw_batch(s, shrinkage, s->shares + b * count);
        mh_density_evaluate(s->objective->density, MH_DECLARED, s->declared, MH_BATCH, &found[b],
                            NULL);
        predict(s, &predicted[b]);
        put_as_fall(s, &found[b]);
        put_as_fall(s, &predicted[b]);
    }
    regress(predicted, found);
    find winner = {0, MH_NEW(s->arena, double, count)};
    for (size_t i = 0; i < BLOCK; i++)
        if (found[i / MH_BATCH].lane[i % MH_BATCH] > winner.surprise) {
            winner.surprise = found[i / MH_BATCH].lane[i % MH_BATCH];
            best = i;
        }
    mh_rows_get(s->shares + best / MH_BATCH * count, count, best % MH_BATCH, winner.shares);
    return winner;
}

/* The cost of outside code is only a guess. */
static size_t count_blocks(const workspace *s) {
    const mh_density *density = s->objective->density;
    double n = (double)s->objective->n, product = s->basins->metric.dense ? n * (n + 8) / 4 : n;
    double cost = density->target->cost + 50 + 4 * n + (double)s->basin_count * (product + 2 * n);
    double budget = s->ranges->is_box ? BUDGET_OF_BOX : BUDGET;
    double most = density->target->is_costly ? 1
                  : density->target->by_lane ? MOST_BLOCKS_OUTSIDE
                  : s->ranges->count == 1    ? MOST_BLOCKS_OF_LINE
                                             : MOST_BLOCKS;
    return (size_t)fmin(round(budget / (cost * BLOCK)), most);
}

/* One long tail could give every find, so a surprise counts by its distance from those taken. */
static size_t choose(const workspace *s, const find *finds, size_t count, size_t wanted,
                     double *points) {
    size_t n = s->objective->n, m = s->ranges->count, taken = 0;
    double *gaps = MH_NEW(s->arena, double, count);
    for (size_t k = 0; k < count; k++)
        gaps[k] = finds[k].surprise > LEAST_SURPRISE ? (double)m : 0;
    for (; taken < wanted; taken++) {
        size_t best = 0;
        for (size_t k = 1; k < count; k++)
            best = finds[k].surprise * gaps[k] > finds[best].surprise * gaps[best] ? k : best;
        if (gaps[best] == 0)
            break;
        mh_ranges_place(s->ranges, finds[best].shares,
                        memcpy(points + taken * n, s->basins->metric.centre, n * sizeof *points));
        for (size_t k = 0; k < count; k++) {
            double squares = 0;
            for (size_t j = 0; j < m; j++)
                squares += (finds[k].shares[j] - finds[best].shares[j]) *
                           (finds[k].shares[j] - finds[best].shares[j]);
            gaps[k] = fmin(gaps[k], sqrt(squares));
        }
    }
    return taken;
}

static void prepare(workspace *s) {
    size_t n = s->objective->n, m = s->ranges->count;
    s->tangents = MH_NEW(s->arena, tangent, s->basin_count);
    s->strides = MH_NEW(s->arena, double, m);
    s->sequence = MH_NEW(s->arena, mh_row, m);
    s->shares = MH_NEW(s->arena, mh_row, m * BLOCK_BATCHES);
    s->declared = MH_NEW(s->arena, mh_row, s->ranges->declared.n);
    s->free = MH_NEW(s->arena, mh_row, n);
    s->z = MH_NEW(s->arena, mh_row, n);
    s->highest = -INFINITY;
    for (size_t k = 0; k < s->basin_count; k++) {
        s->tangents[k] = find_tangent(s, &s->basins[k].metric);
        s->highest = fmax(s->highest, s->tangents[k].log_density);
    }
    for (size_t i = 0; i < n; i++)
        mh_row_fill(&s->free[i], s->basins->metric.centre[i]);
    mh_row log_jacobian;
    mh_density_constrain(s->objective->density, s->free, MH_BATCH, s->declared, &log_jacobian);
}

size_t MH_ON_PATH(mh_survey_run)(const mh_multistart *multistart, const mh_ranges *ranges,
                                 const mh_basin *basins, size_t count, size_t wanted,
                                 double *points) {
    workspace s = {.objective = multistart->objective,
                   .ranges = ranges,
                   .basins = basins,
                   .basin_count = count};
    size_t blocks = count_blocks(&s);
    if (blocks == 0)
        return 0;
    s.arena = mh_arena_new(NULL);
    prepare(&s);
    start_sequence(&s, multistart->generator);
    find *finds = MH_NEW(s.arena, find, blocks);
    for (size_t b = 0; b < blocks && !mh_objective_is_interrupted(s.objective); b++)
        finds[b] =
            survey_block(&s, ranges->count > FEW_RANGES ? SHRINKAGES[b % MH_COUNT(SHRINKAGES)] : 1);
    size_t taken =
        mh_objective_is_interrupted(s.objective) ? 0 : choose(&s, finds, blocks, wanted, points);
    mh_arena_free(s.arena);
    return taken;
}

/* As in ChEES-HMC (Hoffman, Radul and Sountsov 2021), a batch takes one jittered number of steps,
 * and their mean is that which gives the largest jumps for its cost. A trajectory passes through
 * the ends of all shorter ones, so in burn-in each goes a little too far and measures a range of
 * lengths at once. They share their noise, which makes a few iterations enough to compare them. */
#include "adaptation/trajectory_length.h"

#include <string.h>

#include "base/lanes.h"

enum { LONGER = 2, SHORTER = MH_WAYPOINTS - 1 - LONGER }; /* lengths measured beside the chosen */
enum { SHORTEST = -3, LONGEST = 28 };
enum { SUM, SQUARES, FOURTHS, MOMENTS };
static const double RATIO = 1.25, FEWEST_PATHS = 48;

/* The autocorrelation times are pooled by this power: near their maximum, but with less noise. */
static const double POWER = 8;

/* A path that is too short diffuses, and mixes more slowly than lag one shows. */
static const double DISTRUST = 1.25;
static const double JITTER = 0.4; /* either way */

void mh_length_start(mh_length *length, const mh_marginals *marginals, const mh_rung *rung) {
    size_t count = marginals->count;
    *length = (mh_length){
        .marginals = marginals,
        .state = MH_KEEP(rung, "trajectory length", mh_length_state, 1),
        .moments = MH_KEEP(rung, "trajectory moments", mh_row, MOMENTS * count),
        .jumps = MH_KEEP(rung, "trajectory jumps", mh_row, count * 2 * MH_WAYPOINTS),
        .waypoints = {.coordinate_count = count,
                      .coordinates = marginals->state->coordinates,
                      .positions = MH_NEW(rung->arena, mh_row, (1 + MH_WAYPOINTS) * count)}};
}

/* Place 0 makes a normal's draws independent. */
static double length_at(int64_t place) {
    return M_PI / 2 * pow(RATIO, (double)place);
}

double mh_length_chosen(const mh_length *length) {
    return length_at(length->state->chosen);
}

size_t mh_length_count_steps(double mean_steps, double jitter) {
    return (size_t)fmax(mean_steps * (1 + JITTER * (2 * jitter - 1)) + 0.5, 1);
}

/* Where the sums of waypoint j are. */
static size_t bin_of(int64_t chosen, size_t j) {
    return (size_t)((uint64_t)(chosen - SHORTER) + j) % MH_WAYPOINTS;
}

size_t mh_length_plan(mh_length *length, double step_time, double jitter, double most) {
    mh_waypoints *waypoints = &length->waypoints;
    double mean = length_at(length->state->chosen - SHORTER) / step_time;
    for (waypoints->count = 0; waypoints->count < MH_WAYPOINTS && mean <= most; mean *= RATIO)
        waypoints->steps[waypoints->count++] = mh_length_count_steps(mean, jitter);
    return waypoints->count == MH_WAYPOINTS ? waypoints->steps[MH_WAYPOINTS - 1]
                                            : mh_length_count_steps(most, jitter);
}

void mh_length_measure(const mh_length *length, const mh_row *chances, size_t width) {
    const mh_waypoints *waypoints = &length->waypoints;
    mh_length_state *state = length->state;
    size_t count = waypoints->coordinate_count;
    for (size_t j = 0; j <= waypoints->count; j++)
        mh_marginals_standardise(length->marginals, waypoints->positions + j * count, width);
    for (size_t i = 0; i < count; i++)
        MH_EACH_VEC (v, width) {
            mh_vec from = MH_VEC(waypoints->positions[i], v), square = from * from;
            MH_VEC(length->moments[i * MOMENTS + SUM], v) += from;
            MH_VEC(length->moments[i * MOMENTS + SQUARES], v) += square;
            MH_VEC(length->moments[i * MOMENTS + FOURTHS], v) += square * square;
            for (size_t j = 0; j < waypoints->count; j++) {
                mh_row *jumps = length->jumps + (bin_of(state->chosen, j) * count + i) * 2;
                mh_vec to = MH_VEC(waypoints->positions[(1 + j) * count + i], v);
                MH_VEC(jumps[0], v) += MH_VEC(*chances, v) * (to - from) * (to - from);
                MH_VEC(jumps[1], v) +=
                    MH_VEC(*chances, v) * (to * to - square) * (to * to - square);
            }
        }
    state->draws += (double)width;
    for (size_t j = 0; j < waypoints->count; j++) {
        state->paths[bin_of(state->chosen, j)] += (double)width;
        state->steps[bin_of(state->chosen, j)] += (double)(width * waypoints->steps[j]);
    }
}

static void clear_bin(const mh_length *length, size_t bin) {
    size_t rows = 2 * length->marginals->count;
    length->state->paths[bin] = length->state->steps[bin] = 0;
    memset(length->jumps + bin * rows, 0, rows * sizeof(mh_row));
}

/* Of each coordinate and its square. */
static void find_variances(const mh_length *length, double *variances) {
    for (size_t i = 0; i < length->marginals->count; i++) {
        double means[MOMENTS];
        for (size_t k = 0; k < MOMENTS; k++)
            means[k] =
                mh_row_sum(&length->moments[i * MOMENTS + k], MH_BATCH) / length->state->draws;
        variances[2 * i] = means[SQUARES] - means[SUM] * means[SUM];
        variances[2 * i + 1] = means[FOURTHS] - means[SQUARES] * means[SQUARES];
    }
}

/* A rate r = 1 - rho is an autocorrelation time of (2 - r) / r. */
static double pooled_time(const mh_length *length, const double *variances, size_t bin,
                          double *least_rate) {
    size_t rows = 2 * length->marginals->count;
    double sum = 0;
    *least_rate = 1;
    for (size_t i = 0; i < rows; i++) {
        double jump =
            mh_row_sum(&length->jumps[bin * rows + i], MH_BATCH) / length->state->paths[bin];
        double rate = variances[i] > 1e-12 ? fmin(jump / (2 * variances[i]), 1) : 0;
        *least_rate = fmin(*least_rate, rate);
        if (rate > 0)
            sum += pow((2 - rate) / rate, POWER);
    }
    return sum > 0 ? pow(sum, 1 / POWER) : INFINITY;
}

void mh_length_update(const mh_length *length, double overhead) {
    mh_length_state *state = length->state;
    double variances[2 * MH_MOST_MARGINALS], least = INFINITY;
    int64_t best = state->chosen;
    find_variances(length, variances);
    for (size_t j = 0; j < MH_WAYPOINTS; j++) {
        size_t bin = bin_of(state->chosen, j);
        int64_t place = state->chosen - SHORTER + (int64_t)j;
        if (state->paths[bin] < FEWEST_PATHS || place < SHORTEST || place > LONGEST)
            continue;
        double rate, cost = pow(pooled_time(length, variances, bin, &rate), DISTRUST) *
                            (overhead + state->steps[bin] / state->paths[bin]);
        if (cost < least) {
            least = cost;
            best = place;
            state->rate = rate;
        }
    }
    for (; state->chosen < best; state->chosen++)
        clear_bin(length, bin_of(state->chosen, 0));
    for (; state->chosen > best; state->chosen--)
        clear_bin(length, bin_of(state->chosen, MH_WAYPOINTS - 1));
}

void mh_length_restart(const mh_length *length) {
    length->state->draws = 0;
    memset(length->moments, 0, MOMENTS * length->marginals->count * sizeof(mh_row));
    for (size_t bin = 0; bin < MH_WAYPOINTS; bin++)
        clear_bin(length, bin);
}

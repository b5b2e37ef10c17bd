/* Hamiltonian Monte Carlo (Duane et al. 1987; Neal 2011), with the shape as its metric. As in
 * ChEES-HMC (Hoffman, Radul and Sountsov 2021), a batch takes one jittered number of leaps, so that
 * its lanes stay in step. Each lane has its own step size, now and then a far smaller one, which
 * gets it out of a narrow place. In burn-in three lengths are tried in turn, and at the end of each
 * window the one that mixed the slowest coordinate best for its cost becomes the middle one. */
#include "jumps/tuned/leap.h"

#include "base/lanes.h"
#include "base/variates.h"
#include "jumps/move.h"
#include "jumps/spread.h"
#include "jumps/tuned/cost.h"

static const double most_leaps = 256;   /* on average */
static const double length_ratio = 1.7; /* between the lengths tried */
static const double divergent_energy = 1000;
static const double small_step_share = 0.1;
static const double first_acceptance = 0.8, last_acceptance = 0.95;
static const double tolerable_divergences = 0.002;

void mh_leap_start(mh_leap *leap, const mh_fit *fit, const mh_ruler *ruler, const mh_jump *jump,
                   const mh_crew *crew) {
    *leap = (mh_leap){.fit = fit,
                      .jump = jump,
                      .state = MH_KEEP(crew, "leap", mh_leap_state, 1),
                      .gradient = MH_NEW(crew->arena, mh_row, fit->n)};
    leap->state->pace = (mh_pace){.size = pow((double)fit->n, -0.25), .target = first_acceptance};
    leap->state->length = M_PI / 2; /* a quarter turn, which makes a normal's draws independent */
    for (size_t k = 0; k < MH_LENGTHS_TRIED; k++)
        mh_meter_start(&leap->meters[k], ruler, crew,
                       mh_arena_format(crew->arena, "length %zu", k + 1));
}

static double mean_leaps(const mh_leap *leap) {
    return fmin(fmax(leap->state->length / leap->state->pace.size, 1), most_leaps);
}

/* Multiples of the golden ratio spread the jitter evenly. */
static size_t count_leaps(double mean, uint64_t iteration, uint64_t repeat) {
    double jitter = (double)((iteration + 1009 * repeat) * 0x9e3779b97f4a7c15 >> 11) * 0x1p-53;
    return (size_t)fmax(mean * (0.5 + jitter) + 0.5, 1);
}

static void draw_sizes(const mh_leap *leap, mh_batch *batch, mh_row *size, mh_row *half) {
    mh_variates_uniform(&batch->state->streams, batch->width, size, 1);
    MH_EACH_VEC (v, batch->width) {
        mh_vec u = MH_VEC(*size, v), small = u * (1 / small_step_share);
        mh_vec share =
            mh_vec_select(u < small_step_share, 0.8 * small * small * small, 0.75 + 0.5 * u);
        MH_VEC(*size, v) = leap->state->pace.size * share;
        MH_VEC(*half, v) = 0.5 * MH_VEC(*size, v);
    }
}

/* Leaves the end in the proposal, and its Hastings term. A path that leaves the support is lost. */
static void integrate(mh_leap *leap, mh_mover *mover, mh_batch *batch, const mh_row *from,
                      size_t leaps, mh_row *hastings) {
    const mh_shape *shape = &leap->fit->shapes[0];
    size_t width = batch->width;
    mh_row *momentum = mover->noise, size, half, first, last, lost = {{0}};
    draw_sizes(leap, batch, &size, &half);
    mh_variates_normal(&batch->state->streams, width, momentum, shape->n);
    mh_spread_length(momentum, shape->n, width, &first);
    mh_spread_pull(shape, momentum, &half, batch->cache + 1, width, momentum);
    for (size_t k = 1; k <= leaps; k++) {
        mh_spread_push(shape, k == 1 ? from : mover->proposal, &size, momentum, width,
                       mover->proposal);
        mh_move_evaluate(mover, batch, mover->proposal, &mover->proposed_density, leap->gradient);
        mh_spread_pull(shape, momentum, k == leaps ? &half : &size, leap->gradient, width,
                       momentum);
        MH_EACH_VEC (v, width)
            MH_VEC(lost, v) +=
                mh_vec_of_mask(~(mh_vec_abs(MH_VEC(mover->proposed_density, v)) < INFINITY));
    }
    mh_spread_length(momentum, shape->n, width, &last);
    MH_EACH_VEC (v, width) {
        MH_VEC(*hastings, v) = 0.5 * (MH_VEC(first, v) - MH_VEC(last, v));
        MH_VEC(mover->proposed_density, v) = mh_vec_select(
            MH_VEC(lost, v) > 0, mh_vec_of(-INFINITY), MH_VEC(mover->proposed_density, v));
    }
}

/* The cache holds the gradient at the current points. Returns the number that diverged. */
static double travel(mh_leap *leap, mh_mover *mover, mh_batch *batch, size_t leaps) {
    const mh_row *from = mh_move_begin(mover, batch);
    uint64_t tag = mh_move_tag(mover, 0);
    mh_row *gradient = batch->cache + 1, hastings, diverged;
    if (batch->state->cache_tag != tag)
        mh_move_evaluate(mover, batch, from, &mover->proposed_density, gradient);
    integrate(leap, mover, batch, from, leaps, &hastings);
    mh_move_accept(mover, batch, &hastings);
    MH_EACH_VEC (v, batch->width) {
        mh_mask taken = MH_VEC(mover->taken, v) != 0;
        for (size_t i = 0; i < leap->fit->n; i++)
            MH_VEC(gradient[i], v) =
                mh_vec_select(taken, MH_VEC(leap->gradient[i], v), MH_VEC(gradient[i], v));
        MH_VEC(diverged, v) = mh_vec_of_mask(~(MH_VEC(mover->log_ratio, v) > -divergent_energy));
    }
    batch->state->cache_tag = tag;
    return mh_row_sum(&diverged, batch->width);
}

void mh_leap_step(mh_leap *leap, mh_mover *mover, mh_batch *batch, uint64_t repeat) {
    mh_leap_state *state = leap->state;
    double width = (double)batch->width;
    if (!mh_move_is_tuning(mover, batch)) {
        mover->counts->trajectories += width;
        mover->counts->divergences +=
            travel(leap, mover, batch, count_leaps(mean_leaps(leap), batch->iteration, repeat));
        return;
    }
    size_t tried = (size_t)((uint64_t)state->rounds + repeat) % MH_LENGTHS_TRIED;
    if (mh_window_at(batch->iteration, mover->jump->burn_in).settles)
        tried = 1;
    double mean = state->length / state->pace.size * pow(length_ratio, (double)tried - 1);
    mean =
        fmin(mean, fmin(8 + state->rounds, most_leaps)); /* early shapes are not worth long paths */
    size_t leaps = count_leaps(mean, batch->iteration, repeat);
    mh_meter_before(&leap->meters[tried], mover, batch);
    state->divergences += travel(leap, mover, batch, leaps);
    mh_meter_after(&leap->meters[tried], mover, batch);
    state->trajectories += width;
    state->leaps[tried] += (double)leaps;
    state->counts[tried]++;
    state->pace.chance += mh_move_chance(mover, batch);
    state->pace.tries += width;
}

static double cost_of(const mh_leap *leap, double leaps) {
    return mh_cost_of_chance(leap->fit) + leap->overhead +
           leaps * (20 + mh_density_cost(leap->jump->density, true) +
                    2 * mh_cost_of_product(leap->fit));
}

double mh_leap_cost(const mh_leap *leap) {
    return cost_of(leap, mean_leaps(leap));
}

static void choose_length(mh_leap *leap) {
    mh_leap_state *state = leap->state;
    double best = -1, factor = 1;
    for (size_t k = 0; k < MH_LENGTHS_TRIED; k++) {
        double rate = mh_meter_read(&leap->meters[k]);
        double yield = rate / (2 - rate) / cost_of(leap, state->leaps[k] / state->counts[k]);
        if (yield >= best) {
            best = yield;
            factor = pow(length_ratio, (double)k - 1);
            state->rate = rate;
        }
        state->leaps[k] = state->counts[k] = 0;
    }
    state->length = fmin(fmax(state->length * factor, 1), fmax(most_leaps * state->pace.size, 1));
}

void mh_leap_learn(mh_leap *leap, uint64_t iteration, bool window_ended) {
    mh_leap_state *state = leap->state;
    state->rounds += state->pace.tries > 0;
    mh_pace_update(&state->pace);
    if (!(window_ended || iteration == leap->jump->burn_in) || state->trajectories == 0)
        return;
    choose_length(leap);
    state->divergent_share = state->divergences / state->trajectories;
    state->trajectories = state->divergences = 0;
    if (!window_ended)
        return;
    mh_pace_restart(&state->pace);
    /* Once the shape is roughly known, divergences call for smaller steps. */
    if (state->divergent_share > tolerable_divergences && iteration > leap->jump->burn_in / 8)
        state->pace.target = fmin((1 + state->pace.target) / 2, last_acceptance);
}

void mh_leap_report(const mh_leap *leap, cJSON *tuning) {
    mh_json_add_number(tuning, "step_size", leap->state->pace.size);
    mh_json_add_number(tuning, "mean_leaps", mean_leaps(leap));
    mh_json_add_number(tuning, "target_acceptance", leap->state->pace.target);
}

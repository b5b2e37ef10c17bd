/* y is uniform in a fixed box. A chain outside the box can never be proposed, so it stays put. */
#include <gsl/gsl_randist.h>

#include "base/lanes.h"
#include "base/variates.h"
#include "mcmc/metropolis.h"
#include "model/tape/fold.h"
#include "modes/search.h"

enum { TEST_BATCHES = 128 };
static const double MOST_LEFT_OUT = 0.01; /* of the mass */

typedef struct {
    double *lower, *upper;
} box;

static const mh_key keys[] = {
    {"lower", MH_KEY_VECTOR | MH_KEY_REQUIRED, NULL, "the box's lower corner", "min low"},
    {"upper", MH_KEY_VECTOR | MH_KEY_REQUIRED, NULL, "its upper corner", "max high"},
    {0}};

/* The share of the mass that lies just outside the box, by Monte Carlo: the density at uniform
 * points, and at their mirror images in the nearer face of a random coordinate. */
static double share_left_out(const mh_jump_context *context, const mh_jump *jump) {
    const box *self = jump->self;
    size_t n = jump->count, half = MH_BATCH / 2;
    mh_objective objective = mh_objective_new(context->arena, jump->density, jump->scale);
    double *points = mh_objective_new_points(context->arena, &objective);
    double log_densities[MH_BATCH], log_inside = -INFINITY, log_outside = -INFINITY;
    mh_streams streams;
    mh_stream_holder holder;
    mh_streams_seed(&streams, context->search->seed, 0, MH_STREAM_CHECK);
    gsl_rng *generator = mh_streams_lend(&streams, 0, &holder);
    for (size_t batch = 0; batch < TEST_BATCHES; batch++) {
        for (size_t k = 0; k < half; k++) {
            double *point = points + k * n, *image = points + (half + k) * n;
            for (size_t i = 0; i < n; i++)
                image[i] = point[i] = gsl_ran_flat(generator, self->lower[i], self->upper[i]);
            size_t axis = gsl_rng_uniform_int(generator, n);
            double lower = self->lower[axis], upper = self->upper[axis], x = point[axis];
            image[axis] = 2 * (x - lower < upper - x ? lower : upper) - x;
        }
        mh_objective_evaluate(&objective, points, MH_BATCH, log_densities, NULL);
        for (size_t k = 0; k < half; k++) {
            log_inside = mh_math_log_sum_exp(log_inside, log_densities[k]);
            log_outside = mh_math_log_sum_exp(log_outside, log_densities[half + k]);
        }
    }
    return 1 / (1 + exp(log_inside - log_outside) / (double)n);
}

static mh_status open_jump(mh_jump_context *context, mh_value *spec, mh_jump *jump,
                           mh_error *error) {
    box *self = MH_NEW(context->arena, box, 1);
    const mh_value *lower = mh_value_find(spec, "lower"), *upper = mh_value_find(spec, "upper");
    MH_TRY(mh_value_vector(context->arena, lower, MH_FINITE, &jump->count, &self->lower, error));
    MH_TRY(mh_value_vector(context->arena, upper, MH_FINITE, &jump->count, &self->upper, error));
    for (size_t i = 0; i < jump->count; i++)
        if (!(self->lower[i] < self->upper[i]))
            return MH_REFUSE(error, upper->place,
                             "'upper' is %g for %s; it must exceed 'lower', %g", self->upper[i],
                             mh_jump_coordinate_name(jump, i), self->lower[i]);
    jump->self = self;
    /* Another block may lead out of the box, and outside code may fail there. */
    if (!mh_jump_is_block(jump) && !jump->density->target->by_lane &&
        share_left_out(context, jump) > MOST_LEFT_OUT)
        jump->out_of_reach = "the box of uniform_independence leaves out a part of the target; "
                             "widen it, or declare it as the parameters' bounds";
    return MH_OK;
}

static void draw(mh_transition *transition, mh_batch *batch, mh_row *log_q) {
    const box *self = transition->jump->self;
    mh_variates_uniform(&batch->state->streams, batch->width, transition->noise,
                        transition->jump->count);
    for (size_t i = 0; i < transition->jump->count; i++)
        MH_EACH_VEC (v, batch->width)
            MH_VEC(transition->proposal[i], v) =
                self->lower[i] +
                (self->upper[i] - self->lower[i]) * MH_VEC(transition->noise[i], v);
    mh_row_fill(log_q, 0);
}

static void log_q_at(mh_transition *transition, const mh_row *at, size_t width, mh_row *log_q) {
    const box *self = transition->jump->self;
    mh_row_fill(log_q, 0);
    for (size_t i = 0; i < transition->jump->count; i++)
        MH_EACH_VEC (v, width) {
            mh_mask inside =
                (MH_VEC(at[i], v) >= self->lower[i]) & (MH_VEC(at[i], v) <= self->upper[i]);
            MH_VEC(*log_q, v) = mh_vec_select(inside, MH_VEC(*log_q, v), mh_vec_of(-INFINITY));
        }
}

static void step(mh_transition *transition, mh_batch *batch) {
    static const mh_independent_proposal proposal = {draw, log_q_at};
    mh_metropolis_independence_step(transition, batch, &proposal, mh_transition_tag(transition, 0));
}

const mh_jump_entry MH_ON_PATH(mh_jump_uniform_independence) = {
    .info = {"uniform_independence", "a proposal from anywhere in a fixed box", keys},
    .kind = MH_JUMP_FIXED,
    .acceptance = MH_INDEPENDENCE_ACCEPTANCE,
    .open = open_jump,
    .step = step,
};

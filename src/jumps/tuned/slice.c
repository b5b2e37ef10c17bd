/* Slice sampling with stepping out and shrinkage (Neal 2003, figures 3 and 5), along each axis of
 * the learned metric in turn. The lanes of a batch wait for the slowest, and draw numbers
 * meanwhile; a team is never divided, so that repeats exactly. */
#include <string.h>

#include "adaptation/metric_adaptation.h"
#include "base/lanes.h"
#include "base/variates.h"
#include "mcmc/metropolis.h"

enum { MOST_STEPS_OUT = 50, MOST_SHRINKS = 200 };
static const double INTERVAL_WIDTH = 3; /* in sds */

typedef struct {
    mh_transition *transition;
    mh_batch *batch;
    const mh_metric *metric;
    size_t axis;
    const mh_row *from;
    mh_row level, end[2]; /* the interval, as offsets along the axis */
    mh_row inside;        /* 1 where the last point tried was above the level */
} slice;

/* A costly target is not asked about NaN, so that hides the lanes that are only waiting. */
static void evaluate(slice *s, const mh_row *wanted) {
    mh_transition *transition = s->transition;
    mh_row *along = &transition->proposal[s->axis], *density = &transition->proposed_density;
    mh_row kept = *along, known = *density;
    size_t maskable = s->batch->density->black_box ? s->batch->width : 0;
    for (size_t lane = 0; lane < maskable; lane++)
        if (wanted->lane[lane] == 0)
            along->lane[lane] = NAN;
    mh_transition_evaluate(transition, s->batch, transition->proposal, density, NULL);
    *along = kept;
    for (size_t lane = 0; lane < maskable; lane++)
        if (wanted->lane[lane] == 0)
            density->lane[lane] = known.lane[lane];
}

/* Sets the proposal, and its density where `wanted` is not 0. */
static void try_offset(slice *s, const mh_row *offset, const mh_row *wanted) {
    const mh_metric *metric = s->metric;
    mh_transition *transition = s->transition;
    for (size_t i = s->axis; i < (metric->dense ? metric->n : s->axis + 1); i++) {
        double along = metric->factor[metric->dense ? i * metric->n + s->axis : i];
        MH_EACH_VEC (v, s->batch->width)
            MH_VEC(transition->proposal[i], v) = MH_VEC(s->from[i], v) + along * MH_VEC(*offset, v);
    }
    evaluate(s, wanted);
    MH_EACH_VEC (v, s->batch->width) {
        mh_vec log_density = MH_VEC(transition->proposed_density, v);
        MH_VEC(s->inside, v) =
            mh_vec_of_mask((log_density > MH_VEC(s->level, v)) & (log_density < INFINITY));
    }
}

/* `steps` is how many each lane has left on this side. */
static void step_out(slice *s, size_t side, mh_row *steps) {
    size_t width = s->batch->width;
    while (mh_row_sum(steps, width) > 0) {
        try_offset(s, &s->end[side], steps);
        MH_EACH_VEC (v, width) {
            mh_vec goes_on = MH_VEC(s->inside, v) * mh_vec_of_mask(MH_VEC(*steps, v) > 0);
            MH_VEC(s->end[side], v) += goes_on * (side ? INTERVAL_WIDTH : -INTERVAL_WIDTH);
            MH_VEC(*steps, v) = goes_on * (MH_VEC(*steps, v) - 1);
        }
    }
}

/* A lane that has its point keeps asking for the same one. */
static void shrink(slice *s) {
    mh_batch *batch = s->batch;
    mh_row offset = {{0}}, u, lacking;
    mh_row_fill(&s->inside, 0);
    for (size_t round = 0;
         round < MOST_SHRINKS && mh_row_sum(&s->inside, batch->width) < (double)batch->width;
         round++) {
        mh_variates_uniform(&batch->state->streams, batch->width, &u, 1);
        MH_EACH_VEC (v, batch->width) {
            mh_vec t = MH_VEC(offset, v), *left = &MH_VEC(s->end[0], v),
                   *right = &MH_VEC(s->end[1], v);
            *left = mh_vec_select(t < 0, t, *left);
            *right = mh_vec_select(t > 0, t, *right);
            MH_VEC(offset, v) = mh_vec_select(MH_VEC(s->inside, v) != 0, t,
                                              *left + MH_VEC(u, v) * (*right - *left));
            MH_VEC(lacking, v) = 1 - MH_VEC(s->inside, v);
        }
        try_offset(s, &offset, &lacking);
        MH_EACH_VEC (v, batch->width)
            MH_VEC(batch->state->nan_count, v) +=
                mh_vec_of_mask(~(MH_VEC(s->transition->proposed_density, v) < INFINITY));
    }
}

static void step_along(slice *s) {
    mh_batch *batch = s->batch;
    mh_row u[2], steps[2] = {{{0}}};
    s->from = mh_transition_begin(s->transition, batch);
    memcpy(s->transition->proposal, s->from, s->metric->n * sizeof(mh_row));
    mh_variates_exponential(&batch->state->streams, batch->width, &s->level, 1);
    mh_variates_uniform(&batch->state->streams, batch->width, u, 2);
    for (size_t lane = 0; lane < batch->width; lane++) {
        s->level.lane[lane] = batch->state->log_density.lane[lane] - s->level.lane[lane];
        s->end[0].lane[lane] = -INTERVAL_WIDTH * u[0].lane[lane];
        s->end[1].lane[lane] = s->end[0].lane[lane] + INTERVAL_WIDTH;
        steps[0].lane[lane] = (int)(MOST_STEPS_OUT * u[1].lane[lane]);
        steps[1].lane[lane] = MOST_STEPS_OUT - 1 - steps[0].lane[lane];
    }
    step_out(s, 0, &steps[0]);
    step_out(s, 1, &steps[1]);
    shrink(s);
    s->transition->taken = s->inside;
    mh_metropolis_take(s->transition, batch);
}

static void step(mh_transition *transition, mh_batch *batch) {
    const mh_metric_adaptation *adaptation = transition->self;
    slice s = {.transition = transition, .batch = batch, .metric = &adaptation->metrics[0]};
    for (; s.axis < adaptation->n; s.axis++)
        step_along(&s);
}

static void start(mh_transition *transition, const mh_rung *rung) {
    transition->self = MH_NEW(rung->arena, mh_metric_adaptation, 1);
    mh_metric_adaptation_start(transition->self, transition, rung, 1, false);
}

static void learn(mh_transition *transition, mh_batch *batches, size_t count, uint64_t iteration) {
    mh_metric_adaptation_learn(transition->self, transition, batches, count, iteration);
}

static const mh_key keys[] = {MH_FIRST_GUESS_KEY, {0}};

const mh_jump_entry MH_ON_PATH(mh_jump_slice) = {
    .info = {"slice", "slice sampling along learned axes; needs no gradient", keys},
    .kind = MH_JUMP_TUNED,
    .step = step,
    .start = start,
    .learn = learn,
};

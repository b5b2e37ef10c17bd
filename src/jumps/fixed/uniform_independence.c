/* y is uniform in a fixed box. A chain outside the box can never be proposed, so it stays put. */
#include "base/lanes.h"
#include "base/variates.h"
#include "jumps/move.h"

typedef struct {
    double *lower, *upper;
} box;

static const mh_key keys[] = {
    {"lower", MH_KEY_VECTOR | MH_KEY_REQUIRED, NULL, "the box's lower corner", "min low"},
    {"upper", MH_KEY_VECTOR | MH_KEY_REQUIRED, NULL, "its upper corner", "max high"},
    {0}};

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
    return MH_OK;
}

static void draw(mh_mover *mover, mh_batch *batch, mh_row *log_q) {
    const box *self = mover->jump->self;
    mh_variates_uniform(&batch->state->streams, batch->width, mover->noise, mover->jump->count);
    for (size_t i = 0; i < mover->jump->count; i++)
        MH_EACH_VEC (v, batch->width)
            MH_VEC(mover->proposal[i], v) =
                self->lower[i] + (self->upper[i] - self->lower[i]) * MH_VEC(mover->noise[i], v);
    mh_row_fill(log_q, 0);
}

static void log_q_at(mh_mover *mover, const mh_row *at, size_t width, mh_row *log_q) {
    const box *self = mover->jump->self;
    mh_row_fill(log_q, 0);
    for (size_t i = 0; i < mover->jump->count; i++)
        MH_EACH_VEC (v, width) {
            mh_mask inside =
                (MH_VEC(at[i], v) >= self->lower[i]) & (MH_VEC(at[i], v) <= self->upper[i]);
            MH_VEC(*log_q, v) = mh_vec_select(inside, MH_VEC(*log_q, v), mh_vec_of(-INFINITY));
        }
}

static void step(mh_mover *mover, mh_batch *batch) {
    static const mh_independent_proposal proposal = {draw, log_q_at};
    mh_move_independently(mover, batch, &proposal, mh_move_tag(mover, 0));
}

const mh_jump_entry MH_ON_PATH(mh_jump_uniform_independence) = {
    .info = {"uniform_independence", "a proposal from anywhere in a fixed box", keys},
    .kind = MH_JUMP_FIXED,
    .acceptance = MH_INDEPENDENCE_ACCEPTANCE,
    .open = open_jump,
    .step = step,
};

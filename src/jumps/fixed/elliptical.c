#include "jumps/fixed/elliptical.h"

#include "base/lanes.h"
#include "jumps/move.h"
#include "jumps/student.h"
#include "targets/mode/spread.h"

void mh_elliptical_walk(mh_mover *mover, mh_batch *batch, const mh_row *from, mh_row *hastings) {
    const mh_elliptical *self = mover->jump->self;
    mh_row heat;
    (void)hastings;
    mh_row_fill(&heat, mh_batch_heat(batch));
    mh_student_draw(batch, self->df, 1, self->shape.n, mover->noise);
    mh_spread_push(&self->shape, from, &heat, mover->noise, batch->width, mover->proposal);
}

static void log_q_of_noise(const mh_mover *mover, size_t width, mh_row *log_q) {
    const mh_elliptical *self = mover->jump->self;
    mh_spread_length(mover->noise, self->shape.n, width, log_q);
    mh_student_log_density(self->df, self->shape.n, log_q, width, log_q);
}

static void draw(mh_mover *mover, mh_batch *batch, mh_row *log_q) {
    const mh_elliptical *self = mover->jump->self;
    mh_student_draw(batch, self->df, 1, self->shape.n, mover->noise);
    mh_spread_place(&self->shape, mover->noise, batch->width, mover->proposal);
    log_q_of_noise(mover, batch->width, log_q);
}

static void log_q_at(mh_mover *mover, const mh_row *at, size_t width, mh_row *log_q) {
    const mh_elliptical *self = mover->jump->self;
    mh_spread_whiten(&self->shape, at, width, mover->noise);
    log_q_of_noise(mover, width, log_q);
}

void mh_elliptical_step_independently(mh_mover *mover, mh_batch *batch) {
    static const mh_independent_proposal proposal = {draw, log_q_at};
    mh_move_independently(mover, batch, &proposal, mh_move_tag(mover, 0));
}

#include "jumps/fixed/elliptical.h"

#include "base/lanes.h"
#include "mcmc/metric_rows.h"
#include "mcmc/metropolis.h"
#include "mcmc/student.h"

void mh_elliptical_walk(mh_transition *transition, mh_batch *batch, const mh_row *from,
                        mh_row *hastings) {
    const mh_elliptical *self = transition->jump->self;
    mh_row heat;
    (void)hastings;
    mh_row_fill(&heat, mh_batch_heat(batch));
    mh_student_draw(batch, self->df, 1, self->metric.n, transition->noise);
    mh_metric_multiply(&self->metric, from, &heat, transition->noise, batch->width,
                       transition->proposal);
}

static void log_q_of_noise(const mh_transition *transition, size_t width, mh_row *log_q) {
    const mh_elliptical *self = transition->jump->self;
    mh_rows_squared_norm(transition->noise, self->metric.n, width, log_q);
    mh_student_log_density(self->df, self->metric.n, log_q, width, log_q);
}

static void draw(mh_transition *transition, mh_batch *batch, mh_row *log_q) {
    const mh_elliptical *self = transition->jump->self;
    mh_student_draw(batch, self->df, 1, self->metric.n, transition->noise);
    mh_metric_unwhiten(&self->metric, transition->noise, batch->width, transition->proposal);
    log_q_of_noise(transition, batch->width, log_q);
}

static void log_q_at(mh_transition *transition, const mh_row *at, size_t width, mh_row *log_q) {
    const mh_elliptical *self = transition->jump->self;
    mh_metric_whiten(&self->metric, at, width, transition->noise);
    log_q_of_noise(transition, width, log_q);
}

void mh_elliptical_step_independently(mh_transition *transition, mh_batch *batch) {
    static const mh_independent_proposal proposal = {draw, log_q_at};
    mh_metropolis_independence_step(transition, batch, &proposal, mh_transition_tag(transition, 0));
}

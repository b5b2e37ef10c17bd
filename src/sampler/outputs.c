/* A chain is at a point that its team held before the iteration, or at one that was answered in it,
 * or else in set-up. A change of scale alters last bits, so it takes the nearest of those. */
#include "sampler/outputs.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "sampler/team.h"
#include "targets/black_box.h"

static const double MOST_ROUNDING = 1e-7; /* of a log density, in relative terms */

/* An answer is laid out as mh_black_box_recent has it. */
struct mh_outputs {
    const mh_target *target;
    size_t size, count; /* of an answer, and of those held */
    double *held, *next, *wanted;
};

typedef struct {
    const double *answer;
    double distance;
} match;

mh_outputs *mh_outputs_start(const mh_team *team, const mh_rung *rung) {
    const mh_target *target = team->sampler->density.target;
    if (!target->oracle || target->oracle->outputs == 0)
        return NULL;
    size_t size = target->dimension + 1 + target->oracle->outputs;
    size_t count = team->chains * team->sampler->ladder.rungs;
    mh_outputs made = {target,
                       size,
                       count,
                       MH_KEEP(rung, "outputs", double, count *size),
                       MH_NEW(rung->arena, double, count *size),
                       MH_NEW(rung->arena, double, size)};
    for (size_t i = 0; i < count * size; i++)
        made.held[i] = NAN;
    return mh_arena_copy(rung->arena, &made, 1, sizeof made);
}

static double magnitude(double bound) {
    return isfinite(bound) ? fabs(bound) : 0;
}

static void seek(const mh_outputs *self, const double *answers, size_t count, match *best) {
    const double *lower = self->target->lower, *upper = self->target->upper;
    const double *wanted = self->wanted;
    size_t n = self->target->dimension;
    for (size_t k = 0; k < count; k++) {
        const double *answer = answers + k * self->size;
        double distance = fabs(answer[n] - wanted[n]) / (1 + fabs(wanted[n]));
        if (!(distance < MOST_ROUNDING))
            continue;
        for (size_t i = 0; i < n; i++)
            distance +=
                fabs(answer[i] - wanted[i]) / (fabs(answer[i]) + fabs(wanted[i]) +
                                               magnitude(lower[i]) + magnitude(upper[i]) + DBL_MIN);
        if (distance < best->distance)
            *best = (match){answer, distance};
    }
}

/* A point that was never answered has NaN for them. */
static void recall(const mh_outputs *self, const mh_black_box *box, double *to) {
    match best = {NULL, INFINITY};
    size_t count;
    const double *answers = mh_black_box_recent(box, false, &count);
    seek(self, answers, count, &best);
    seek(self, self->held, self->count, &best);
    answers = mh_black_box_recent(box, true, &count);
    if (!best.answer)
        seek(self, answers, count, &best);
    for (size_t i = 0; i < self->size; i++)
        to[i] = best.answer ? best.answer[i] : NAN;
}

/* The batch's log density must be known. `to` gets an answer for each lane. */
static void recall_batch(const mh_outputs *self, const mh_batch *batch, double *to) {
    const mh_batch_state *state = batch->state;
    const mh_row *declared = batch->point;
    size_t n = self->target->dimension;
    mh_row log_jacobian = {{0}};
    if (state->scale == MH_FREE) {
        mh_density_constrain(batch->density, batch->point, batch->width, batch->spare,
                             &log_jacobian);
        declared = batch->spare;
    }
    for (size_t lane = 0; lane < batch->width; lane++) {
        mh_rows_get(declared, n, lane, self->wanted);
        self->wanted[n] = state->log_density.lane[lane] / state->beta - log_jacobian.lane[lane];
        recall(self, batch->density->black_box, to + lane * self->size);
    }
}

void mh_outputs_follow(mh_team *team) {
    const mh_outputs *self = team->outputs;
    size_t n = self->target->dimension;
    double *to = self->next;
    for (size_t b = 0; b < team->batch_count * team->sampler->ladder.rungs; b++) {
        mh_batch *batch = &team->batches[b];
        team->settle(batch, batch->state->beta == 1 ? (mh_scale)batch->state->scale
                                                    : batch->tempered_scale);
        recall_batch(self, batch, to);
        for (size_t lane = 0; lane < batch->width; lane++, to += self->size)
            if (b < team->batch_count)
                mh_rows_set(team->stored_rows[b].columns + n, self->size - n - 1, lane, to + n + 1);
    }
    memcpy(self->held, self->next, self->count * self->size * sizeof(double));
}

#include "mcmc/conditional.h"

#include <string.h>

#include "base/lanes.h"
#include "mcmc/metropolis.h"
#include "mcmc/rejections.h"
#include "model/model.h"

/* Of the updates' rows. They are unsound if one is not finite, as a sum may be in a branch that is
 * not taken: no change could then be added to it. */
typedef enum { STALE, SOUND, UNSOUND } standing;

struct mh_conditional {
    mh_row here;
    mh_transition *transition;
    mh_batch *batch;
    const mh_integer_group *group;
    size_t count;
    const mh_update *update; /* NULL while the whole density is used */

    const mh_updates *updates; /* may be NULL, and then so is the rest */
    standing standing;
    mh_row *rows, *kept;
    void *begin_scratch, *scratch;
};

mh_conditional *mh_conditional_new(mh_arena *arena, mh_transition *transition) {
    const mh_updates *updates = transition->jump->density->target->integers->updates;
    mh_conditional *self = MH_NEW(arena, mh_conditional, 1);
    self->transition = transition;
    self->updates = updates;
    if (!updates)
        return self;
    self->rows = MH_NEW(arena, mh_row, updates->row_count);
    self->kept = MH_NEW(arena, mh_row, updates->most_kept);
    self->scratch = mh_program_new_scratch(arena, updates->widest);
    if (updates->begin)
        self->begin_scratch = mh_program_new_scratch(arena, updates->begin);
    return self;
}

void mh_conditional_enter(mh_conditional *self, mh_batch *batch) {
    mh_transition_position(self->transition, batch);
    self->batch = batch;
    self->standing = STALE;
    self->group = NULL;
}

static bool are_finite(const mh_row *rows, size_t count, size_t width) {
    bool all = true;
    MH_EACH_VEC (v, width) {
        mh_mask is_wild = mh_vec_of(0) != 0;
        for (size_t i = 0; i < count; i++)
            is_wild |= ~(mh_vec_abs(MH_VEC(rows[i], v)) < INFINITY);
        all &= !mh_mask_any(is_wild & mh_mask_live(v, width));
    }
    return all;
}

static void fill_rows(mh_conditional *self) {
    const mh_batch *batch = self->batch;
    const mh_updates *updates = self->updates;
    mh_row log_jacobian, *kept = self->rows + updates->first_kept;
    if (batch->state->scale == MH_FREE)
        mh_density_constrain(batch->density, batch->point, batch->width, self->rows, &log_jacobian);
    else
        memcpy(self->rows, batch->point, updates->first_trial * sizeof(mh_row));
    if (updates->begin)
        mh_program_run(updates->begin, self->begin_scratch, self->rows, batch->width, NULL, kept);
    self->standing =
        are_finite(kept, updates->row_count - updates->first_kept, batch->width) ? SOUND : UNSOUND;
}

static mh_row run_terms(const mh_conditional *self) {
    mh_row terms;
    mh_program_run_density(self->update->terms, self->scratch, self->rows, self->batch->width,
                           &terms, NULL);
    return terms;
}

static bool begin_update(mh_conditional *self) {
    const mh_update *update = self->update;
    if (self->standing == STALE)
        fill_rows(self);
    if (self->standing == UNSOUND)
        return false;
    for (size_t i = 0; i < update->input_count; i++)
        self->rows[self->updates->first_trial + i] = self->rows[update->inputs[i]];
    self->here = run_terms(self);
    MH_EACH_VEC (v, self->batch->width)
        MH_VEC(self->here, v) *= self->batch->state->beta;
    return are_finite(&self->here, 1, self->batch->width);
}

mh_row mh_conditional_choose(mh_conditional *self, const mh_integer_group *group, size_t count) {
    if (self->group == group && self->count == count)
        return self->here;
    const mh_update *update = group->integer->update;
    self->group = group;
    self->count = count;
    self->update = update && (count == 1 || count == update->input_count) ? update : NULL;
    if (self->update && begin_update(self))
        return self->here;
    self->update = NULL;
    MH_ON_PATH(mh_batch_settle)(self->batch, self->transition->jump->scale);
    return self->here = self->batch->state->log_density;
}

/* That a whole number is tried where it cannot be is no fault of the model's, but a NaN is. */
static mh_row evaluate_whole(const mh_conditional *self, const mh_row *trial) {
    mh_batch *batch = self->batch;
    const mh_density *density = batch->density;
    mh_scale scale = (mh_scale)batch->state->scale;
    mh_row log_density;
    memcpy(batch->spare, batch->point, density->dimension[scale] * sizeof(mh_row));
    for (size_t i = 0; i < self->count; i++)
        batch->spare[self->group->coordinates[i]] = trial[i];
    mh_density_evaluate(density, scale, batch->spare, batch->width, &log_density, NULL);
    bool has_nan = false;
    MH_EACH_VEC (v, batch->width) {
        mh_mask is_nan = ~(MH_VEC(log_density, v) < INFINITY) & mh_mask_live(v, batch->width);
        MH_VEC(batch->state->nan_count, v) += mh_vec_of_mask(is_nan);
        has_nan |= mh_mask_any(is_nan);
    }
    if (batch->rejections && (has_nan || density->target->model->unstopped.fatal))
        mh_rejections_note(batch, batch->spare, &log_density);
    return log_density;
}

mh_row mh_conditional_evaluate(mh_conditional *self, const mh_row *trial) {
    if (self->update)
        memcpy(self->rows + self->updates->first_trial, trial, self->count * sizeof *trial);
    mh_row log_density = self->update ? run_terms(self) : evaluate_whole(self, trial);
    bool has_nan = false;
    MH_EACH_VEC (v, self->batch->width) {
        mh_vec x = MH_VEC(log_density, v);
        has_nan |= mh_mask_any(~(x < INFINITY) & mh_mask_live(v, self->batch->width));
        MH_VEC(log_density, v) =
            mh_vec_select(x < INFINITY, x * self->batch->state->beta, mh_vec_of(-INFINITY));
    }
    if (has_nan && self->update) /* only to count it, and to name its cause */
        evaluate_whole(self, trial);
    return log_density;
}

/* The batch's points have already moved. */
static void update_rows(mh_conditional *self) {
    const mh_update *update = self->update;
    const mh_batch *batch = self->batch;
    mh_row *trial = self->rows + self->updates->first_trial;
    for (size_t i = 0; i < self->count; i++)
        trial[i] = batch->point[self->group->coordinates[i]];
    if (update->keep)
        mh_program_run(update->keep, self->scratch, self->rows, batch->width, NULL, self->kept);
    for (size_t i = 0; i < update->kept_count; i++)
        self->rows[update->kept_rows[i]] = self->kept[i];
    for (size_t i = 0; i < self->count; i++)
        self->rows[update->inputs[i]] = trial[i];
    batch->state->is_stale = true;
    if (!are_finite(self->kept, update->kept_count, batch->width)) {
        self->standing = STALE;
        self->group = NULL;
    }
}

void mh_conditional_take(mh_conditional *self, const mh_row *trial, const mh_row *log_density) {
    mh_batch *batch = self->batch;
    mh_batch_state *state = batch->state;
    mh_transition_counts *counts = self->transition->counts;
    const size_t *coordinates = self->group->coordinates;
    bool any = false;
    MH_EACH_VEC (v, batch->width) {
        mh_mask moves = (MH_VEC(*trial, v) != MH_VEC(batch->point[*coordinates], v)) &
                        mh_mask_live(v, batch->width);
        for (size_t i = 0; i < self->count; i++) {
            mh_vec *x = &MH_VEC(batch->point[coordinates[i]], v);
            *x = mh_vec_select(moves, MH_VEC(trial[i], v), *x);
        }
        MH_VEC(self->here, v) =
            mh_vec_select(moves, MH_VEC(*log_density, v), MH_VEC(self->here, v));
        mh_vec now = mh_vec_of((double)(int64_t)batch->iteration);
        MH_VEC(state->move_count, v) +=
            mh_vec_of_mask(moves & (MH_VEC(state->last_move, v) != now));
        MH_VEC(state->last_move, v) = mh_vec_select(moves, now, MH_VEC(state->last_move, v));
        MH_VEC(counts->taken, v) += mh_vec_of_mask(moves);
        any |= mh_mask_any(moves);
    }
    counts->tried += (double)batch->width;
    if (!any)
        return;
    state->cache_tag = 0;
    if (self->update) {
        update_rows(self);
        return;
    }
    state->log_density = self->here;
    self->standing = STALE;
}

#include "mcmc/reparameterisation.h"

#include <string.h>

#include "base/lanes.h"
#include "mcmc/metropolis.h"

mh_reparameterisation *mh_reparameterisation_new(const mh_jump *jump, const mh_rung *rung) {
    size_t n = jump->count;
    mh_reparameterisation *self = MH_NEW(rung->arena, mh_reparameterisation, 1);
    *self = (mh_reparameterisation){
        .n = n,
        .state = MH_KEEP(rung, "reparameterisation", mh_reparameterisation_state, 1),
        .skews = MH_KEEP(rung, "coordinate skews", mh_skew, n),
        .bent = MH_NEW(rung->arena, mh_row, n),
        .free = MH_NEW(rung->arena, mh_row, n),
        .held = MH_NEW(rung->arena, mh_row, n)};
    self->centring = mh_centring_new(jump, rung);
    self->sweeping = mh_sweeping_new(self->centring, rung);
    return self;
}

const mh_row *mh_reparameterisation_restore(const mh_reparameterisation *self, const mh_row *points,
                                            size_t width, mh_row *log_jacobian) {
    mh_row_fill(log_jacobian, 0);
    if (self->state->skewed_count) {
        points = memcpy(self->bent, points, self->n * sizeof *points);
        mh_skew_bend(self->skews, self->n, self->bent, width, log_jacobian);
    }
    if (self->state->is_centred || mh_reparameterisation_sweeps(self))
        points = memcpy(self->free, points, self->n * sizeof *points);
    if (self->state->is_centred)
        mh_centring_restore(self->centring, self->free, width, log_jacobian);
    if (mh_reparameterisation_sweeps(self))
        mh_sweeping_restore(self->sweeping, self->free, width);
    return points;
}

void mh_reparameterisation_pull_back(const mh_reparameterisation *self, const mh_row *points,
                                     size_t width, mh_row *gradient) {
    bool is_skewed = self->state->skewed_count;
    if (mh_reparameterisation_sweeps(self))
        mh_sweeping_pull_back(self->sweeping, width, gradient);
    if (self->state->is_centred)
        mh_centring_pull_back(self->centring, is_skewed ? self->bent : points, width, gradient);
    if (is_skewed)
        mh_skew_pull_back(self->skews, self->n, points, width, gradient);
}

void mh_reparameterisation_enter(mh_transition *transition, mh_batch *batch) {
    mh_reparameterisation *self = transition->reparameterisation;
    if (mh_reparameterisation_is_identity(self))
        return;
    mh_row of_centring = {{0}}, of_skews = {{0}};
    memcpy(self->held, mh_transition_begin(transition, batch), self->n * sizeof(mh_row));
    self->held_density = batch->state->log_density;
    if (mh_reparameterisation_sweeps(self))
        mh_sweeping_sweep(self->sweeping, batch->point, batch->width);
    if (self->state->is_centred)
        mh_centring_standardise(self->centring, batch->point, batch->width, &of_centring);
    if (self->state->skewed_count)
        mh_skew_unbend(self->skews, self->n, batch->point, batch->width, &of_skews);
    MH_EACH_VEC (v, batch->width)
        MH_VEC(batch->state->log_density, v) += MH_VEC(of_centring, v) + MH_VEC(of_skews, v);
    batch->held = self->held;
    batch->held_density = &self->held_density;
}

/* A chain that has not moved gets its very bits back. */
void mh_reparameterisation_leave(mh_transition *transition, mh_batch *batch) {
    mh_reparameterisation *self = transition->reparameterisation;
    if (!self || !batch->held)
        return;
    mh_row log_jacobian, *log_density = &batch->state->log_density;
    const mh_row *free =
        mh_reparameterisation_restore(self, batch->point, batch->width, &log_jacobian);
    MH_EACH_VEC (v, batch->width) {
        mh_mask moved = (MH_VEC(batch->state->last_move, v) == (double)(int64_t)batch->iteration) &
                        (mh_vec_abs(MH_VEC(log_jacobian, v)) < INFINITY);
        MH_VEC(*log_density, v) =
            mh_vec_select(moved, MH_VEC(*log_density, v) - MH_VEC(log_jacobian, v),
                          MH_VEC(self->held_density, v));
        for (size_t i = 0; i < self->n; i++)
            MH_VEC(batch->point[i], v) =
                mh_vec_select(moved, MH_VEC(free[i], v), MH_VEC(self->held[i], v));
    }
    batch->held = batch->held_density = NULL;
}

void mh_reparameterisation_report(const mh_reparameterisation *self, cJSON *tuning) {
    if (!self)
        return;
    size_t effects = 0;
    for (size_t k = 0; self->state->is_centred && k < self->centring->level_count; k++)
        effects += self->centring->levels[k].level->effect_count;
    mh_json_add_number(tuning, "standardised", (double)effects);
    mh_json_add_number(tuning, "swept", (double)mh_reparameterisation_sweeps(self));
    mh_json_add_number(tuning, "skewed", (double)self->state->skewed_count);
}

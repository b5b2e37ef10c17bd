/* Metropolis et al. (1953), Hastings (1970): move from x to a proposal y if
 *
 *     log u < log p(y) - log p(x) + log q(x | y) - log q(y | x),    u uniform on (0, 1). */
#include "mcmc/metropolis.h"

#include <string.h>

#include "base/lanes.h"
#include "mcmc/rejections.h"
#include "mcmc/reparameterisation.h"
#include "mcmc/variate_buffer.h"

/* A costly target's answer may be an estimate, so the chain keeps the one that it has. Under
 * tempering too the two scales differ by the whole Jacobian. */
static void carry_density(mh_batch *batch, mh_scale scale, mh_row *log_jacobian) {
    if (scale == MH_FREE)
        mh_density_constrain(batch->density, batch->point, batch->width, batch->spare,
                             log_jacobian);
    MH_EACH_VEC (v, batch->width)
        MH_VEC(batch->state->log_density, v) +=
            scale == MH_FREE ? MH_VEC(*log_jacobian, v) : -MH_VEC(*log_jacobian, v);
}

static inline void convert(mh_batch *batch, mh_scale scale) {
    const mh_density *density = batch->density;
    if (batch->state->scale == scale || !density->is_bounded)
        return;
    mh_row log_jacobian;
    if (scale == MH_DECLARED)
        mh_density_constrain(density, batch->point, batch->width, batch->spare, &log_jacobian);
    else
        mh_density_unconstrain(density, batch->point, batch->width, batch->spare);
    memcpy(batch->point, batch->spare, density->dimension[scale] * sizeof(mh_row));
    batch->state->scale = scale;
    if (density->black_box)
        carry_density(batch, scale, &log_jacobian);
    else
        batch->state->is_stale = true;
    batch->state->cache_tag = 0;
}

/* A block on the declared scale must aim at the same tempered density as those on the free one:
 * (p J)^beta / J. Such a block uses no more of the cache than its first row. */
static void add_tempered_jacobian(mh_batch *batch, const mh_row *point, mh_row *log_density) {
    mh_row log_jacobian;
    mh_density_unconstrain(batch->density, point, batch->width, batch->cache + 1);
    mh_density_constrain(batch->density, batch->cache + 1, batch->width, batch->spare,
                         &log_jacobian);
    MH_EACH_VEC (v, batch->width) {
        mh_vec value = MH_VEC(*log_density, v);
        MH_VEC(*log_density, v) = mh_vec_select(
            value > -INFINITY, value + (batch->state->beta - 1) * MH_VEC(log_jacobian, v), value);
    }
}

static inline bool has_nan(const mh_row *log_density, size_t width) {
    mh_mask any = mh_vec_of(0) != 0;
    MH_EACH_VEC (v, width)
        any |= mh_mask_live(v, width) & ~(MH_VEC(*log_density, v) < INFINITY);
    return mh_mask_any(any);
}

static inline void evaluate_tempered(mh_batch *batch, const mh_row *point, mh_row *log_density,
                                     mh_row *gradient) {
    mh_scale scale = (mh_scale)batch->state->scale;
    double beta = batch->state->beta;
    if (batch->is_rough)
        mh_density_evaluate_single(batch->density, point, batch->width, log_density, gradient);
    else
        mh_density_evaluate(batch->density, scale, point, batch->width, log_density, gradient);
    if (batch->rejections && (batch->is_watched || has_nan(log_density, batch->width)))
        mh_rejections_note(batch, point, log_density);
    if (beta == 1)
        return;
    MH_EACH_VEC (v, batch->width) {
        MH_VEC(*log_density, v) *= beta;
        for (size_t i = 0; gradient && i < batch->density->dimension[scale]; i++)
            MH_VEC(gradient[i], v) *= beta;
    }
    if (scale != batch->tempered_scale)
        add_tempered_jacobian(batch, point, log_density);
}

static inline void refresh(mh_batch *batch) {
    if (!batch->state->is_stale)
        return;
    evaluate_tempered(batch, batch->point, &batch->state->log_density, NULL);
    batch->state->is_stale = false;
}

void MH_ON_PATH(mh_batch_settle)(mh_batch *batch, mh_scale scale) {
    convert(batch, scale);
    refresh(batch);
}

const mh_row *mh_transition_position(mh_transition *transition, mh_batch *batch) {
    const mh_jump *jump = transition->jump;
    convert(batch, jump->scale);
    if (jump->moves_all)
        return batch->point;
    for (size_t i = 0; i < jump->count; i++)
        transition->from[i] = batch->point[jump->coordinates[i]];
    for (size_t i = 0; batch->units && i < jump->count; i++)
        MH_EACH_VEC (v, batch->width)
            MH_VEC(transition->from[i], v) =
                (MH_VEC(transition->from[i], v) - MH_VEC(batch->origins[i], v)) /
                MH_VEC(batch->units[i], v);
    return transition->from;
}

const mh_row *mh_transition_begin(mh_transition *transition, mh_batch *batch) {
    const mh_row *from = mh_transition_position(transition, batch);
    refresh(batch);
    return from;
}

static void evaluate_reparameterised(const mh_reparameterisation *map, mh_batch *batch,
                                     const mh_row *at, mh_row *log_density, mh_row *gradient) {
    mh_row log_jacobian;
    const mh_row *free = mh_reparameterisation_restore(map, at, batch->width, &log_jacobian);
    evaluate_tempered(batch, free, log_density, gradient);
    MH_EACH_VEC (v, batch->width)
        MH_VEC(*log_density, v) =
            mh_vec_select(mh_vec_abs(MH_VEC(log_jacobian, v)) < INFINITY,
                          MH_VEC(*log_density, v) + MH_VEC(log_jacobian, v), mh_vec_of(-INFINITY));
    if (gradient)
        mh_reparameterisation_pull_back(map, at, batch->width, gradient);
}

static inline mh_vec in_own_units(const mh_batch *batch, const mh_row *at, size_t i, size_t v) {
    return batch->units
               ? MH_VEC(batch->origins[i], v) + MH_VEC(batch->units[i], v) * MH_VEC(at[i], v)
               : MH_VEC(at[i], v);
}

void mh_transition_evaluate(mh_transition *transition, mh_batch *batch, const mh_row *at,
                            mh_row *log_density, mh_row *gradient) {
    const mh_jump *jump = transition->jump;
    if (batch->held) {
        evaluate_reparameterised(transition->reparameterisation, batch, at, log_density, gradient);
        return;
    }
    if (jump->moves_all) {
        evaluate_tempered(batch, at, log_density, gradient);
        return;
    }
    memcpy(batch->spare, batch->point, batch->density->dimension[jump->scale] * sizeof(mh_row));
    for (size_t i = 0; i < jump->count; i++)
        MH_EACH_VEC (v, batch->width)
            MH_VEC(batch->spare[jump->coordinates[i]], v) = in_own_units(batch, at, i, v);
    evaluate_tempered(batch, batch->spare, log_density, gradient ? transition->gradient : NULL);
    for (size_t i = 0; gradient && i < jump->count; i++)
        gradient[i] = transition->gradient[jump->coordinates[i]];
    for (size_t i = 0; gradient && batch->units && i < jump->count; i++)
        MH_EACH_VEC (v, batch->width)
            MH_VEC(gradient[i], v) *= MH_VEC(batch->units[i], v);
}

MH_INLINE void take(mh_transition *transition, mh_batch *batch, size_t v, mh_mask taken) {
    const mh_jump *jump = transition->jump;
    mh_batch_state *state = batch->state;
    for (size_t i = 0; i < jump->count; i++) {
        mh_vec *x = &MH_VEC(batch->point[jump->coordinates[i]], v);
        *x = mh_vec_select(taken, in_own_units(batch, transition->proposal, i, v), *x);
    }
    MH_VEC(state->log_density, v) = mh_vec_select(taken, MH_VEC(transition->proposed_density, v),
                                                  MH_VEC(state->log_density, v));
    mh_vec now = mh_vec_of((double)(int64_t)batch->iteration), last = MH_VEC(state->last_move, v);
    MH_VEC(state->move_count, v) += mh_vec_of_mask(taken & (last != now));
    MH_VEC(state->last_move, v) = mh_vec_select(taken, now, last);
    MH_VEC(transition->counts->taken, v) += mh_vec_of_mask(taken & mh_mask_live(v, batch->width));
}

static inline void finish(mh_transition *transition, mh_batch *batch) {
    transition->counts->tried += (double)(int)batch->width;
    batch->state->cache_tag = 0;
}

void mh_metropolis_take(mh_transition *transition, mh_batch *batch) {
    MH_EACH_VEC (v, batch->width)
        take(transition, batch, v, MH_VEC(transition->taken, v) != 0);
    finish(transition, batch);
}

void mh_metropolis_accept(mh_transition *transition, mh_batch *batch, const mh_row *hastings) {
    mh_batch_state *state = batch->state;
    const mh_row *minus_log_u = mh_batch_exponential(batch);
    MH_EACH_VEC (v, batch->width) {
        mh_vec proposed = MH_VEC(transition->proposed_density, v);
        mh_vec log_ratio = proposed - MH_VEC(state->log_density, v);
        if (hastings)
            log_ratio += MH_VEC(*hastings, v);
        mh_mask is_number = proposed < INFINITY;
        mh_mask taken = is_number & (log_ratio > -MH_VEC(*minus_log_u, v));
        MH_VEC(state->nan_count, v) += mh_vec_of_mask(~is_number);
        MH_VEC(transition->log_ratio, v) = log_ratio;
        MH_VEC(transition->taken, v) = mh_vec_of_mask(taken);
        take(transition, batch, v, taken);
    }
    finish(transition, batch);
}

mh_row mh_metropolis_acceptance(const mh_transition *transition, const mh_batch *batch) {
    mh_row chance = {{0}};
    MH_EACH_VEC (v, batch->width) {
        mh_vec log_ratio = mh_vec_max(MH_VEC(transition->log_ratio, v), mh_vec_of(-50));
        MH_VEC(chance, v) =
            mh_vec_select(mh_mask_live(v, batch->width),
                          mh_vec_exp(mh_vec_min(log_ratio, mh_vec_of(0))), mh_vec_of(0));
    }
    return chance;
}

void mh_metropolis_step(mh_transition *transition, mh_batch *batch) {
    mh_row hastings = {{0}};
    transition->jump->entry->propose(transition, batch, mh_transition_begin(transition, batch),
                                     &hastings);
    mh_transition_evaluate(transition, batch, transition->proposal, &transition->proposed_density,
                           NULL);
    mh_metropolis_accept(transition, batch, &hastings);
}

void mh_metropolis_independence_step(mh_transition *transition, mh_batch *batch,
                                     const mh_independent_proposal *proposal, uint64_t tag) {
    const mh_row *from = mh_transition_begin(transition, batch);
    mh_row *kept = &batch->cache[0], log_q, hastings;
    if (batch->state->cache_tag != tag)
        proposal->log_q(transition, from, batch->width, kept);
    proposal->draw(transition, batch, &log_q);
    mh_transition_evaluate(transition, batch, transition->proposal, &transition->proposed_density,
                           NULL);
    MH_EACH_VEC (v, batch->width)
        MH_VEC(hastings, v) = MH_VEC(*kept, v) - MH_VEC(log_q, v);
    mh_metropolis_accept(transition, batch, &hastings);
    MH_EACH_VEC (v, batch->width)
        MH_VEC(*kept, v) =
            mh_vec_select(MH_VEC(transition->taken, v) != 0, MH_VEC(log_q, v), MH_VEC(*kept, v));
    batch->state->cache_tag = tag;
}

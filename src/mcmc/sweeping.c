/* The data fix a group's K effects only up to their mean, which an intercept can take over. So the
 * effects want to be centred and their mean not, and neither form suits a group of few levels.
 * A Householder reflection, which leaves their prior as it is, puts -sqrt(K) times the mean in one
 * coordinate, and the intercept is measured with that mean added (Vines, Gilks and Wild 1996). The
 * likelihood then sees all but that coordinate, and each can be standardised as suits it. */
#include "mcmc/sweeping.h"

#include "base/lanes.h"

mh_sweeping *mh_sweeping_new(const mh_centring *centring, const mh_rung *rung) {
    if (!centring)
        return NULL;
    mh_sweeping *sweeping = MH_NEW(rung->arena, mh_sweeping, 1);
    sweeping->centring = centring;
    sweeping->state = MH_KEEP(rung, "sweeps", mh_sweeps, 1);
    return sweeping;
}

static const mh_effect *effects_of(const mh_sweeping *sweeping, const mh_sweep *sweep) {
    return sweeping->centring->levels[sweep->level].level->effects + sweep->first;
}

/* It is its own inverse and transpose. */
static void reflect(const mh_sweeping *sweeping, const mh_sweep *sweep, size_t width,
                    mh_row *rows) {
    const mh_effect *effects = effects_of(sweeping, sweep);
    double each = 1 / sqrt((double)sweep->count);
    MH_EACH_VEC (v, width) {
        mh_vec sum = {0};
        for (size_t k = 0; k < sweep->count; k++)
            sum += MH_VEC(rows[effects[k].coordinate], v);
        mh_vec along = (MH_VEC(rows[sweep->pivot], v) + each * sum) * (1 / (1 + each));
        MH_VEC(rows[sweep->pivot], v) -= along;
        for (size_t k = 0; k < sweep->count; k++)
            MH_VEC(rows[effects[k].coordinate], v) -= each * along;
    }
}

/* What the likelihood sees the effects times. */
MH_INLINE mh_vec multiplier_of(const mh_sweeping *sweeping, const mh_sweep *sweep, size_t v) {
    const mh_effect *effect = effects_of(sweeping, sweep);
    const mh_row *terms = sweeping->centring->levels[sweep->level].terms + 2 * effect->group;
    return effect->is_centred ? mh_vec_of(1) : MH_VEC(terms[1], v);
}

static bool has_multiplier(const mh_sweeping *sweeping, size_t level) {
    const mh_sweep *sweeps = sweeping->state->sweeps;
    for (size_t k = 0; k < sweeping->state->count; k++)
        if (sweeps[k].level == level && !effects_of(sweeping, &sweeps[k])->is_centred)
            return true;
    return false;
}

static void map(mh_sweeping *sweeping, bool restores, mh_row *points, size_t width) {
    for (size_t level = 0; level < sweeping->centring->level_count; level++)
        if (has_multiplier(sweeping, level))
            mh_centring_find_terms(&sweeping->centring->levels[level], points, width);
    for (size_t k = 0; k < sweeping->state->count; k++) {
        const mh_sweep *sweep = &sweeping->state->sweeps[k];
        if (!restores)
            reflect(sweeping, sweep, width, points);
        sweeping->pivots[k] = points[sweep->pivot];
        double each = (restores ? 1 : -1) / sqrt((double)sweep->count);
        for (size_t j = 0; j < sweep->intercept_count; j++)
            MH_EACH_VEC (v, width)
                MH_VEC(points[sweep->intercepts[j]], v) += each * sweep->shares[j] *
                                                           multiplier_of(sweeping, sweep, v) *
                                                           MH_VEC(sweeping->pivots[k], v);
        if (restores)
            reflect(sweeping, sweep, width, points);
    }
}

void mh_sweeping_restore(mh_sweeping *sweeping, mh_row *points, size_t width) {
    map(sweeping, true, points, width);
}

void mh_sweeping_sweep(mh_sweeping *sweeping, mh_row *points, size_t width) {
    map(sweeping, false, points, width);
}

static void pull_back_sweep(const mh_sweeping *sweeping, size_t k, size_t width, mh_row *weights,
                            mh_row *gradient) {
    const mh_sweep *sweep = &sweeping->state->sweeps[k];
    const mh_effect *effect = effects_of(sweeping, sweep);
    double each = 1 / sqrt((double)sweep->count);
    reflect(sweeping, sweep, width, gradient);
    MH_EACH_VEC (v, width) {
        mh_vec slope = {0};
        for (size_t j = 0; j < sweep->intercept_count; j++)
            slope += each * sweep->shares[j] * MH_VEC(gradient[sweep->intercepts[j]], v);
        MH_VEC(gradient[sweep->pivot], v) += slope * multiplier_of(sweeping, sweep, v);
        if (weights && !effect->is_centred)
            MH_VEC(weights[2 * effect->group + 1], v) = slope * MH_VEC(sweeping->pivots[k], v);
    }
}

void mh_sweeping_pull_back(const mh_sweeping *sweeping, size_t width, mh_row *gradient) {
    for (size_t level = 0; level < sweeping->centring->level_count; level++) {
        const mh_centring_level *at = &sweeping->centring->levels[level];
        bool has_weights = has_multiplier(sweeping, level);
        mh_row *weights = has_weights ? mh_centring_clear_weights(at) : NULL;
        for (size_t k = 0; k < sweeping->state->count; k++)
            if (sweeping->state->sweeps[k].level == level)
                pull_back_sweep(sweeping, k, width, weights, gradient);
        if (has_weights)
            mh_centring_pull_back_terms(at, width, gradient);
    }
}

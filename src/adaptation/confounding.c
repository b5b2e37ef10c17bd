/* If a group's mean is confounded with an intercept, then at every point the likelihood's slopes by
 * the effects add up to its slope by the intercept. So their sum is regressed on the gradients of
 * the other coordinates, one at a time (matching pursuit), and few draws show an exact fit. */
#include "adaptation/confounding.h"

#include "base/lanes.h"

enum { MOST_TRIED = 4 * MH_MOST_SWEEPS };
static const double MOST_UNEXPLAINED = 0.05; /* of the sum's squares */

/* Of the log of the group's scale. Where it varies less, the metric can follow the intercept. */
static const double LEAST_SD = 0.1;

typedef enum { FIXED, EFFECT, HYPERPARAMETER } role;

struct mh_confounding {
    size_t n, group_count;
    role *roles;
    mh_sweep groups[MOST_TRIED]; /* with no pivot or intercept */
    mh_fisher_sample sample;
    mh_row *residuals; /* a row a slot */
};

static bool may_be_swept(const mh_confounding *self, const mh_effect *effects, size_t count) {
    for (size_t k = 0; k < count; k++)
        if (self->roles[effects[k].coordinate] != EFFECT || effects[k].prior_shift != 0 ||
            effects[k].prior_precision != effects[0].prior_precision)
            return false;
    return count > 1;
}

static void list_groups(mh_confounding *self, const mh_level *level, size_t number) {
    for (size_t first = 0, end = 0; first < level->effect_count; first = end) {
        while (end < level->effect_count &&
               level->effects[end].group == level->effects[first].group)
            end++;
        if (self->group_count < MOST_TRIED &&
            may_be_swept(self, level->effects + first, end - first))
            self->groups[self->group_count++] =
                (mh_sweep){.level = number, .first = first, .count = end - first};
    }
}

mh_confounding *mh_confounding_new(mh_arena *arena, const mh_hierarchy *hierarchy, size_t n,
                                   size_t slots) {
    mh_confounding *self = MH_NEW(arena, mh_confounding, 1);
    self->n = n;
    self->roles = MH_NEW(arena, role, n);
    self->residuals = MH_NEW(arena, mh_row, slots);
    const mh_level *levels = hierarchy->levels;
    for (size_t k = 0; k < hierarchy->level_count; k++) {
        for (size_t i = 0; i < levels[k].effect_count; i++)
            self->roles[levels[k].effects[i].coordinate] = EFFECT;
        for (size_t i = 0; i < levels[k].hyperparameter_count; i++)
            self->roles[levels[k].hyperparameters[i]] = HYPERPARAMETER;
    }
    for (size_t k = 0; k < hierarchy->level_count; k++)
        list_groups(self, &levels[k], k);
    return self;
}

/* Sets the residuals to the sum of the likelihood's slopes. False unless the effects' prior is
 * about 0 and its scale varies. */
static bool sum_slopes(const mh_confounding *self, const mh_centring_level *at,
                       const mh_sweep *group) {
    const mh_effect *effects = at->level->effects + group->first;
    const mh_row *terms = at->terms + 2 * effects->group;
    mh_row counts = {{0}}, logs = {{0}}, squares = {{0}};
    for (size_t slot = 0; slot < self->sample.slots; slot++) {
        const mh_row *draws = self->sample.draws + slot * self->n;
        const mh_row *gradients = self->sample.gradients + slot * self->n;
        mh_centring_find_terms(at, draws, MH_BATCH);
        MH_EACH_VEC (v, MH_BATCH) {
            mh_mask is_drawn = MH_VEC(self->sample.weights[slot], v) > 0;
            mh_vec first = MH_VEC(terms[0], v), second = MH_VEC(terms[1], v), sum = {0};
            if (effects->is_centred && mh_mask_any(is_drawn & (second != 0)))
                return false;
            mh_vec precision = effects->is_centred ? first : mh_vec_of(effects->prior_precision);
            for (const mh_effect *effect = effects; effect < effects + group->count; effect++)
                sum += MH_VEC(gradients[effect->coordinate], v) +
                       precision * MH_VEC(draws[effect->coordinate], v);
            MH_VEC(self->residuals[slot], v) =
                mh_vec_select(is_drawn, effects->is_centred ? sum : sum / second, mh_vec_of(0));
            mh_vec log_scale = 0.5 * mh_vec_log(mh_vec_select(is_drawn, first, mh_vec_of(1)));
            MH_VEC(counts, v) += mh_vec_of_mask(is_drawn);
            MH_VEC(logs, v) += log_scale;
            MH_VEC(squares, v) += log_scale * log_scale;
        }
    }
    double count = mh_row_sum(&counts, MH_BATCH), mean = mh_row_sum(&logs, MH_BATCH) / count;
    return mh_row_sum(&squares, MH_BATCH) / count - mean * mean > LEAST_SD * LEAST_SD;
}

/* The weighted sum over the draws of a times b, whose slots are that many rows apart. */
static double dot(const mh_confounding *self, const mh_row *a, size_t a_step, const mh_row *b,
                  size_t b_step) {
    mh_row sum = {{0}};
    for (size_t slot = 0; slot < self->sample.slots; slot++)
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(sum, v) += MH_VEC(self->sample.weights[slot], v) * MH_VEC(a[slot * a_step], v) *
                              MH_VEC(b[slot * b_step], v);
    return mh_row_sum(&sum, MH_BATCH);
}

/* Takes the coordinate whose gradient explains most of the residuals out of them. */
static bool add_intercept(const mh_confounding *self, mh_sweep *sweep) {
    const mh_row *gradients = self->sample.gradients;
    size_t n = self->n, best = n;
    double most = 0, share = 0;
    for (size_t i = 0; i < n; i++) {
        if (self->roles[i] != FIXED)
            continue;
        double product = dot(self, gradients + i, n, self->residuals, 1);
        double slope = product / dot(self, gradients + i, n, gradients + i, n);
        if (slope * product > most) {
            most = slope * product;
            share = slope;
            best = i;
        }
    }
    if (best == n)
        return false;
    for (size_t slot = 0; slot < self->sample.slots; slot++)
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(self->residuals[slot], v) -= share * MH_VEC(gradients[slot * n + best], v);
    sweep->intercepts[sweep->intercept_count] = best;
    sweep->shares[sweep->intercept_count++] = share;
    return true;
}

static bool find_intercepts(const mh_confounding *self, mh_sweep *sweep) {
    double allowed = MOST_UNEXPLAINED * dot(self, self->residuals, 1, self->residuals, 1);
    while (sweep->intercept_count < MH_MOST_INTERCEPTS && add_intercept(self, sweep))
        if (dot(self, self->residuals, 1, self->residuals, 1) < allowed)
            return true;
    return false;
}

/* The reflection spreads the pivot over the others, so it is the one that the data fix best. */
static size_t choose_pivot(const mh_confounding *self, const mh_effect *effects, size_t count) {
    size_t best = effects->coordinate;
    double most = 0;
    for (size_t k = 0; k < count; k++) {
        const mh_row *gradients = self->sample.gradients + effects[k].coordinate;
        double information = dot(self, gradients, self->n, gradients, self->n);
        if (information > most) {
            most = information;
            best = effects[k].coordinate;
        }
    }
    return best;
}

void mh_confounding_estimate(mh_confounding *self, mh_fisher_sample sample,
                             const mh_sweeping *sweeping) {
    mh_sweeps *state = sweeping->state;
    self->sample = sample;
    state->count = 0;
    for (size_t k = 0; k < self->group_count && state->count < MH_MOST_SWEEPS; k++) {
        mh_sweep sweep = self->groups[k];
        const mh_centring_level *at = &sweeping->centring->levels[sweep.level];
        if (!sum_slopes(self, at, &sweep) || !find_intercepts(self, &sweep))
            continue;
        sweep.pivot = choose_pivot(self, at->level->effects + sweep.first, sweep.count);
        state->sweeps[state->count++] = sweep;
    }
}

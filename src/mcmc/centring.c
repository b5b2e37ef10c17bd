/* Each effect x is standardised by its own approximate posterior given the hyperparameters,
 *
 *     x = B / P + y / sqrt(P)
 *
 * (Kleppe 2019). That is the non-centred form where the data say little of the effect, the centred
 * one where they say much, and better than both in between. */
#include "mcmc/centring.h"

#include <string.h>

#include "base/lanes.h"

enum { SDS_PER_LOG = 8 }; /* a product of this many stays in range */

mh_centring *mh_centring_new(const mh_jump *jump, const mh_rung *rung) {
    const mh_hierarchy *hierarchy = jump->density->target->hierarchy;
    if (!hierarchy || rung->beta != 1)
        return NULL;
    mh_arena *arena = rung->arena;
    mh_centring *centring = MH_NEW(arena, mh_centring, 1);
    *centring = (mh_centring){.n = jump->count, .level_count = hierarchy->level_count};
    for (size_t k = 0; k < hierarchy->level_count; k++) {
        const mh_level *level = &hierarchy->levels[k];
        size_t inputs = level->hyperparameter_count + 2 * level->group_count;
        const char *label = mh_arena_format(arena, "sites %zu", k + 1);
        centring->levels[k] = (mh_centring_level){
            .level = level,
            .sites = MH_KEEP(rung, label, mh_site, level->effect_count),
            .terms_scratch = mh_program_new_scratch(arena, level->terms),
            .pull_back_scratch = mh_program_new_scratch(arena, level->pull_back),
            .inputs = MH_NEW(arena, mh_row, inputs),
            .input_gradient = MH_NEW(arena, mh_row, inputs),
            .terms = MH_NEW(arena, mh_row, 2 * level->group_count),
            .sds = MH_NEW(arena, mh_row, level->effect_count)};
    }
    return centring;
}

void mh_centring_find_terms(const mh_centring_level *at, const mh_row *free, size_t width) {
    const mh_level *level = at->level;
    for (size_t i = 0; i < level->hyperparameter_count; i++)
        at->inputs[i] = free[level->hyperparameters[i]];
    mh_program_run(level->terms, at->terms_scratch, at->inputs, width, NULL, at->terms);
}

mh_row *mh_centring_clear_weights(const mh_centring_level *at) {
    return memset(at->inputs + at->level->hyperparameter_count, 0,
                  2 * at->level->group_count * sizeof(mh_row));
}

void mh_centring_pull_back_terms(const mh_centring_level *at, size_t width, mh_row *gradient) {
    const mh_level *level = at->level;
    mh_row unused;
    mh_program_run_density(level->pull_back, at->pull_back_scratch, at->inputs, width, &unused,
                           at->input_gradient);
    for (size_t i = 0; i < level->hyperparameter_count; i++)
        MH_EACH_VEC (v, width)
            MH_VEC(gradient[level->hyperparameters[i]], v) += MH_VEC(at->input_gradient[i], v);
}

MH_INLINE mh_vec shift_of(const mh_site *site, const mh_row *terms, size_t v) {
    return mh_vec_fma(mh_vec_of(site->shift_slope), MH_VEC(terms[1], v), mh_vec_of(site->shift));
}

MH_INLINE void map_level(const mh_centring_level *at, bool restores, size_t width, mh_row *points,
                         mh_row *log_jacobian) {
    const mh_level *level = at->level;
    mh_centring_find_terms(at, points, width);
    mh_row product;
    mh_row_fill(&product, 1);
    for (size_t k = 0; k < level->effect_count; k++) {
        const mh_site *site = &at->sites[k];
        const mh_row *terms = at->terms + 2 * level->effects[k].group;
        mh_row *point = &points[level->effects[k].coordinate];
        bool takes_log = (k + 1) % SDS_PER_LOG == 0 || k + 1 == level->effect_count;
        MH_EACH_VEC (v, width) {
            mh_vec root = mh_vec_sqrt(mh_vec_fma(mh_vec_of(site->precision_slope),
                                                 MH_VEC(terms[0], v), mh_vec_of(site->precision)));
            mh_vec sd = MH_VEC(at->sds[k], v) = 1 / root,
                   mean_in_sds = shift_of(site, terms, v) * sd;
            MH_VEC(*point, v) = restores ? (MH_VEC(*point, v) + mean_in_sds) * sd
                                         : MH_VEC(*point, v) * root - mean_in_sds;
            MH_VEC(product, v) *= sd;
            if (takes_log) {
                MH_VEC(*log_jacobian, v) += mh_vec_log(MH_VEC(product, v));
                MH_VEC(product, v) = mh_vec_of(1);
            }
        }
    }
}

void mh_centring_restore(const mh_centring *centring, mh_row *points, size_t width,
                         mh_row *log_jacobian) {
    for (size_t k = 0; k < centring->level_count; k++)
        map_level(&centring->levels[k], true, width, points, log_jacobian);
}

void mh_centring_standardise(const mh_centring *centring, mh_row *points, size_t width,
                             mh_row *log_jacobian) {
    for (size_t k = centring->level_count; k-- > 0;)
        map_level(&centring->levels[k], false, width, points, log_jacobian);
}

static void pull_back_level(const mh_centring_level *at, const mh_row *standardised, size_t width,
                            mh_row *gradient) {
    const mh_level *level = at->level;
    mh_row *weights = mh_centring_clear_weights(at);
    for (size_t k = 0; k < level->effect_count; k++) {
        const mh_site *site = &at->sites[k];
        size_t i = level->effects[k].coordinate, term = 2 * level->effects[k].group;
        MH_EACH_VEC (v, width) {
            mh_vec sd = MH_VEC(at->sds[k], v), own = MH_VEC(gradient[i], v) *= sd;
            mh_vec reach =
                shift_of(site, at->terms + term, v) * sd + 0.5 * MH_VEC(standardised[i], v);
            MH_VEC(weights[term], v) -= site->precision_slope * sd * sd * (own * reach + 0.5);
            MH_VEC(weights[term + 1], v) += site->shift_slope * sd * own;
        }
    }
    mh_centring_pull_back_terms(at, width, gradient);
}

void mh_centring_pull_back(const mh_centring *centring, const mh_row *standardised, size_t width,
                           mh_row *gradient) {
    for (size_t k = centring->level_count; k-- > 0;)
        pull_back_level(&centring->levels[k], standardised, width, gradient);
}

/* A move is some leaps, some trajectories, and as many leaps again. Each is reversible and the
 * order reads the same backwards, so the whole is reversible too. A leap is an independence move
 * from a cover, and crosses between patches. For the trajectories each lane draws one patch, by its
 * share of the density at the point, and keeps to it. A lane that draws the cover only leaps. */
#include "modes/surrogate/surrogate.h"

#include <string.h>

#include <gsl/gsl_sf_gamma.h>

#include "base/lanes.h"
#include "base/variates.h"
#include "mcmc/metric_rows.h"
#include "mcmc/student.h"

enum { LEAPS = 2, LEAPS_AMONG_MODES = 8 };
static const double LEAST_SHARE = 0.03; /* of the heaviest patch's, in a cover */
static const double COVER_SHARE = 0.02;
static const double LOG_JITTER = 2.3; /* steps are up to ten times shorter, for narrow places */
static const mh_cover LEAP_COVER = {1, 1};

mh_rambler mh_rambler_new(mh_arena *arena, const mh_surrogate *surrogate) {
    size_t n = surrogate->patches->n;
    return (mh_rambler){.surrogate = surrogate,
                        .beta = 1,
                        .surface = mh_surface_new(arena, surrogate->patches),
                        .terms = MH_NEW(arena, mh_row, MH_MOST_PATCHES + 1),
                        .x = MH_NEW(arena, mh_row, n),
                        .gradient = MH_NEW(arena, mh_row, n),
                        .next = MH_NEW(arena, mh_row, n),
                        .next_gradient = MH_NEW(arena, mh_row, n),
                        .momentum = MH_NEW(arena, mh_row, n),
                        .proposal = MH_NEW(arena, mh_row, n)};
}

/* to = yes, in the lanes where `where` is not 0. */
static void take_rows(const mh_row *where, const mh_row *yes, size_t count, mh_row *to) {
    for (size_t i = 0; i < count; i++)
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(to[i], v) =
                mh_vec_select(MH_VEC(*where, v) != 0, MH_VEC(yes[i], v), MH_VEC(to[i], v));
}

static void log_sum_exp(const mh_row *terms, size_t count, mh_row *total) {
    *total = terms[0];
    for (size_t k = 1; k < count; k++)
        MH_EACH_VEC (v, MH_BATCH) {
            mh_vec a = MH_VEC(*total, v), b = MH_VEC(terms[k], v);
            MH_VEC(*total, v) = mh_vec_select(
                b > -INFINITY, mh_vec_max(a, b) + mh_vec_log1p_exp(-mh_vec_abs(a - b)), a);
        }
}

/* A number below `count` for each lane, with chances in proportion to exp(terms). */
static mh_row choose(const mh_row *terms, size_t count, mh_streams *streams) {
    mh_row chosen = {{0}}, total, left;
    if (count == 1)
        return chosen;
    log_sum_exp(terms, count, &total);
    mh_variates_uniform(streams, MH_BATCH, &left, 1);
    for (size_t k = 0; k + 1 < count; k++)
        MH_EACH_VEC (v, MH_BATCH) {
            MH_VEC(left, v) -= mh_vec_exp(MH_VEC(terms[k], v) - MH_VEC(total, v));
            MH_VEC(chosen, v) += mh_vec_of_mask(MH_VEC(left, v) > 0);
        }
    return chosen;
}

static mh_row lanes_of(const mh_row *chosen, size_t k) {
    mh_row lanes;
    MH_EACH_VEC (v, MH_BATCH)
        MH_VEC(lanes, v) = mh_vec_of_mask(MH_VEC(*chosen, v) == (double)k);
    return lanes;
}

static size_t count_terms(const mh_surrogate *surrogate) {
    return surrogate->count + surrogate->is_covered;
}

static double heaviest_of(const mh_surrogate *surrogate) {
    double heaviest = -INFINITY;
    for (size_t k = 0; k < surrogate->count; k++)
        heaviest = fmax(heaviest, surrogate->patches[k].log_integral);
    return heaviest;
}

/* Leaves each part's own in `terms`. */
void mh_rambler_log_density(mh_rambler *rambler, const mh_row *point, mh_row *log_density) {
    const mh_surrogate *surrogate = rambler->surrogate;
    if (surrogate->is_covered) {
        mh_row *cover = &rambler->terms[surrogate->count];
        double log_weight = log(COVER_SHARE) + heaviest_of(surrogate);
        mh_rambler_log_cover(rambler, MH_WIDE_COVER, point, cover);
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(*cover, v) += log_weight;
    }
    for (size_t k = 0; k < surrogate->count; k++) {
        const mh_patch *patch = &surrogate->patches[k];
        mh_metric_whiten(&patch->metric, point, MH_BATCH, rambler->x);
        mh_surface_log_density(rambler->surface, patch, rambler->x, &rambler->terms[k], NULL);
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(rambler->terms[k], v) *= rambler->beta;
    }
    log_sum_exp(rambler->terms, count_terms(surrogate), log_density);
}

static void weigh_cover(mh_rambler *rambler) {
    const mh_surrogate *surrogate = rambler->surrogate;
    double heaviest = heaviest_of(surrogate);
    for (size_t k = 0; k < surrogate->count; k++)
        mh_row_fill(&rambler->terms[k],
                    fmax(surrogate->patches[k].log_integral - heaviest, log(LEAST_SHARE)));
}

void mh_rambler_draw_cover(mh_rambler *rambler, mh_cover cover, mh_streams *streams,
                           mh_row *point) {
    const mh_surrogate *surrogate = rambler->surrogate;
    size_t n = surrogate->patches->n;
    weigh_cover(rambler);
    mh_row chosen = choose(rambler->terms, surrogate->count, streams), gamma;
    mh_variates_normal(streams, MH_BATCH, rambler->x, n);
    mh_variates_erlang(streams, MH_BATCH, cover.half_df, &gamma);
    MH_EACH_VEC (v, MH_BATCH) {
        mh_vec stretch = cover.scale * mh_vec_sqrt((double)cover.half_df / MH_VEC(gamma, v));
        for (size_t i = 0; i < n; i++)
            MH_VEC(rambler->x[i], v) *= stretch;
    }
    for (size_t k = 0; k < surrogate->count; k++) {
        mh_row lanes = lanes_of(&chosen, k);
        mh_metric_unwhiten(&surrogate->patches[k].metric, rambler->x, MH_BATCH, rambler->next);
        take_rows(&lanes, rambler->next, n, point);
    }
}

void mh_rambler_log_cover(mh_rambler *rambler, mh_cover cover, const mh_row *point, mh_row *log_q) {
    const mh_surrogate *surrogate = rambler->surrogate;
    double half_df = (double)cover.half_df, half_n = 0.5 * (double)surrogate->patches->n;
    double log_width =
        half_n * log(half_df * cover.scale * cover.scale) - gsl_sf_lnpoch(half_df, half_n);
    weigh_cover(rambler);
    for (size_t k = 0; k < surrogate->count; k++) {
        const mh_metric *metric = &surrogate->patches[k].metric;
        double log_volume = log_width + mh_metric_log_volume(metric);
        mh_row own;
        mh_metric_whiten(metric, point, MH_BATCH, rambler->x);
        mh_rows_squared_norm(rambler->x, metric->n, MH_BATCH, &own);
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(own, v) *= 1 / (cover.scale * cover.scale);
        mh_student_log_density(2 * half_df, metric->n, &own, MH_BATCH, &own);
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(rambler->terms[k], v) += MH_VEC(own, v) - log_volume;
    }
    log_sum_exp(rambler->terms, surrogate->count, log_q);
}

static mh_row log_weight_of(mh_rambler *rambler, const mh_row *point) {
    mh_row log_weight, log_q;
    mh_rambler_log_density(rambler, point, &log_weight);
    mh_rambler_log_cover(rambler, LEAP_COVER, point, &log_q);
    MH_EACH_VEC (v, MH_BATCH)
        MH_VEC(log_weight, v) -= MH_VEC(log_q, v);
    return log_weight;
}

static void leap(mh_rambler *rambler, mh_streams *streams, const mh_row *stride, mh_row *point) {
    size_t leaps = rambler->surrogate->count > 1 ? LEAPS_AMONG_MODES : LEAPS;
    mh_row held = log_weight_of(rambler, point), minus_log_u, taken;
    for (size_t k = 0; k < leaps; k++) {
        mh_rambler_draw_cover(rambler, LEAP_COVER, streams, rambler->proposal);
        mh_row proposed = log_weight_of(rambler, rambler->proposal);
        mh_variates_exponential(streams, MH_BATCH, &minus_log_u, 1);
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(taken, v) =
                mh_vec_of_mask((MH_VEC(*stride, v) == 1) &
                               (MH_VEC(proposed, v) - MH_VEC(held, v) > -MH_VEC(minus_log_u, v)));
        take_rows(&taken, rambler->proposal, rambler->surrogate->patches->n, point);
        take_rows(&taken, &proposed, 1, &held);
    }
}

static void advance(mh_row *to, const mh_row *rate, size_t n, const mh_row *step, double share) {
    MH_EACH_VEC (v, MH_BATCH) {
        mh_vec time = share * MH_VEC(*step, v);
        for (size_t i = 0; i < n; i++)
            MH_VEC(to[i], v) = mh_vec_fma(time, MH_VEC(rate[i], v), MH_VEC(to[i], v));
    }
}

/* From `x` to `next`, by leapfrog. */
static void integrate(mh_rambler *rambler, const mh_patch *patch, const mh_row *step,
                      mh_row *log_density) {
    size_t n = patch->n, steps = patch->laps * patch->steps;
    memcpy(rambler->next, rambler->x, n * sizeof(mh_row));
    advance(rambler->momentum, rambler->gradient, n, step, 0.5 * rambler->beta);
    for (size_t k = 1; k <= steps; k++) {
        advance(rambler->next, rambler->momentum, n, step, 1);
        mh_surface_log_density(rambler->surface, patch, rambler->next, log_density,
                               rambler->next_gradient);
        advance(rambler->momentum, rambler->next_gradient, n, step,
                (k < steps ? 1 : 0.5) * rambler->beta);
    }
}

/* One trajectory from `x`, whose `gradient` and log density are known. Returns where it moved. */
static mh_row follow_path(mh_rambler *rambler, const mh_patch *patch, mh_streams *streams,
                          const mh_row *stride, mh_row *log_density) {
    size_t n = patch->n;
    mh_row step, before, after, proposed, minus_log_u, taken, chances;
    mh_variates_uniform(streams, MH_BATCH, &step, 1);
    MH_EACH_VEC (v, MH_BATCH)
        MH_VEC(step, v) = patch->step * MH_VEC(*stride, v) *
                          mh_vec_exp(-LOG_JITTER * MH_VEC(step, v) * MH_VEC(step, v));
    mh_variates_normal(streams, MH_BATCH, rambler->momentum, n);
    mh_rows_squared_norm(rambler->momentum, n, MH_BATCH, &before);
    integrate(rambler, patch, &step, &proposed);
    mh_rows_squared_norm(rambler->momentum, n, MH_BATCH, &after);
    mh_variates_exponential(streams, MH_BATCH, &minus_log_u, 1);
    MH_EACH_VEC (v, MH_BATCH) {
        mh_vec log_ratio = rambler->beta * (MH_VEC(proposed, v) - MH_VEC(*log_density, v)) +
                           0.5 * (MH_VEC(before, v) - MH_VEC(after, v));
        MH_VEC(taken, v) = mh_vec_of_mask(log_ratio > -MH_VEC(minus_log_u, v));
        MH_VEC(chances, v) =
            mh_vec_exp(mh_vec_min(mh_vec_max(log_ratio, mh_vec_of(-50)), mh_vec_of(0)));
    }
    rambler->chance = mh_row_sum(&chances, MH_BATCH) / MH_BATCH;
    take_rows(&taken, rambler->next, n, rambler->x);
    take_rows(&taken, rambler->next_gradient, n, rambler->gradient);
    take_rows(&taken, &proposed, 1, log_density);
    return taken;
}

/* Short paths add up like a random walk, so each is shorter again by the root of their number. */
static void follow_paths(mh_rambler *rambler, const mh_patch *patch, mh_streams *streams,
                         const mh_row *lanes, const mh_row *stride, mh_row *point) {
    mh_row log_density, moved = {{0}}, each;
    MH_EACH_VEC (v, MH_BATCH)
        MH_VEC(each, v) =
            mh_vec_select(MH_VEC(*stride, v) == 1, mh_vec_of(1),
                          MH_VEC(*stride, v) / (sqrt((double)patch->paths) * (double)patch->laps));
    mh_metric_whiten(&patch->metric, point, MH_BATCH, rambler->x);
    mh_surface_log_density(rambler->surface, patch, rambler->x, &log_density, rambler->gradient);
    for (size_t path = 0; path < patch->paths; path++) {
        mh_row taken = follow_path(rambler, patch, streams, &each, &log_density);
        take_rows(&taken, lanes, 1, &moved);
    }
    mh_metric_unwhiten(&patch->metric, rambler->x, MH_BATCH, rambler->next);
    take_rows(&moved, rambler->next, patch->n, point);
}

void mh_rambler_move(mh_rambler *rambler, mh_streams *streams, const mh_row *stride,
                     mh_row *point) {
    const mh_surrogate *surrogate = rambler->surrogate;
    mh_row ignored;
    leap(rambler, streams, stride, point);
    if (count_terms(surrogate) > 1)
        mh_rambler_log_density(rambler, point, &ignored);
    mh_row chosen = choose(rambler->terms, count_terms(surrogate), streams);
    for (size_t k = 0; k < surrogate->count; k++) {
        mh_row lanes = lanes_of(&chosen, k);
        if (mh_row_sum(&lanes, MH_BATCH) > 0)
            follow_paths(rambler, &surrogate->patches[k], streams, &lanes, stride, point);
    }
    leap(rambler, streams, stride, point);
}

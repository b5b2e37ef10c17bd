#include "modes/surrogate/surface.h"

#include <string.h>

#include "base/lanes.h"
#include "mcmc/matrix_rows.h"
#include "mcmc/metric_rows.h"

static const double LARGEST_OFFSET = 200, LARGEST_SPREAD = 15; /* which keep values finite */
static const double LEAST_TAIL = 1e-7;

/* The fence is lower and further out than its odds say: a proposal beyond the true edge wastes one
 * call, but a chain would stick at a point that the fence shuts out. */
static const double FENCE_SLOPE = 0.7, FENCE_MARGIN = 1.5;

mh_surface *mh_surface_new(mh_arena *arena, const mh_patch *like) {
    size_t n = like->n, bends = like->most_bends;
    mh_surface *surface = MH_NEW(arena, mh_surface, 1);
    *surface = (mh_surface){.place = MH_NEW(arena, mh_row, MH_PLACE_PARTS * n),
                            .y = MH_NEW(arena, mh_row, n),
                            .z = MH_NEW(arena, mh_row, n + 1),
                            .inner = MH_NEW(arena, mh_row, 2 * n + bends),
                            .by_inner = MH_NEW(arena, mh_row, 2 * n + bends),
                            .bent = MH_NEW(arena, mh_row, bends),
                            .roots = MH_NEW(arena, mh_row, bends),
                            .by_bent = MH_NEW(arena, mh_row, bends),
                            .by_z = MH_NEW(arena, mh_row, n),
                            .by_y = MH_NEW(arena, mh_row, n),
                            .by_skews = MH_NEW(arena, mh_row, n),
                            .by_tails = MH_NEW(arena, mh_row, n),
                            .by_sharpnesses = MH_NEW(arena, mh_row, bends)};
    mh_row_fill(&surface->z[n], 1);
    return surface;
}

void mh_surface_place(const mh_patch *patch, mh_row *place) {
    size_t n = patch->n;
    for (size_t i = 0; i < n; i++)
        MH_EACH_VEC (v, MH_BATCH) {
            mh_vec excess = {0}, log_slope = {0}, slope = mh_vec_of(1), rate = {0};
            if (patch->bounds[i]) {
                mh_vec offset = mh_vec_min(MH_VEC(place[i], v), mh_vec_of(LARGEST_OFFSET));
                mh_vec growth = mh_vec_exp(offset);
                mh_vec share = 1 / (patch->above[i] + patch->below[i] * growth);
                excess = (growth - 1) * share - offset;
                log_slope = patch->bounds[i] == 1 ? offset : offset + 2 * mh_vec_log(share);
                slope = growth * share * share;
                rate = 1 - 2 * patch->below[i] * growth * share;
            }
            MH_VEC(place[MH_EXCESSES * n + i], v) = excess;
            MH_VEC(place[MH_LOG_SLOPES * n + i], v) = log_slope;
            MH_VEC(place[MH_SLOPES * n + i], v) = slope;
            MH_VEC(place[MH_SLOPE_RATES * n + i], v) = rate;
        }
}

static void set_product(mh_matrix a, const mh_row *rows, mh_row *out) {
    mh_matrix_add_product(a, rows, memset(out, 0, a.height * sizeof *out));
}

typedef struct {
    mh_vec value, by_square, by_tail;
} linked;

/* log(1 + tail w) / tail, which is Student's t; and for lighter tails, its first two terms. */
MH_INLINE linked link_square(mh_vec w, double tail) {
    if (tail < LEAST_TAIL)
        return (linked){w - 0.5 * tail * w * w, 1 - tail * w, -0.5 * w * w};
    mh_vec value = mh_vec_log1p(tail * w) * (1 / tail), slope = 1 / (1 + tail * w);
    return (linked){value, slope, (w * slope - value) * (1 / tail)};
}

/* (root - 1) / sharpness^2, where root = sqrt(1 + sharpness^2 t^2). */
static void add_bends(mh_surface *surface, const mh_patch *patch, const mh_patch_weights *weights) {
    size_t n = patch->n;
    mh_row *t = surface->inner + 2 * n;
    set_product((mh_matrix){weights->inner + 2 * n * (n + 1), patch->bends, n + 1, n + 1, 1},
                surface->z, t);
    for (size_t k = 0; k < patch->bends; k++)
        MH_EACH_VEC (v, MH_BATCH) {
            mh_vec square = MH_VEC(t[k], v) * MH_VEC(t[k], v);
            double sharpness = weights->sharpnesses[k];
            mh_vec root = MH_VEC(surface->roots[k], v) =
                mh_vec_sqrt(1 + sharpness * sharpness * square);
            MH_VEC(surface->bent[k], v) = square / (1 + root);
        }
    mh_matrix_add_product((mh_matrix){weights->outer, n, patch->bends, 1, n}, surface->bent,
                          surface->inner);
}

/* Residual i's term of the sum. The derivatives that it leaves are of that term. */
MH_INLINE mh_vec weigh_residual(mh_surface *surface, const mh_patch *patch,
                                const mh_patch_weights *weights, size_t i, size_t v) {
    size_t n = patch->n;
    mh_vec spread =
        patch->has_spreads
            ? mh_vec_exp(mh_vec_min(MH_VEC(surface->inner[n + i], v), mh_vec_of(LARGEST_SPREAD)))
            : mh_vec_of(1);
    mh_vec r = MH_VEC(surface->inner[i], v) * spread, term = 0.5 * r * r, by_r = r;
    if (patch->has_shapes) {
        mh_vec root = mh_vec_sqrt(4 + r * r), skewed = r + weights->skews[i] * (root - 2);
        linked tailed = link_square(0.5 * skewed * skewed, weights->tails[i]);
        term = tailed.value;
        by_r = tailed.by_square * skewed * (1 + weights->skews[i] * r / root);
        MH_VEC(surface->by_skews[i], v) = tailed.by_square * skewed * (root - 2);
        MH_VEC(surface->by_tails[i], v) = tailed.by_tail;
    }
    MH_VEC(surface->by_inner[i], v) = by_r * spread;
    MH_VEC(surface->by_inner[n + i], v) = by_r * r;
    return term;
}

void mh_surface_evaluate(mh_surface *surface, const mh_patch *patch,
                         const mh_patch_weights *weights, const mh_row *place, mh_row *value) {
    size_t n = patch->n;
    for (size_t i = 0; i < n; i++)
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(surface->y[i], v) =
                MH_VEC(place[i], v) + weights->blends[i] * MH_VEC(place[MH_EXCESSES * n + i], v);
    mh_metric_solve(&patch->metric, surface->y, MH_BATCH, surface->z);
    set_product((mh_matrix){weights->inner, patch->has_spreads ? 2 * n : n, n + 1, n + 1, 1},
                surface->z, surface->inner);
    if (patch->bends)
        add_bends(surface, patch, weights);
    MH_EACH_VEC (v, MH_BATCH) {
        mh_vec sum = {0}, rest = {0};
        for (size_t i = 0; i < n; i++) {
            sum += weigh_residual(surface, patch, weights, i, v);
            rest += weights->powers[i] * MH_VEC(place[MH_LOG_SLOPES * n + i], v);
            if (patch->has_spreads)
                rest += mh_vec_min(MH_VEC(surface->inner[n + i], v), mh_vec_of(LARGEST_SPREAD));
        }
        linked joint = link_square(sum, *weights->joint_tail);
        MH_VEC(*value, v) = *weights->level + (rest - joint.value);
        MH_VEC(surface->by_sum, v) = -joint.by_square;
        MH_VEC(surface->by_joint_tail, v) = -joint.by_tail;
    }
}

static void differentiate_bends(mh_surface *surface, const mh_patch *patch,
                                const mh_patch_weights *weights) {
    size_t n = patch->n;
    mh_row *by_t = surface->by_inner + 2 * n;
    set_product((mh_matrix){weights->outer, patch->bends, n, n, 1}, surface->by_inner,
                surface->by_bent);
    for (size_t k = 0; k < patch->bends; k++)
        MH_EACH_VEC (v, MH_BATCH) {
            mh_vec share = MH_VEC(surface->by_bent[k], v) / MH_VEC(surface->roots[k], v);
            mh_vec bent = MH_VEC(surface->bent[k], v);
            MH_VEC(by_t[k], v) = share * MH_VEC(surface->inner[2 * n + k], v);
            MH_VEC(surface->by_sharpnesses[k], v) = -weights->sharpnesses[k] * share * bent * bent;
        }
    mh_matrix_add_product((mh_matrix){weights->inner + 2 * n * (n + 1), n, patch->bends, 1, n + 1},
                          by_t, surface->by_z);
}

void mh_surface_differentiate(mh_surface *surface, const mh_patch *patch,
                              const mh_patch_weights *weights) {
    size_t n = patch->n;
    for (size_t i = 0; i < n; i++)
        MH_EACH_VEC (v, MH_BATCH) {
            mh_vec by_sum = MH_VEC(surface->by_sum, v);
            MH_VEC(surface->by_inner[i], v) *= by_sum;
            MH_VEC(surface->by_inner[n + i], v) = 1 + by_sum * MH_VEC(surface->by_inner[n + i], v);
            if (!patch->has_shapes)
                continue;
            MH_VEC(surface->by_skews[i], v) *= by_sum;
            MH_VEC(surface->by_tails[i], v) *= by_sum;
        }
    set_product((mh_matrix){weights->inner, n, patch->has_spreads ? 2 * n : n, 1, n + 1},
                surface->by_inner, surface->by_z);
    if (patch->bends)
        differentiate_bends(surface, patch, weights);
}

void mh_surface_pull_back(mh_surface *surface, const mh_patch *patch) {
    size_t n = patch->n;
    set_product((mh_matrix){patch->metric.inverse, n, n, 1, n}, surface->by_z, surface->by_y);
}

static void add_fence(mh_surface *surface, const mh_patch *patch, mh_row *value, bool with_slopes) {
    size_t n = patch->n;
    mh_row odds[MH_MOST_PLANES];
    mh_matrix planes = {patch->planes, patch->plane_count, n + 1, n + 1, 1};
    set_product(planes, surface->z, odds);
    for (size_t k = 0; k < patch->plane_count; k++)
        MH_EACH_VEC (v, MH_BATCH) {
            mh_vec outside = -(FENCE_SLOPE * MH_VEC(odds[k], v) + FENCE_MARGIN);
            MH_VEC(*value, v) -= mh_vec_log1p_exp(outside);
            MH_VEC(odds[k], v) = FENCE_SLOPE * mh_vec_inv_logit(outside);
        }
    planes.width = n;
    if (with_slopes)
        mh_matrix_add_product(mh_matrix_transposed(planes), odds, surface->by_z);
}

static void find_gradient(mh_surface *surface, const mh_patch *patch,
                          const mh_patch_weights *weights, mh_row *gradient) {
    size_t n = patch->n;
    const mh_row *place = surface->place;
    mh_surface_pull_back(surface, patch);
    for (size_t i = 0; i < n; i++)
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(surface->by_y[i], v) =
                MH_VEC(surface->by_y[i], v) *
                    (1 + weights->blends[i] * (MH_VEC(place[MH_SLOPES * n + i], v) - 1)) +
                weights->powers[i] * MH_VEC(place[MH_SLOPE_RATES * n + i], v);
    mh_metric_multiply_transposed(&patch->metric, surface->by_y, MH_BATCH, gradient);
}

void mh_surface_log_density(mh_surface *surface, const mh_patch *patch, const mh_row *x,
                            mh_row *log_density, mh_row *gradient) {
    mh_patch_weights weights = mh_patch_view(patch, patch->weights);
    mh_metric_multiply(&patch->metric, NULL, NULL, x, MH_BATCH, surface->place);
    mh_surface_place(patch, surface->place);
    mh_surface_evaluate(surface, patch, &weights, surface->place, log_density);
    if (gradient)
        mh_surface_differentiate(surface, patch, &weights);
    if (patch->plane_count)
        add_fence(surface, patch, log_density, gradient);
    if (gradient)
        find_gradient(surface, patch, &weights, gradient);
    mh_row squares;
    mh_rows_squared_norm(x, patch->n, MH_BATCH, &squares);
    MH_EACH_VEC (v, MH_BATCH) {
        mh_vec radius = mh_vec_max(mh_vec_sqrt(MH_VEC(squares, v)), mh_vec_of(patch->reach));
        mh_vec beyond = radius - patch->reach, pull = beyond / radius;
        mh_vec value = MH_VEC(*log_density, v) - 0.5 * beyond * beyond;
        MH_VEC(*log_density, v) = mh_vec_select(value < INFINITY, value, mh_vec_of(-INFINITY));
        for (size_t i = 0; gradient && i < patch->n; i++)
            MH_VEC(gradient[i], v) -= pull * MH_VEC(x[i], v);
    }
}

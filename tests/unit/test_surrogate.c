/* The surrogate of a costly target: its slopes, and that it changes no answer however wrong it is.
 */
#include <gsl/gsl_randist.h>

#include "modes/surrogate/surrogate.h"
#include "sampler/team.h"
#include "support/check.h"
#include "support/samples.h"
#include "support/sampling.h"

typedef __typeof__(mh_surface_new) surface_maker;
typedef __typeof__(mh_surface_log_density) surface_function;
#undef mh_surface_new
#undef mh_surface_log_density
extern surface_maker MH_ON_EACH_PATH(mh_surface_new);
extern surface_function MH_ON_EACH_PATH(mh_surface_log_density);

enum { N = 3 };

static mh_metric random_metric(mh_arena *arena, gsl_rng *generator) {
    mh_metric metric = mh_metric_new(arena, N, true);
    for (size_t i = 0; i < N; i++) {
        metric.centre[i] = gsl_ran_flat(generator, -1, 1);
        for (size_t j = 0; j <= i; j++)
            metric.factor[i * N + j] = gsl_ran_flat(generator, j < i ? -0.2 : 0.3, 0.5);
    }
    mh_metric_invert(&metric);
    return metric;
}

/* With every part in use, and each kind of bound. */
static mh_patch random_patch(mh_arena *arena, gsl_rng *generator) {
    static const int bounds[N] = {0, 1, 2};
    mh_metric metric = random_metric(arena, generator);
    mh_patch patch = mh_patch_new(arena, bounds, &metric, 3);
    while (mh_patch_grow(&patch, SIZE_MAX, generator))
        ;
    for (size_t i = 0; i < patch.weight_count; i++)
        patch.weights[i] += gsl_ran_flat(generator, -0.1, 0.1);
    mh_patch_view(&patch, patch.weights).blends[0] = 0;
    patch.plane_count = 2;
    for (size_t i = 0; i < patch.plane_count * (N + 1); i++)
        patch.planes[i] = gsl_ran_flat(generator, -2, 2);
    return patch;
}

static double value_at(mh_arena *arena, const mh_patch *patch, const double *x, double *gradient) {
    mh_row rows[N], slopes[N], value;
    for (size_t i = 0; i < N; i++)
        mh_row_fill(&rows[i], x[i]);
    mh_surface *surface = (*MH_PICK(mh_surface_new))(arena, patch);
    (*MH_PICK(mh_surface_log_density))(surface, patch, rows, &value, gradient ? slopes : NULL);
    if (gradient)
        mh_rows_get(slopes, N, 0, gradient);
    return value.lane[0];
}

static void slopes_match_differences(void **state) {
    mh_arena *arena = ((sample *)*state)->arena;
    gsl_rng *generator = ((sample *)*state)->generator;
    for (size_t trial = 0; trial < 20; trial++) {
        mh_patch patch = random_patch(arena, generator);
        double x[N], gradient[N];
        patch.reach = 1.5;
        for (size_t i = 0; i < N; i++)
            x[i] = gsl_ran_flat(generator, -1.5, 1.5);
        value_at(arena, &patch, x, gradient);
        for (size_t i = 0; i < N; i++) {
            x[i] += 1e-5;
            double above = value_at(arena, &patch, x, NULL);
            x[i] -= 2e-5;
            double below = value_at(arena, &patch, x, NULL);
            x[i] += 1e-5;
            assert_near(gradient[i], (above - below) / 2e-5, 1e-6 * (1 + fabs(gradient[i])));
        }
    }
}

static void another_metric_changes_no_value(void **state) {
    mh_arena *arena = ((sample *)*state)->arena;
    gsl_rng *generator = ((sample *)*state)->generator;
    for (size_t trial = 0; trial < 20; trial++) {
        mh_patch patch = random_patch(arena, generator);
        mh_metric other = random_metric(arena, generator);
        double before[N] = {0.3, -1, 0.7}, point[N], after[N] = {0};
        patch.reach = 1e9;
        double value = value_at(arena, &patch, before, NULL);
        mh_metric_displace(&patch.metric, before, memcpy(point, patch.metric.centre, sizeof point));
        mh_patch_recentre(&patch, &other);
        for (size_t i = 0; i < (size_t)N * N; i++)
            after[i / N] += other.inverse[i] * (point[i % N] - other.centre[i % N]);
        assert_near(value_at(arena, &patch, after, NULL), value, 1e-9);
    }
}

typedef struct {
    double centre[2], sd, level;
} normal;

/* Runs `auto` on two parameters, with those normals for a surrogate. */
static sampling run_with(mh_arena *arena, const char *spec, const normal *parts, size_t count,
                         planted_bug bug, size_t piece) {
    sampling s;
    mh_error error;
    assert_ok(sampling_open(arena, spec, &s, &error), &error);
    mh_surrogate *surrogate = MH_NEW(arena, mh_surrogate, 1);
    *surrogate = (mh_surrogate){
        .count = count, .is_covered = true, .patches = MH_NEW(arena, mh_patch, count)};
    for (size_t k = 0; k < count; k++) {
        mh_metric metric = mh_metric_new(arena, 2, true);
        memcpy(metric.centre, parts[k].centre, sizeof parts[k].centre);
        mh_metric_scale(&metric, parts[k].sd);
        mh_patch *patch = &surrogate->patches[k];
        *patch = mh_patch_new(arena, mh_patch_count_bounds(arena, &s.plan.sampler->density),
                              &metric, parts[k].level);
        patch->steps = patch->paths = 2;
    }
    s.plan.sampler->jump.surrogate = surrogate;
    assert_ok(sampling_run(arena, &s, bug, piece, piece < s.plan.spec.length, &error), &error);
    return s;
}

static double first(const double *point) {
    return point[0];
}

static double log_second(const double *point) {
    return log(point[1]);
}

static double first_squared(const double *point) {
    return point[0] * point[0];
}

static const normal ASTRAY[] = {{{0.7, 0.4}, 0.6, 0}, {{1.5, -1}, 0.4, 1}};

static const char *prior_spec(mh_arena *arena, size_t length) {
    return mh_arena_format(arena, "{target: %s, N: 72, M: %zu, M0: 100, seed: 1}",
                           sampling_model(arena, 0, 0), length);
}

/* E log b = digamma(3) - digamma(6) + log 2. */
static double worst_miss(const sampling *s) {
    return fmax(
        fabs(sampling_miss(s, log_second, M_LN2 - 47.0 / 60)),
        fmax(fabs(sampling_miss(s, first, 3)), fabs(sampling_miss(s, first_squared, 10.5))));
}

static void a_wrong_surrogate_leaves_the_target_invariant(void **state) {
    mh_arena *arena = ((sample *)*state)->arena;
    const char *spec = prior_spec(arena, 2000);
    for (size_t count = 1; count <= 2; count++) {
        sampling s = run_with(arena, spec, ASTRAY, count, NO_BUG, 2000);
        assert_near(worst_miss(&s), 0, 4);
    }
    sampling planted = run_with(arena, spec, ASTRAY, 2, DROPPED_JACOBIAN, 2000);
    assert_true(worst_miss(&planted) > 8);
}

static void stopping_changes_no_draw(void **state) {
    mh_arena *arena = ((sample *)*state)->arena;
    const char *spec = prior_spec(arena, 130);
    sampling whole = run_with(arena, spec, ASTRAY, 2, NO_BUG, 130);
    sampling parts = run_with(arena, spec, ASTRAY, 2, NO_BUG, 17);
    assert_memory_equal(whole.draws, parts.draws,
                        whole.rows * whole.chains * whole.columns * sizeof(double));
}

static mh_summary summarise(sample *kept, const sampling *s) {
    size_t skipped = s->plan.spec.burn_in;
    sample_draw(kept, s->rows - skipped, s->chains, s->columns, 0);
    for (size_t column = 0; column < s->columns; column++)
        for (size_t chain = 0; chain < s->chains; chain++)
            for (size_t row = skipped; row < s->rows; row++)
                sample_chain(kept, column, chain)[row - skipped] =
                    sampling_point(s, row, chain)[column];
    return sample_summarise(kept);
}

/* The surrogate and the start points know nothing of a shoulder that has a fifth of the mass. Runs
 * are as short as any that M: auto judges, and then long enough to be right. */
static void a_missing_part_is_not_called_converged(void **state) {
    mh_arena *arena = ((sample *)*state)->arena;
    static const normal core = {{0, 0}, 1, 0};
    for (unsigned seed = 1; seed <= 9; seed++) {
        size_t length = seed < 9 ? 125 : 12000;
        const char *spec = mh_arena_format(
            arena,
            "{target: {type: formula, parameters: [x, y], logp: 'log_mix(0.8, normal_lpdf(x | 0, "
            "1), normal_lpdf(x | 4, 1)) + normal_lpdf(y | 0, 1)'}, start: 0, M: %zu, M0: 25, "
            "seed: %u}",
            length, seed);
        sampling s = run_with(arena, spec, &core, 1, NO_BUG, length);
        mh_summary summary = summarise(*state, &s);
        if (summary.converged || seed == 9)
            assert_near(summary.columns[0].mean, 0.8, 0.25);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SAMPLE_TEST(slopes_match_differences), SAMPLE_TEST(another_metric_changes_no_value),
        SAMPLE_TEST(a_wrong_surrogate_leaves_the_target_invariant),
        SAMPLE_TEST(stopping_changes_no_draw), SAMPLE_TEST(a_missing_part_is_not_called_converged)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Every jump against exact moments, and the promises of sampler/sampler.h. */
#include <stdlib.h>

#include "base/dispatch.h"
#include "jumps/registry.h"
#include "support/check.h"
#include "support/probe.h"
#include "support/sampling.h"

static const double MOST_ERRORS = 4.5;

static sampling *sample(mh_arena *arena, const char *spec, planted_bug bug, size_t piece) {
    sampling *s = MH_NEW(arena, sampling, 1);
    mh_error error;
    assert_ok(sampling_open(arena, spec, s, &error), &error);
    assert_ok(sampling_run(arena, s, bug, piece ? piece : s->plan.spec.length, piece > 0, &error),
              &error);
    return s;
}

static const char *prior_spec(mh_arena *arena, const char *jump, const char *sizes) {
    return mh_arena_format(arena, "target: %s\n%s\n%s\nseed: 1", sampling_model(arena, 0, 0), jump,
                           sizes);
}

static double first(const double *x) {
    return x[0];
}

static double first_squared(const double *x) {
    return x[0] * x[0];
}

static double second(const double *x) {
    return x[1];
}

static double product(const double *x) {
    return x[0] * x[1];
}

static double worst_miss(mh_arena *arena, const char *jump, planted_bug bug) {
    const sampling *s = sample(arena, prior_spec(arena, jump, "M: 1500\nM0: 400\nN: 96"), bug, 0);
    return fmax(fmax(sampling_miss(s, first, 3), sampling_miss(s, first_squared, 10.5)),
                fmax(sampling_miss(s, second, 1.2), sampling_miss(s, product, 3)));
}

static void each_jump_leaves_the_target_invariant(void **state) {
    const mh_path paths[] = {MH_PATH_BASELINE, mh_path_best()};
    for (size_t p = 0; p < MH_COUNT(paths); p++) {
        setenv("MHSAMPLE_CODE_PATH", mh_path_name(paths[p]), 1);
        for (const sampling_jump *jump = sampling_jumps; jump->name; jump++) {
            double errors = worst_miss(*state, jump->spec, NO_BUG);
            if (!(errors < MOST_ERRORS))
                fail_msg("%s is off by %.1f standard errors", jump->name, errors);
        }
    }
    unsetenv("MHSAMPLE_CODE_PATH");
}

/* The two that are left have tests of their own on the command line. */
static void every_jump_is_in_that_list(void **state) {
    (void)state;
    for (size_t i = 0; mh_jump_info_at(i); i++) {
        const char *name = mh_jump_info_at(i)->name;
        const sampling_jump *jump = sampling_jumps;
        while (jump->name && strcmp(jump->name, name) != 0)
            jump++;
        if (!jump->name && strcmp(name, "transition_matrix") != 0 && strcmp(name, "plugin") != 0)
            fail_msg("%s is not tested", name);
    }
}

static void planted_bugs_are_seen(void **state) {
    assert_true(worst_miss(*state, "jump: {type: lognormal_random_walk, sd: 0.7}",
                           DROPPED_HASTINGS_TERM) > 20);
    assert_true(worst_miss(*state, "jump: adaptive", DROPPED_JACOBIAN) > 20);
}

static void assert_same_draws(const sampling *a, const sampling *b, const char *name) {
    size_t count = a->rows * a->chains;
    if (memcmp(a->draws, b->draws, count * a->columns * sizeof(double)) != 0 ||
        memcmp(a->log_density, b->log_density, count * sizeof(double)) != 0 ||
        memcmp(a->accepted, b->accepted, count) != 0)
        fail_msg("%s gives other draws", name);
}

static void regions_hold_all_the_state(void **state) {
    for (const sampling_jump *jump = sampling_jumps; jump->name; jump++) {
        const char *spec = prior_spec(*state, jump->spec, "M: 160\nM0: 120\nN: 21");
        assert_same_draws(sample(*state, spec, NO_BUG, 0), sample(*state, spec, NO_BUG, 7),
                          jump->name);
    }
}

static void avx2_and_avx512_give_the_same_bits(void **state) {
    if (mh_path_best() != MH_PATH_AVX512)
        skip();
    for (const sampling_jump *jump = sampling_jumps; jump->name; jump++) {
        const char *spec = prior_spec(*state, jump->spec, "M: 400\nM0: 300\nN: 19");
        setenv("MHSAMPLE_CODE_PATH", "avx2", 1);
        const sampling *narrow = sample(*state, spec, NO_BUG, 0);
        unsetenv("MHSAMPLE_CODE_PATH");
        assert_same_draws(narrow, sample(*state, spec, NO_BUG, 0), jump->name);
    }
}

static void a_row_repeats_just_when_it_is_not_accepted(void **state) {
    for (const sampling_jump *jump = sampling_jumps; jump->name; jump++) {
        const sampling *s =
            sample(*state, prior_spec(*state, jump->spec, "M: 200\nN: 5"), NO_BUG, 0);
        for (size_t chain = 0; chain < s->chains; chain++) {
            double count = 0;
            assert_int_equal(s->accepted[chain], 1);
            for (size_t row = 1; row < s->rows; row++) {
                const double *x = sampling_point(s, row, chain),
                             *before = sampling_point(s, row - 1, chain);
                size_t at = row * s->chains + chain;
                bool differs = x[0] != before[0] || x[1] != before[1];
                if (differs ||
                    !strstr(jump->name, "tempering")) /* rungs start equal, and may swap so */
                    assert_int_equal(s->accepted[at], differs);
                assert_near(s->log_density[at],
                            log(64.0 / 240) + 8 * log(x[0]) - (2 + x[1]) * x[0] + 2 * log(x[1]),
                            1e-9);
                count += s->accepted[at];
            }
            assert_near(s->record.accepted[chain], count, 0);
        }
    }
}

static double is_near_a_bound(const double *x) {
    return x[0] < 0.05 || x[0] > 0.95;
}

/* Drawing a proposal again until it is inside would thin out the edges. */
static void a_uniform_target_keeps_its_mass_at_the_bounds(void **state) {
    const sampling *s = sample(*state,
                               "{target: {type: beta, a: 1, b: 1}, N: 64, seed: 1,"
                               " jump: {type: gaussian_random_walk, sd: 0.3}}",
                               NO_BUG, 0);
    assert_true(sampling_miss(s, is_near_a_bound, 0.1) < MOST_ERRORS);
}

static double is_in_the_neck(const double *x) {
    return x[0] < -3;
}

/* No prior is named, so the funnel stays. Paths into its neck fail at the first step size, which
 * tests the retries. */
static void refined_trajectories_weigh_a_neck_rightly(void **state) {
    const sampling *s = sample(
        *state,
        "{target: {type: formula, parameters: [v, x], logp: -v^2 / 8 - (v + x^2 / exp(v)) / 2},"
        " jump: hmc,"
        " M: 2500, M0: 150, N: 96, seed: 1}",
        NO_BUG, 0);
    assert_true(sampling_miss(s, is_in_the_neck, 0.0668072) < MOST_ERRORS);
    assert_true(sampling_miss(s, first_squared, 4) < MOST_ERRORS);
}

static void nan_densities_are_rejected_and_counted(void **state) {
    const sampling *s = sample(*state,
                               "{target: {type: formula, parameters: [x], logp: 2 * log(x) - x},"
                               " jump: {type: gaussian_random_walk, sd: 3}, N: 64, seed: 1}",
                               NO_BUG, 0);
    assert_true(sampling_miss(s, first, 3) < MOST_ERRORS);
    assert_true(mh_json_number(cJSON_GetObjectItem(s->record.details, "nan_rejections")) > 1000);
    assert_string_equal(s->record.notes[0].code, "nan_density");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_jump_leaves_the_target_invariant),
        cmocka_unit_test(every_jump_is_in_that_list),
        cmocka_unit_test(planted_bugs_are_seen),
        cmocka_unit_test(regions_hold_all_the_state),
        cmocka_unit_test(avx2_and_avx512_give_the_same_bits),
        cmocka_unit_test(a_row_repeats_just_when_it_is_not_accepted),
        cmocka_unit_test(a_uniform_target_keeps_its_mass_at_the_bounds),
        cmocka_unit_test(refined_trajectories_weigh_a_neck_rightly),
        cmocka_unit_test(nan_densities_are_rejected_and_counted),
    };
    return cmocka_run_group_tests(tests, probe_set_up, probe_tear_down);
}

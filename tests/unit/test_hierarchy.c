/* Finding group effects, the learned coordinates, and sampling in them. */
#include <stdlib.h>

#include "mcmc/reparameterisation.h"
#include "sampler/team.h"
#include "support/check.h"
#include "support/probe.h"
#include "support/sampling.h"

static const double MOST_ERRORS = 4.5;

static sampling *open_program(mh_arena *arena, const char *parameters, const char *model,
                              const char *keys) {
    sampling *s = MH_NEW(arena, sampling, 1);
    mh_error error;
    const char *spec = mh_arena_format(
        arena, "{target: {type: stan, code: 'parameters { %s } model { %s }'}, seed: 1, %s}",
        parameters, model, keys);
    assert_ok(sampling_open(arena, spec, s, &error), &error);
    return s;
}

static void effects_are_found_however_they_are_written(void **state) {
    static const struct {
        const char *parameters, *model;
        size_t levels, centred, non_centred;
    } cases[] = {
        {"vector[3] x;", "x ~ normal(m, s);", 1, 3, 0},
        {"vector[3] x;", "for (j in 1:3) target += student_t_lpdf(x[j] | 4, j * m, s);", 1, 3, 0},
        {"vector[3] x;", "x ~ std_normal(); [1, 2, 3] ~ normal(m + s * x, 1);", 1, 0, 3},
        {"vector[3] x;", "x ~ normal(0, 2); 1 ~ normal(s * ([1, 2, 3] * x), 1);", 1, 0, 3},
        {"vector<lower=0>[3] x;", "x ~ lognormal(m, s);", 1, 3, 0},
        {"vector<lower=0>[3] x;", "x ~ gamma(s, 2);", 1, 3, 0},
        {"vector<lower=0, upper=1>[3] x;", "x ~ beta(s, 2);", 1, 3, 0},
        {"vector[2] x; vector[4] w;", "x ~ normal(0, s); w ~ normal(x[{1, 1, 2, 2}], s);", 2, 6, 0},
        {"array[3] vector[2] x;", "x ~ multi_normal([m, 0], s * [[2, 1], [1, 2]]);", 2, 6, 0},
        {"simplex[3] p; vector[3] x;", "x ~ normal(0, p);", 1, 3, 0},
        {"vector[3] x;", "x ~ normal(m, 1);", 0, 0, 0},
        {"vector[3] x;", "x ~ std_normal(); 1 ~ normal(s * x, 1); 1 ~ normal(x, 1);", 0, 0, 0},
        {"vector<multiplier=s>[3] x;", "x ~ normal(0, s);", 0, 0, 0},
        {"real x; real w;", "x ~ normal(0, 1 + inv_logit(w)); w ~ normal(0, 1 + inv_logit(x));", 0,
         0, 0},
    };
    for (size_t k = 0; k < MH_COUNT(cases); k++) {
        const sampling *s = open_program(
            *state, mh_arena_format(*state, "real m; real<lower=0> s; %s", cases[k].parameters),
            mh_arena_format(*state, "m ~ std_normal(); s ~ lognormal(0, 1); %s", cases[k].model),
            "M: 2");
        const mh_hierarchy *hierarchy = s->plan.target.hierarchy;
        size_t levels = hierarchy ? hierarchy->level_count : 0, counts[2] = {0};
        for (size_t level = 0; level < levels; level++)
            for (size_t i = 0; i < hierarchy->levels[level].effect_count; i++)
                counts[hierarchy->levels[level].effects[i].is_centred]++;
        if (levels != cases[k].levels || counts[1] != cases[k].centred ||
            counts[0] != cases[k].non_centred)
            fail_msg("%s has %zu levels, %zu centred effects and %zu others", cases[k].model,
                     levels, counts[1], counts[0]);
    }
}

enum { N = 7 };

/* A function of the free point, plus the log Jacobian, in the first lane. */
static double test_density(const mh_reparameterisation *map, const mh_row *point,
                           mh_row *gradient) {
    mh_row log_jacobian;
    const mh_row *free = mh_reparameterisation_restore(map, point, 1, &log_jacobian);
    double sum = log_jacobian.lane[0];
    for (size_t i = 0; i < N; i++) {
        sum += sin((double)(i + 1) * free[i].lane[0]);
        mh_row_fill(&gradient[i], (double)(i + 1) * cos((double)(i + 1) * free[i].lane[0]));
    }
    mh_reparameterisation_pull_back(map, point, 1, gradient);
    return sum;
}

static void the_map_has_its_jacobian_and_its_gradient(void **state) {
    setenv("MHSAMPLE_CODE_PATH", "baseline", 1);
    const sampling *s = open_program(
        *state, "real<lower=0> s; vector[2] x; vector[2] w; vector[2] z;",
        "s ~ exponential(1); x ~ normal(1, s); w ~ normal(x, s ^ 2); z ~ normal(1, 2); "
        "[1, 2] ~ normal(w + s * z, 1);",
        "jump: hmc, M: 2");
    const mh_team *team = mh_team_new(*state, s->plan.sampler, 0, 1);
    unsetenv("MHSAMPLE_CODE_PATH");
    const mh_reparameterisation *map = team->transitions[0].reparameterisation;
    *map->state = (mh_reparameterisation_state){.is_centred = true, .skewed_count = 2};
    map->skews[0] = (mh_skew){-0.7, 0.2, 0.5};
    map->skews[3] = (mh_skew){0.4, -1, 2};
    for (size_t k = 0; k < map->centring->level_count; k++)
        for (size_t i = 0; i < map->centring->levels[k].level->effect_count; i++)
            map->centring->levels[k].sites[i] = (mh_site){0.5, 1 + (double)i, -0.3, 0.8};

    mh_row point[N], gradient[N], unused[N], log_jacobian, other;
    for (size_t i = 0; i < N; i++)
        mh_row_fill(&point[i], 0.4 - 0.2 * (double)i);
    test_density(map, point, gradient);
    double log_determinant = 0, step = 1e-6; /* the Jacobian is triangular */
    for (size_t i = 0; i < N; i++) {
        double values[2], own[2];
        for (size_t side = 0; side < 2; side++) {
            mh_row moved[N];
            memcpy(moved, point, sizeof moved);
            moved[i].lane[0] += side ? step : -step;
            values[side] = test_density(map, moved, unused);
            own[side] = map->free[i].lane[0];
        }
        assert_near(gradient[i].lane[0], (values[1] - values[0]) / (2 * step), 1e-6);
        log_determinant += log((own[1] - own[0]) / (2 * step));
    }
    memcpy(unused, mh_reparameterisation_restore(map, point, 1, &log_jacobian), sizeof unused);
    assert_near(log_jacobian.lane[0], log_determinant, 1e-7);
    mh_centring_standardise(map->centring, unused, 1, &other);
    mh_skew_unbend(map->skews, N, unused, 1, &other);
    for (size_t i = 0; i < N; i++)
        assert_near(unused[i].lane[0], point[i].lane[0], 1e-12);
}

static void sweeps_have_their_gradient_and_their_inverse(void **state) {
    setenv("MHSAMPLE_CODE_PATH", "baseline", 1);
    const sampling *s = open_program(*state, "real<lower=0> s; real a; vector[2] x; vector[3] z;",
                                     "s ~ exponential(1); x ~ normal(0, s); z ~ std_normal(); "
                                     "[1, 2, 3] ~ normal(a + x[{1, 2, 2}] + s * z, 1);",
                                     "jump: hmc, M: 2");
    const mh_team *team = mh_team_new(*state, s->plan.sampler, 0, 1);
    unsetenv("MHSAMPLE_CODE_PATH");
    const mh_reparameterisation *map = team->transitions[0].reparameterisation;
    const mh_effect *effects = map->centring->levels[0].level->effects;
    size_t first = effects[0].is_centred ? 2 : 3;
    *map->sweeping->state =
        (mh_sweeps){2,
                    {{0, 0, first, effects[1].coordinate, 1, {1}, {0.9}},
                     {0, first, 5 - first, effects[4].coordinate, 1, {1}, {-1.2}}}};
    mh_row point[N], gradient[N], moved[N], unused[N];
    for (size_t i = 0; i < N; i++)
        mh_row_fill(&point[i], 0.4 - 0.25 * (double)i);
    test_density(map, point, gradient);
    memcpy(moved, map->free, sizeof moved);
    mh_sweeping_sweep(map->sweeping, moved, 1);
    for (size_t i = 0; i < N; i++) {
        assert_near(moved[i].lane[0], point[i].lane[0], 1e-12);
        moved[i].lane[0] += 1e-6;
        double above = test_density(map, moved, unused);
        moved[i].lane[0] -= 2e-6;
        assert_near(gradient[i].lane[0], (above - test_density(map, moved, unused)) / 2e-6, 1e-6);
        moved[i] = point[i];
    }
}

static double precision(const double *x) {
    return 1 / x[0];
}

static double scaled_intercept_squared(const double *x) {
    return (x[1] - 3) * (x[1] - 3) / x[0];
}

/* The data have a mean of 3 and 14 for their squares about it, and next to no noise. So v is
 * inv_gamma(1 + 2 / 2, 1 + 14 / 2), and a given v is normal(3, sqrt(v / 3)). */
static void a_few_effects_are_told_from_their_intercept(void **state) {
    static const char *const models[] = {
        "x ~ normal(0, sqrt(v)); [1, 2, 6] ~ normal(a + x, 1e-3);",
        "x ~ std_normal(); [1, 2, 6] ~ normal(a + sqrt(v) * x, 1e-3);"};
    for (size_t k = 0; k < MH_COUNT(models); k++) {
        sampling *s = open_program(*state, "real<lower=0> v; real a; vector[3] x;",
                                   mh_arena_format(*state, "v ~ inv_gamma(1, 1); %s", models[k]),
                                   "jump: hmc, M: 700, M0: 200, N: 64");
        mh_error error;
        assert_ok(sampling_run(*state, s, NO_BUG, s->plan.spec.length, false, &error), &error);
        assert_true(sampling_miss(s, precision, 2.0 / 8) < MOST_ERRORS);
        assert_true(sampling_miss(s, scaled_intercept_squared, 1.0 / 3) < MOST_ERRORS);
        const cJSON *tuning = mh_json_find(s->record.details, "tuning");
        assert_true(mh_json_number(mh_json_find(tuning, "swept")) == 1);
        assert_true(mh_json_number(mh_json_find(tuning, "mean_leaps")) < 10);
    }
}

static double log_scale(const double *x) {
    return log(x[0]);
}

static double log_scale_squared(const double *x) {
    return log(x[0]) * log(x[0]);
}

static double effect_is_high(const double *x) {
    return x[1] > 0.5;
}

/* Without data, s keeps its prior, and each effect is as likely above 0.5 as below. */
static void funnels_are_sampled_to_their_tips(void **state) {
    static const char *const cases[][2] = {
        {"vector[8] x;", "x ~ normal(0.5, s);"},
        {"vector[8] x;", "x ~ student_t(5, 0.5, s);"},
        {"vector<lower=0>[8] x;", "x ~ lognormal(log(0.5), s / 20);"},
        {"vector<lower=0, upper=1>[8] x;", "x ~ beta(2 + s ^ 2, 2 + s ^ 2);"},
        {"vector[4] x; vector[4] w;", "x ~ normal(0.5, s); w ~ normal(x, s);"},
        {"array[4] vector[2] x;", "x ~ multi_normal([0.5, 0], s ^ 2 * [[2, 1], [1, 2]]);"},
    };
    for (size_t k = 0; k < MH_COUNT(cases); k++) {
        sampling *s =
            open_program(*state, mh_arena_format(*state, "real<lower=0> s; %s", cases[k][0]),
                         mh_arena_format(*state, "s ~ lognormal(0, 1.5); %s", cases[k][1]),
                         "jump: hmc, M: 700, M0: 200, N: 64");
        mh_error error;
        assert_ok(sampling_run(*state, s, NO_BUG, s->plan.spec.length, false, &error), &error);
        double worst =
            fmax(fmax(sampling_miss(s, log_scale, 0), sampling_miss(s, log_scale_squared, 2.25)),
                 sampling_miss(s, effect_is_high, 0.5));
        const cJSON *tuning = mh_json_find(s->record.details, "tuning");
        if (!(worst < MOST_ERRORS) || mh_json_number(mh_json_find(tuning, "standardised")) != 8)
            fail_msg("%s is off by %.1f standard errors, or was not standardised", cases[k][1],
                     worst);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(effects_are_found_however_they_are_written),
        cmocka_unit_test(the_map_has_its_jacobian_and_its_gradient),
        cmocka_unit_test(sweeps_have_their_gradient_and_their_inverse),
        cmocka_unit_test(a_few_effects_are_told_from_their_intercept),
        cmocka_unit_test(funnels_are_sampled_to_their_tips),
    };
    return cmocka_run_group_tests(tests, probe_set_up, probe_tear_down);
}

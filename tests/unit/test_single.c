/* Targets in single precision. The tests of tapes and of families cover each operation. */
#include "support/tapes.h"
#include "support/written.h"
#include "targets/density.h"

typedef struct {
    mh_density density;
    size_t n;
    mh_row *point, *gradient, *single_gradient, value, single_value;
} trial;

static trial open_trial(written *w, mh_status status) {
    assert_ok(status, &w->error);
    trial t;
    assert_ok(mh_density_open(w->arena, &w->target, 1, &t.density, &w->error), &w->error);
    t.n = t.density.dimension[MH_FREE];
    t.point = MH_NEW(w->arena, mh_row, t.n);
    t.gradient = MH_NEW(w->arena, mh_row, t.n);
    t.single_gradient = MH_NEW(w->arena, mh_row, t.n);
    scatter_points(1, -1, 1, t.point, t.n);
    return t;
}

/* Returns whether doubles were needed. */
static bool evaluate(trial *t) {
    assert_true(isfinite(mh_density_single_cost(&t->density)));
    mh_density_evaluate(&t->density, MH_FREE, t->point, MH_BATCH, &t->value, t->gradient);
    return mh_density_evaluate_single(&t->density, t->point, MH_BATCH, &t->single_value,
                                      t->single_gradient);
}

static void assert_lane_agrees(const trial *t, size_t lane, double tolerance) {
    double value = t->value.lane[lane], size = 1;
    assert_near(t->single_value.lane[lane], value, tolerance * (100 + fabs(value)));
    for (size_t i = 0; i < t->n; i++)
        size = fmax(size, fabs(t->gradient[i].lane[lane]));
    for (size_t i = 0; isfinite(value) && i < t->n; i++)
        assert_near(t->single_gradient[i].lane[lane], t->gradient[i].lane[lane], tolerance * size);
}

static void assert_floats_suffice(trial *t) {
    assert_false(evaluate(t));
    for (size_t lane = 0; lane < MH_BATCH; lane++)
        assert_lane_agrees(t, lane, 1e-5);
    assert_memory_not_equal(t->single_gradient, t->gradient, t->n * sizeof(mh_row));
}

static void typical_programs_agree_with_doubles(void **state) {
    static const char *const names[] = {
        "arma",         "correlated_effects", "generated_code", "logistic",
        "mixture",      "measurement_error",  "ordinal",        "partial_pooling",
        "zero_inflated"};
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(names); i++) {
        trial t = open_trial(w, written_open(w,
                                             "target: {type: stan, file: tests/models/%s.stan,"
                                             " data: tests/models/%s.json}",
                                             names[i], names[i]));
        assert_floats_suffice(&t);
    }
}

static void constraints_that_hold_to_rounding_are_met(void **state) {
    written *w = *state;
    trial t = open_trial(
        w, written_open_stan(w, "{}",
                             "parameters { simplex[7] p; cholesky_factor_corr[3] L; real a;"
                             "  sum_to_zero_vector[9] z; unit_vector[3] u; cov_matrix[2] S; }"
                             "model { p ~ dirichlet(rep_vector(2, 7)); L ~ lkj_corr_cholesky(2);"
                             "  z ~ normal(a, 1); S ~ wishart(4, identity_matrix(2));"
                             "  if (a > 0) 2 ~ categorical(p .* p / dot_self(p)); }"));
    assert_floats_suffice(&t);
}

/* a and d are read in place, and so is b unless it is a bound. */
static void a_partly_constrained_point_has_its_exact_gradient(void **state) {
    static const char *const bounds[] = {"0", "b"};
    written *w = *state;
    for (size_t moves = 0; moves < MH_COUNT(bounds); moves++) {
        trial t = open_trial(
            w, written_open_stan(w, "{}",
                                 "parameters { real a; real b; real<lower=%s> c; real d; }"
                                 "model { target += a * c + b * d + sin(c); }",
                                 bounds[moves]));
        assert_floats_suffice(&t);
        for (size_t lane = 0; lane < MH_BATCH; lane++) {
            double a = t.point[0].lane[lane], b = t.point[1].lane[lane];
            double u = t.point[2].lane[lane], d = t.point[3].lane[lane];
            double c = (moves ? b : 0) + exp(u), by_c = a + cos(c);
            double wanted[] = {c, d + (moves ? by_c : 0), by_c * exp(u) + 1, b};
            assert_near(t.value.lane[lane], a * c + b * d + sin(c) + u, 1e-13);
            for (size_t i = 0; i < MH_COUNT(wanted); i++)
                assert_near(t.gradient[i].lane[lane], wanted[i], 1e-13);
        }
    }
}

static void a_lane_that_floats_cannot_hold_gets_doubles(void **state) {
    written *w = *state;
    trial t =
        open_trial(w, written_open_stan(w, "{}",
                                        "parameters { real a; real b; }"
                                        "model { target += -exp(a) + log(b + 2) + sin(a); }"));
    assert_floats_suffice(&t);
    double neighbour = t.single_gradient[0].lane[4];
    t.point[0].lane[3] = 200;
    assert_true(evaluate(&t));
    assert_lane_agrees(&t, 3, 0);
    assert_near(t.single_gradient[0].lane[3], -exp(200), 1e-14 * exp(200));
    assert_near(t.single_gradient[0].lane[4], neighbour, 0);
    t.point[0].lane[3] = NAN;
    assert_false(evaluate(&t));
}

static void a_point_outside_the_support_is_rejected(void **state) {
    written *w = *state;
    trial t =
        open_trial(w, written_open_stan(w, "{}",
                                        "parameters { real a; real s; }"
                                        "model { a ~ normal(0, s); if (a > 0.5) reject(a); }"));
    evaluate(&t);
    for (size_t lane = 0; lane < MH_BATCH; lane++)
        assert_int_equal(t.single_value.lane[lane] == -INFINITY,
                         t.point[0].lane[lane] > 0.5 || t.point[1].lane[lane] <= 0);
}

static void it_is_declined_where_it_cannot_help(void **state) {
    static const struct {
        const char *term;
        bool has_single;
    } cases[] = {{"exp(x)", true}, {"exp(1e40 * x)", false}, {"asinh(x)", false}};
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        trial t = open_trial(
            w, written_open_stan(w, "{}", "parameters { vector[50] x; } model { target += %s; }",
                                 cases[i].term));
        assert_int_equal(mh_density_has_single(&t.density), cases[i].has_single);
    }
    trial t = open_trial(w, written_open(w, "target: {type: funnel}"));
    assert_false(mh_density_has_single(&t.density));
}

static void subnormal_doubles_outlast_it(void **state) {
    written *w = *state;
    trial t = open_trial(
        w, written_open_stan(w, "{}", "parameters { real a; } model { target += exp(a); }"));
    evaluate(&t);
    t.point[0].lane[0] = -720;
    evaluate(&t);
    assert_true(t.value.lane[0] > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WRITTEN_TEST(typical_programs_agree_with_doubles),
        WRITTEN_TEST(constraints_that_hold_to_rounding_are_met),
        WRITTEN_TEST(a_partly_constrained_point_has_its_exact_gradient),
        WRITTEN_TEST(a_lane_that_floats_cannot_hold_gets_doubles),
        WRITTEN_TEST(a_point_outside_the_support_is_rejected),
        WRITTEN_TEST(it_is_declined_where_it_cannot_help),
        WRITTEN_TEST(subnormal_doubles_outlast_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

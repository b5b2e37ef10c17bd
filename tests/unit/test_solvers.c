/* The solvers' values and gradients, against closed forms and SciPy. */
#include <stdlib.h>

#include "base/dispatch.h"
#include "model/cause.h"
#include "support/check.h"
#include "support/written.h"

/* It ends inside the block of transformed data. */
#define FUNCTIONS                                                                                  \
    "functions {\n"                                                                                \
    "vector decay(real t, vector y, real k) { return -k * y; }\n"                                  \
    "vector spring(real t, vector y, vector p) { return [y[2], -p[1]^2 * y[1]]'; }\n"              \
    "vector forced(real t, vector y, real k, real w) {\n"                                          \
    "  return [-k * (y[1] - sin(w * t)) + w * cos(w * t)]'; }\n"                                   \
    "vector pulse(real t, vector y, real k) { return [t < 1 ? k : 0]'; }\n"                        \
    "vector blow(real t, vector y, real k) { return k * y .* y; }\n"                               \
    "vector picky(real t, vector y, real k) { if (k > 1) reject(\"k is \", k); return -y; }\n"     \
    "vector drawn(real t, vector y) { return y * normal_rng(0, 1); }\n"                            \
    "vector longer(real t, vector y) { return append_row(y, 1); }\n"                               \
    "array[] real old(real t, array[] real y, array[] real p, array[] real r, array[] int n) {\n"  \
    "  return {p[n[1]] * y[1] * (1 - y[1] / r[1])}; }\n"                                           \
    "vector hunt(real t, vector y, vector p) {\n"                                                  \
    "  return [(p[1] - 0.1 * y[2]) * y[1], (p[3] * y[1] - p[2]) * y[2]]'; }\n"                     \
    "vector robertson(real t, vector y, vector p) {\n"                                             \
    "  real a = 0.04 * p[1] * y[1], b = 1e4 * p[2] * y[2] * y[3], c = 3e7 * p[3] * y[2]^2;\n"      \
    "  return [b - a, a - b - c, c]'; }\n"                                                         \
    "vector van_der_pol(real t, vector y, vector p) {\n"                                           \
    "  return [y[2], 1000 * p[1] * ((1 - y[1]^2) * y[2] - p[2] * y[1])]'; }\n"                     \
    "vector power(vector y, real p, real x) { return y .^ p - x; }\n"                              \
    "vector crossed(vector y, vector p) { return [y[2] - p[1], y[1] * y[2] - p[2]]'; }\n"          \
    "vector flat(vector y, real x) { return atan(y - x); }\n"                                      \
    "vector valley(vector y, real x) { return [10 * (y[2] - y[1]^2), x - y[1]]'; }\n"              \
    "vector old_root(vector y, vector p, array[] real r, array[] int n) {\n"                       \
    "  return exp(y) - r[1] * p; }\n"                                                              \
    "vector nested(real t, vector y, real k) { return -solve_newton(power, [1]', 2, k)[1] * y; "   \
    "}\n"                                                                                          \
    "vector both(real t, vector y, real k, real m) {\n"                                            \
    "  return -solve_newton(crossed, [1, 1]', [k, m]') .* y; }\n"                                  \
    "real bell(real x, real xc, array[] real p, array[] real r, array[] int n) {\n"                \
    "  return exp(normal_lpdf(x | p[1], p[2])); }\n"                                               \
    "real moment(real x, real xc, array[] real p, array[] real r, array[] int n) {\n"              \
    "  return x^p[1] * exp(-p[2] * x); }\n"                                                        \
    "real poles(real x, real xc, array[] real p, array[] real r, array[] int n) {\n"               \
    "  return x^(p[1] - 1) * (x > 0.5 ? xc : 1 - x)^(p[2] - 1); }\n"                               \
    "real layer(real x, real xc, array[] real p, array[] real r, array[] int n) {\n"               \
    "  return integrate_1d(moment, 0, x, {p[1], 0}, r, n); }\n"                                    \
    "}\n"                                                                                          \
    "transformed data { array[0] real r; array[0] int n; real inf = positive_infinity();\n"

#define NAMES "real a = x[1], b = x[2], c = x[3];"
#define DENSITY FUNCTIONS "} parameters { vector[3] x; } model { " NAMES " target += %s; }"

enum { DIMENSION = 3 };
static const double POINT[DIMENSION] = {0.7, 1.3, 0.4};

static const struct {
    const char *solved, *exact;
    double tolerance;
} closed_forms[] = {
    {"ode_rk45(decay, [a]', 0, {1, 2}, b)[2, 1]", "a * exp(-2 * b)", 3e-6},
    {"ode_ckrk(decay, [a]', c, {b, 3}, 2)[1, 1]", "a * exp(2 * (c - b))", 1e-5},
    {"ode_adams(decay, [a, 1]', c, {b, 3}, a)[1, 1]", "a * exp(a * (c - b))", 1e-9},
    {"ode_bdf(decay, [a, 1]', c, {b, 3}, a)[1, 1]", "a * exp(a * (c - b))", 1e-8},
    {"sum(ode_bdf(decay, [a]', 1, {1, 2, 2}, b)[:, 1])", "a + 2 * a * exp(-b)", 1e-8},
    {"sum(ode_rk45(decay, [a]', 1, {1, 2, 2}, b)[:, 1])", "a + 2 * a * exp(-b)", 1e-5},
    {"sum(ode_rk45_tol(spring, [a, 0]', 0, linspaced_array(200, 1, 9), 1e-10, 1e-10, 99, "
     "reverse(x))[:, 1])",
     "a * sum(cos(c * linspaced_vector(200, 1, 9)))", 1e-7},
    {"ode_ckrk_tol(forced, [c]', 0, {4}, 1e-9, 1e-9, 999, a, b)[1, 1]",
     "sin(4 * b) + c * exp(-4 * a)", 1e-7},
    {"ode_adams_tol(pulse, [a]', 0, {3}, 1e-9, 1e-9, 999, b)[1, 1]", "a + b", 1e-6},
    {"sum(ode_bdf_tol(forced, [c]', 0, {2, 9}, 1e-8, 1e-8, 200, 1e8 * a, b)[:, 1])",
     "sin(2 * b) + sin(9 * b)", 1e-7},
    /* Too stiff for a million explicit steps. */
    {"sum(ode_rk45(forced, [c]', 0, {1e-7, 2, 9}, 1e7 * a, b)[:, 1])",
     "c * exp(-a) + 1e-7 * b + sin(2 * b) + sin(9 * b)", 1e-5},
    {"ode_adams(forced, [c]', 0, {9}, 400 * a^3, b)[1, 1]", "sin(9 * b)", 1e-8},
    {"integrate_ode(old, {a}, 0, {2}, {c, b}, {5}, {2})[1, 1]",
     "5 / (1 + (5 / a - 1) * exp(-2 * b))", 1e-4},
    {"integrate_ode_rk45(old, {a}, 0, {2}, {b}, {5}, {1}, 1e-9, 1e-9, 5e2)[1, 1]",
     "5 / (1 + (5 / a - 1) * exp(-2 * b))", 1e-7},
    {"integrate_ode_adams(old, {1}, 0, {2}, {b}, {5}, {1})[1, 1]", "5 / (1 + 4 * exp(-2 * b))",
     1e-8},
    {"integrate_ode_bdf(old, {1}, 0, {2}, {b}, {5}, {1})[1, 1]", "5 / (1 + 4 * exp(-2 * b))", 1e-7},
    {"ode_adams(nested, [a]', 0, {1}, b)[1, 1]", "a * exp(-sqrt(b))", 1e-9},
    {"sum(ode_bdf(both, [c, 2]', 0, {1}, a, b)[1])", "c * exp(-b / a) + 2 * exp(-a)", 1e-7},
    {"a > 0.5 ? ode_adams(decay, [a]', 0, {1}, b)[1, 1] : c", "a * exp(-b)", 1e-9},
    {"a > 1 ? ode_rk45(blow, [a]', 0, {9}, b)[1, 1] : c", "c", 0},
    {"a > 1 ? ode_rk45(blow, [1]', 0, {9}, 1)[1, 1] + solve_newton(power, [1]', 2, -b)[1] : c", "c",
     0},

    {"solve_newton(power, [9]', 3 * b, a)[1]", "a^(1 / (3 * b))", 1e-13},
    {"solve_newton_tol(crossed, [1, c]', 1e-3, 1e-9, 50, x)[1]", "b / a", 1e-13},
    {"solve_powell(crossed, [1, 0]', x)[1]", "b / a", 1e-13}, /* singular at the guess */
    {"solve_powell(flat, [30]', a * b)[1]", "a * b", 1e-13},  /* where Newton's steps diverge */
    {"solve_powell_tol(valley, [-1.2, 1]', 1e-10, 1e-9, 99, b)[2]", "b^2", 1e-13},
    {"sum(algebra_solver(old_root, [0, 0, 0]', x, {2}, n))", "sum(log(2 * x))", 1e-13},
    {"algebra_solver_newton(old_root, [5]', [a]', {3}, n, 1e-8, 1e-8, 30)[1]", "log(3 * a)", 1e-13},

    {"integrate_1d(bell, c, 2, {a, b}, r, n)", "Phi((2 - a) / b) - Phi((c - a) / b)", 1e-10},
    {"integrate_1d(bell, -c, inf, {a, b}, r, n)", "Phi((c + a) / b)", 1e-10},
    {"integrate_1d(bell, -inf, -c, {a, b}, r, n)", "Phi((-c - a) / b)", 1e-10},
    {"c * integrate_1d(bell, -inf, inf, {50 * a, b}, r, n)", "c", 1e-8},
    {"integrate_1d(bell, c, c, {a, b}, r, n)", "0", 1e-15},
    {"integrate_1d(moment, 0, inf, {5 * a, b}, r, n)", "tgamma(5 * a + 1) / b^(5 * a + 1)", 1e-9},
    {"integrate_1d(poles, 0, 1, {a, c}, r, n, 1e-10)", "exp(lbeta(a, c))", 1e-10},
    {"integrate_1d(layer, 0, b, {a}, r, n)", "b^(a + 2) / (a + 1) / (a + 2)", 1e-9},

    {"eigenvalues_sym([[a, c], [c, b]])[1]", "(a + b) / 2 - hypot((a - b) / 2, c)", 1e-13},
    {"eigenvalues_sym([[a, 0], [0, 1]])[1] + eigenvalues_sym([[a, 0], [0, 0.5]])[1] + "
     "eigenvalues_sym([[c, 0], [0, 1]])[1]",
     "a + 0.5 + c", 1e-13},
    {"sum(eigenvalues_sym(a * rep_matrix(1, 9, 9) + c * identity_matrix(9)) .^ 3)",
     "8 * c ^ 3 + (9 * a + c) ^ 3", 1e-12},
    {"sum(log(eigenvalues_sym(gp_exp_quad_cov(linspaced_array(12, 0, 9), a, 1) * 1e-80))) + 960 * "
     "log(10)",
     "log_determinant(gp_exp_quad_cov(linspaced_array(12, 0, 9), a, 1))", 1e-10},
    {"(square(a * linspaced_vector(29, 1, 29) * rep_row_vector(1, 31)) * (c * linspaced_vector(31, "
     "1, 31) * linspaced_row_vector(26, 1, 26)))[29, 25] / 1e6",
     "(29 * a) ^ 2 * 496 * 25 * c / 1e6", 1e-12},
    {"prod(eigenvectors_sym([[a, c], [c, b]])[:, 2])", "c / hypot(a - b, 2 * c)", 1e-13},
    {"sum(square(eigenvectors_sym([[a, c, 1], [c, b, 0], [1, 0, 3]])[1]) ./ eigenvalues_sym([[a, "
     "c, 1], [c, b, 0], [1, 0, 3]])')",
     "1 / (a - c^2 / b - 1.0 / 3)", 1e-10},
};

typedef struct {
    double value, gradient[DIMENSION];
} answer;

static answer evaluate(written *w, const char *expression) {
    answer found;
    assert_ok(written_open_stan(w, "{}", DENSITY, expression), &w->error);
    found.value = written_density(w, POINT, found.gradient);
    assert_near(written_density(w, POINT, NULL), found.value, 1e-11);
    return found;
}

static void expect(const char *expression, answer found, answer wanted, double tolerance) {
    if (!(fabs(found.value - wanted.value) <= tolerance))
        fail_msg("%s is %.15g, not %.15g", expression, found.value, wanted.value);
    for (size_t i = 0; i < DIMENSION; i++)
        if (!(fabs(found.gradient[i] - wanted.gradient[i]) <= 10 * tolerance))
            fail_msg("slope %zu of %s is %.15g, not %.15g", i + 1, expression, found.gradient[i],
                     wanted.gradient[i]);
}

static void solutions_and_gradients_match_closed_forms(void **state) {
    for (size_t i = 0; i < MH_COUNT(closed_forms); i++) {
        const char *solved = closed_forms[i].solved;
        expect(solved, evaluate(*state, solved), evaluate(*state, closed_forms[i].exact),
               closed_forms[i].tolerance);
    }
}

/* By SciPy's solve_ivp at a tolerance of 1e-13, and central differences of order 4. */
static const struct {
    const char *solved;
    answer wanted;
} by_scipy[] = {
    {"sum(ode_adams(hunt, [10 * c, 5]', 0, {1, 5, 12}, x)[:, 1]) + sum(ode_bdf(hunt, [10 * c, 5]', "
     "0, {1, 5, 12}, x)[:, 2])",
     {26.86053074, {12.87757449, 7.509787904, -23.54555715}}},
    {"sum(ode_bdf(robertson, [1, 0, 0]', 0, {0.4, 40, 4e5}, x)[:, 1]) + 1e4 * "
     "sum(ode_bdf_tol(robertson, [1, 0, 0]', 0, {0.4, 40, 4e5}, 1e-8, 1e-14, 200, x)[:, 2])",
     {2.407868239, {0.07617833597, 0.05327637481, -0.7617288413}}},
    {"sum(ode_bdf(van_der_pol, [2, c]', 0, {0.5, 1.2}, x)[:, 1])",
     {0.08089895582, {0.07827279606, 1.263614519, -0.0001997992637}}},
};

static void solutions_and_gradients_match_scipy(void **state) {
    for (size_t i = 0; i < MH_COUNT(by_scipy); i++)
        expect(by_scipy[i].solved, evaluate(*state, by_scipy[i].solved), by_scipy[i].wanted, 1e-7);
}

/* The loop has every other case's generated quantities traced at the point. */
static void solvers_run_in_every_block(void **state) {
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(closed_forms); i++) {
        const char *solved = closed_forms[i].solved;
        double exact = evaluate(w, closed_forms[i].exact).value;
        assert_ok(written_open_stan(
                      w, "{}",
                      FUNCTIONS
                      "real d; { vector[3] x = [0.7, 1.3, 0.4]'; " NAMES " d = %s; } }"
                      "parameters { vector[3] x; } transformed parameters { real p; { " NAMES
                      " p = %s; } }"
                      "generated quantities { real g, e = d; { " NAMES " g = %s; %s } }",
                      solved, solved, solved, i % 2 ? "while (a < 9) a *= 2;" : ""),
                  &w->error);
        const double *columns = written_columns(w, POINT);
        for (size_t k = DIMENSION; k < DIMENSION + 3; k++)
            assert_near(columns[k], exact, closed_forms[i].tolerance);
    }
}

static void run_lanes(written *w, const mh_row *points, size_t width, mh_row *results) {
    w->target.log_density(&w->target, &w->worker, points, width, results, results + 1);
}

/* The points are so scattered that their steps differ, and some of them fail. */
static void check_lanes(written *w, const char *expression) {
    mh_row points[DIMENSION], together[1 + DIMENSION], alone[1 + DIMENSION], one[DIMENSION];
    for (size_t i = 0; i < DIMENSION; i++)
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            points[i].lane[lane] =
                lane == 5 ? NAN : POINT[i] * exp(sin((double)(7 * lane + 2 * i)));
    assert_ok(written_open_stan(w, "{}", DENSITY, expression), &w->error);
    run_lanes(w, points, MH_BATCH, together);
    if (mh_path_current() == MH_PATH_AVX512) {
        setenv("MHSAMPLE_CODE_PATH", mh_path_name(MH_PATH_AVX2), 1);
        assert_ok(written_open_stan(w, "{}", DENSITY, expression), &w->error);
        setenv("MHSAMPLE_CODE_PATH", mh_path_name(MH_PATH_AVX512), 1);
    }
    for (size_t lane = 0; lane < MH_BATCH; lane++) {
        for (size_t i = 0; i < DIMENSION; i++)
            mh_row_fill(&one[i], points[i].lane[lane]);
        run_lanes(w, one, 1, alone);
        for (size_t i = 0; i <= DIMENSION; i++) {
            double a = alone[i].lane[0], b = together[i].lane[lane];
            if (a != b && !(isnan(a) && isnan(b)))
                fail_msg("%s: result %zu of lane %zu is %a alone, and %a among others", expression,
                         i, lane, a, b);
        }
    }
}

static void no_lane_depends_on_another_or_on_the_width(void **state) {
    for (size_t i = 0; i < MH_COUNT(closed_forms); i++)
        check_lanes(*state, closed_forms[i].solved);
    for (size_t i = 0; i < MH_COUNT(by_scipy); i++)
        check_lanes(*state, by_scipy[i].solved);
}

static const struct {
    const char *expression, *cause;
} failures[] = {
    {"ode_rk45(blow, [1]', 0, {9}, a + 0.3)[1, 1]", "ode_rk45: no step gets past time 1;"},
    {"ode_bdf(blow, [1]', 0, {9}, a + 0.3)[1, 1]", "ode_bdf: no step gets past time 1;"},
    {"ode_rk45_tol(decay, [1]', 0, {9}, 1e-6, 1e-6, 50, 1e6 * a)[1, 1]",
     "50 steps got only to time"},
    {"ode_rk45(decay, [log(-a)]', 0, {9}, b)[1, 1]", "the initial state and the function's value"},
    {"ode_rk45(picky, [1]', 0, {9}, b)[1, 1]", "the program rejects the point: k is 1.3"},
    {"ode_rk45(decay, [1]', 0, {b, a}, 1)[1, 1]", "the times must be in rising order"},
    {"ode_bdf(decay, [1]', b, {1}, 1)[1, 1]", "the times must not be before the initial time"},
    {"ode_rk45(decay, [1]', 0, {exp(1e4 * a)}, 1)[1, 1]", "the times must be finite"},
    {"solve_newton(power, [1]', 2, -a)[1]",
     "no root was found from this guess; the residual stays at 0.7"},
    {"solve_powell_tol(power, [99]', 0, 1e-6, 3, 9, a)[1]", "after 3 steps the residual is still"},
    {"solve_powell(power, [-1]', a, 1)[1]", "the guess and the function's value"},
    {"integrate_1d(moment, 0, 1, {-1, a}, r, n)", "the integral does not converge"},
    {"integrate_1d(moment, 1, inf, {0, -a}, r, n)", "the integral does not converge"},
    {"integrate_1d(moment, -2, 1, {a, 1}, r, n)", "the integrand is not finite at -1"},
    {"integrate_1d(bell, b, a, {0, 1}, r, n)", "the lower limit must be at most the upper"},
};

static void a_failure_rejects_the_point_and_has_its_cause(void **state) {
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(failures); i++) {
        assert_true(evaluate(w, failures[i].expression).value == -INFINITY);
        const mh_cause *cause = mh_cause_find(w->arena, w->target.model, POINT, false);
        assert_non_null(cause);
        assert_contains(cause->report.text, failures[i].cause);
    }
}

static const struct {
    const char *expression, *message;
} refusals[] = {
    {"ode_rk45(x, x, 0, {1})[1, 1]", "must be a function of the program"},
    {"ode_rk45(decay, x, 0)[1, 1]",
     "it takes a function, an initial state, an initial time, times"},
    {"integrate_1d(bell, 0, 1, {a, b})", "two limits, theta, x_r, x_i and perhaps a tolerance"},
    {"ode_rk45(decay, x, 0, {1})[1, 1]", "decay is given (real, vector[3])"},
    {"ode_rk45(decay, {a}, 0, {1}, b)[1, 1]", "the initial state must be a vector"},
    {"ode_rk45(decay, x, 0, 1, b)[1, 1]", "the times must be an array"},
    {"ode_rk45(decay, x, 0, r, b)[1, 1]", "of at least one real"},
    {"ode_rk45(decay, x, 0, {2, 1}, b)[1, 1]", "whatever the parameters are: ode_rk45: the times"},
    {"ode_rk45(longer, x, 0, {1})[1, 1]", "gives vector[4]; it must give vector[3]"},
    {"ode_rk45(drawn, x, 0, {1})[1, 1]", "a random number is drawn here"},
    {"ode_rk45(blow, [1]', 0, {2}, 1)[1, 1]", "no step gets past time 1;"},
    {"ode_rk45_tol(decay, x, 0, {1}, a, 1e-6, 9, b)[1, 1]", "the data must decide a tolerance"},
    {"ode_rk45_tol(decay, x, 0, {1}, 0, 1e-6, 9, b)[1, 1]",
     "a tolerance is 0; it must be positive"},
    {"ode_rk45(decay, rep_vector(a, 2000), 0, {1}, b)[1, 1]",
     "the system of ode_rk45 is too large"},
    {"ode_rk54(decay, x, 0, {1}, b)[1, 1]", "did you mean 'ode_rk45'?"},
};

static void mistakes_are_refused(void **state) {
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(refusals); i++) {
        assert_int_equal(written_open_stan(w, "{}", DENSITY, refusals[i].expression), MH_BAD_INPUT);
        assert_contains(w->error.text, refusals[i].message);
    }
}

static void a_program_may_give_a_solver_name_to_its_own_function(void **state) {
    written *w = *state;
    assert_ok(written_open_stan(w, "{}",
                                "functions { real solve_newton(real y) { return 2 * y; } }"
                                "parameters { real x; } model { target += solve_newton(x); }"),
              &w->error);
    assert_near(written_density(w, POINT, NULL), 1.4, 0);
}

#define FORMULA(ode)                                                                               \
    "{target: {type: formula, data: {t: [2, 3], w: 2}, parameters: {x: {size: 3}}, ode: " ode      \
    ", logp: 'sum(y) + z[1]'}, derived: {end: 'y[2]'}}"
#define STATES "states: {y: {initial: 'x[1]', rate: '-x[2] * y'}, z: {initial: 0, rate: w * t + y}}"

static void a_formula_can_state_an_ode(void **state) {
    static const char *const methods[] = {"times: t, rel_tol: 1e-9, abs_tol: 1e-9",
                                          "times: [2, 3], stiff: true"};
    written *w = *state;
    answer wanted = evaluate(w, "a * (exp(-b * (2 - c)) + exp(-b * (3 - c))) + 4 - c^2 + a / b * "
                                "(1 - exp(-b * (2 - c)))"),
           found;
    for (size_t i = 0; i < MH_COUNT(methods); i++) {
        assert_ok(written_open(w, FORMULA("{%s, start: 'x[3]', " STATES "}"), methods[i]),
                  &w->error);
        found.value = written_density(w, POINT, found.gradient);
        expect(methods[i], found, wanted, 1e-7);
        assert_string_equal(w->target.names[DIMENSION + 2], "z[1]");
        assert_near(written_columns(w, POINT)[DIMENSION + 4], 0.7 * exp(-1.3 * 2.6), 1e-7);
    }
}

static void the_times_of_a_formula_may_be_in_any_order(void **state) {
    static const double times[] = {3, 1, 2, 1};
    written *w = *state;
    assert_ok(written_open(w, FORMULA("{times: [3, 1, 2, 1], " STATES "}")), &w->error);
    for (size_t k = 0; k < MH_COUNT(times); k++)
        assert_near(written_columns(w, POINT)[DIMENSION + k], 0.7 * exp(-1.3 * times[k]), 1e-5);
}

static const struct {
    const char *ode, *message;
} bad_odes[] = {
    {"{" STATES "}", "'times'"},
    {"{times: t, states: {}}", "there are no states"},
    {"{times: t, states: {y: -y}}", "initial value and its rate"},
    {"{times: t, states: {y: {initial: 1}}}", "'rate'"},
    {"{times: t, rtol: 1, " STATES "}", "rel_tol"},
    {"{times: [3, 2], start: 2.5, " STATES "}", "must not be before the initial time"},
    {"{times: [1, sqrt(-1)], " STATES "}", "time 2 is missing or NaN"},
    {"{times: [], " STATES "}", "there are no times"},
    {"{times: t, abs_tol: 0, " STATES "}", "abs_tol"},
    {"{times: t, states: {y: {initial: 1, rate: x * y}, z: {initial: 1, rate: 0}}}",
     "this is vector[3]"},
    {"{times: t, states: {y: {initial: 1, rate: q}, z: {initial: 1, rate: 0}}}",
     "unknown name 'q'"},
    {"{times: t, states: {w: {initial: 1, rate: 0}}}", "the data have 'w' too"},
    {"{times: t, states: {x: {initial: 1, rate: 0}}}", "'x' is already in use"},
};

static void a_bad_ode_is_refused(void **state) {
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(bad_odes); i++) {
        assert_int_equal(written_open(w, FORMULA("%s"), bad_odes[i].ode), MH_BAD_INPUT);
        assert_contains(w->error.text, bad_odes[i].message);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WRITTEN_TEST(solutions_and_gradients_match_closed_forms),
        WRITTEN_TEST(solutions_and_gradients_match_scipy),
        WRITTEN_TEST(solvers_run_in_every_block),
        WRITTEN_TEST(no_lane_depends_on_another_or_on_the_width),
        WRITTEN_TEST(a_failure_rejects_the_point_and_has_its_cause),
        WRITTEN_TEST(mistakes_are_refused),
        WRITTEN_TEST(a_program_may_give_a_solver_name_to_its_own_function),
        WRITTEN_TEST(a_formula_can_state_an_ode),
        WRITTEN_TEST(the_times_of_a_formula_may_be_in_any_order),
        WRITTEN_TEST(a_bad_ode_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

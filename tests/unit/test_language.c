/* What Stan's expressions and statements mean. */
#include "support/check.h"
#include "support/written.h"

static const char functions[] =
    "functions {\n"
    "  int is_odd(int n);\n"
    "  int is_even(int n) { return n == 0 ? 1 : is_odd(n - 1); }\n"
    "  int is_odd(int n) { return n == 0 ? 0 : is_even(n - 1); }\n"
    "  int fibonacci(int n) { if (n < 2) return n; return fibonacci(n - 1) + fibonacci(n - 2); }\n"
    "  real halve_later(int n) { return (n > 0 ? later(n) : 1) / 2; }\n"
    "  int later(int n) { return n; }\n"
    "  vector shard(vector all, vector own, array[] real x, array[] int n) {\n"
    "    return rep_vector(all[1] + own[1] * x[1], n[1]); }\n"
    "  int kind(int x) { return 1; }\n"
    "  real kind(real x) { return 2; }\n"
    "  real kind(vector x) { return 3; }\n"
    "  real kind(real[,] x) { return 4; }\n"
    "  real half(real x) { return x / 2; }\n"
    "  vector twice(vector x) { vector[rows(x)] y = x; y *= 2; return y; }\n"
    "  void insist(int holds) { if (holds) return; reject(\"it fails\"); }\n"
    "}\n";

static const struct {
    const char *statements; /* that set r */
    double value;
} results[] = {
    {"r = -2^2;", -4},
    /* A loop reads a variable as it goes, copies each item, and computes anything else once. */
    {"matrix[2, 2] m = [[1, 2], [3, 4]]; r = 0; for (y in m) { m[1, 2] = 7; r = 10 * r + y; }",
     1374},
    {"vector[2] v = [1, 2]'; r = 0; for (y in v) { v = 3 * v; r = 10 * r + y; }", 16},
    {"vector[3] v = [1, 2, 3]'; r = 0; for (y in v[2:]) { v[3] = 9; r = 10 * r + y; }", 23},
    {"vector[2] v = [1, 2]'; r = 0; for (y in v') { v[2] = 9; r = 10 * r + y; }", 12},
    {"array[1, 2] int a = {{1, 2}}; for (row in a) { a[1, 2] = 9; r = row[2]; }", 2},
    {"matrix[0, 3] m; r = 1; for (y in m) r = 2;", 1},
    {"r = 2^3^2;", 512},
    {"r = 2^-1;", 0.5},
    {"r = -3 * -2 - 1 - 1;", 4},
    {"r = 7 / 2 + 7 / 2.;", 6.5},
    {"r = -7 / 2;", -3},
    {"r = -7 % 3 + 10 * (7 % -3);", 9},
    {"r = 3 * 7 %/% 2;", 9},
    {"r = 2147483647 / 2147483647 + -2147483647 / 3;", -715827881},
    {"r = 1.0 / (0 * -1);", INFINITY},
    {"r = (1 ? 1 : 2.0) / 2;", 0.5},
    {"r = (1 ? 1 : sqrt(2)) / 2 + (1 ? 1 : size({1})) / 2;", 0.5},
    {"r = (1 ? 1 : kind(1)) / 2 + (1 ? 1 : kind(1.0)) / 2;", 0.5},
    {"r = 0 ? 1 : 0 ? 2 : 3;", 3},
    {"r = 1 || 0 && 0;", 1},
    {"r = !0 + 1 + (2 < 3 == 1) + (2 != 2) + (2 >= 2) + (2 > 2);", 4},
    {"r = 0 && {1}[5];", 0},
    {"r = abs(-3) / 2 + max(1, 3) / 2 + sum({1, 2}) / 2 + max({1, 2.0}) / 4;", 3.5},
    {"r = 1_000 + .5 + 1e1 + 2.E-1;", 1010.7},
    {"r = {1, 2.5}[1] / 2;", 0.5},
    {"r = fibonacci(15) + is_even(10);", 611},
    {"r = kind(1) + 10 * kind(1.5) + 100 * kind([1]') + 1000 * kind({{1}});", 4321},
    {"r = half(1);", 0.5},
    {"r = halve_later(3);", 1},
    {("vector[3] v = map_rect(shard, [1]', {[2]', [3]'}, {{10}, {100}}, {{2}, {1}});"
      "r = v[2] + 1000 * v[3];"),
     301021},
    {"insist(1); r = sum(twice(twice([1, 2]')) + twice([3, 4]'));", 26},
    {"real a, b = 2, c = b + 1; r = is_nan(a) + c;", 4},
    {"int n; r = n;", -2147483648.0},
    {"int n = 7; n /= 2; n *= 3; n -= 1; n += 2; r = n;", 10},
    {"vector[2] v = [2, 4]'; v .*= v; v ./= [2, 2]'; v += 1; r = v[1] * v[2];", 27},
    {"array[2] int n = {0, 0}; for (i in 1:20) n[categorical_rng([0.5, 0.5]')] += 1; r = sum(n);",
     20},
    {"r = (1 + 2 * 3) / 2 + sum(1 + [1, 2] * 2 + 0.5 * [2, 4]) + [1, 2] * [3, 4]';", 25},
    {"r <- 3; r = r<-1;", 0},
    {"array[3] int a = {1, 2, 3}; a[2:3] = a[1:2]; r = a[1] + 10 * a[2] + 100 * a[3];", 211},
    {"array[3] int a = {2, 3, 1}; a[a] = a; r = a[1] + 10 * a[2] + 100 * a[3];", 321},
    {"matrix[2, 2] m = [[1, 2], [3, 4]]; m[, 1] = m[2]'; r = m[1, 1] + 10 * m[2][1];", 43},
    {"matrix[2, 3] m = rep_matrix(0, 2, 3); m[:, 2:][2] = [5, 6]; r = m[2, 3] + m[1, 3];", 6},
    {"array[2, 2] vector[2] a; a[2, 1, 2] = 5; a[1][2] = [7, 8]'; r = a[2][1][2] * a[1, 2, 1];",
     35},
    {"array[2] matrix[2, 2] a = rep_array([[1, 2], [3, 4]], 2); r = sum(a[:, 2, 1]);", 6},
    {"row_vector[4] w = [1, 2, 3, 4]; r = w[{4, 2, 1}][2:][1] + sum(w[:2]) + size(w[3:2]);", 5},
    {"vector[0] v; matrix[2, 0] m; r = sum(m * v) + prod(v) + normal_lpdf(v | 0, 1) + size([]);",
     1},
    {"r = 0; for (y in [[1, 2], [3, 4]]) r = 10 * r + y;", 1324},
    {"r = 0; for (v in {[1, 2], [3, 4]}) r = 10 * r + v[2];", 24},
    {"r = 0; for (i in 3:2) r += 1;", 0},
    {"int n = 10; r = 0; for (i in 1:n) { n -= 1; r += 1; }", 5},
    {"array[1] int n = {1}; r = 0; for (i in 1:n[1] + 1) { if (i < 4) n[1] += 1; r += i; }", 15},
    {"r = 0; for (i in 1:2000000000) { if (i % 2) continue; if (i > 6) break; r += i; }", 12},
    {"r = 0; while (1) { for (j in 1:3) { if (j == 2) break; r += 1; } if (r > 4) break; }", 5},
    {"print(\"r is \", r); r = normal_cdf(0, 0, 1) + normal_cdf({0, 0} | 0, 1);", 0.75},
    {"r = normal_cdf_log(0, 0, 1) - normal_ccdf_log(0, 0, 1) + exponential_log(2, 1);", -2},
    {"r = matrix_exp([[0, -7], [7, 0]])[2, 1] - sin(7);", 0},
    {"r = log(matrix_exp_multiply([[-50, 50], [0, 0]], [[1], [0]])[1, 1]);", -50},
    {("matrix[3, 3] a = [[2, 1, 0], [1, 3, 4], [0, 4, 1]]; matrix[3, 3] q = eigenvectors_sym(a);"
      "r = norm1(to_vector(diag_post_multiply(q, eigenvalues_sym(a)) * q' - a));"),
     0},
    /* The four paths weigh 0.135 and 0.02 from the first state, 0.2 and 3.2 / 3 from the other. */
    {("r = hmm_hidden_state_prob(log([[0.3, 1], [2, 4.0 / 3]]), [[0.9, 0.1], [0.2, 0.8]],"
      "[0.5, 0.5]')[1, 1];"),
     0.155 / (0.155 + 0.2 + 3.2 / 3)},
    {"r = poisson_log_lpmf(0 | 0) + poisson_log(0, 3);", -4},
};

static void statements_mean_what_they_do_in_stan(void **state) {
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(results); i++) {
        assert_ok(written_open_stan(
                      w, "{}", "%s parameters { real x; } generated quantities { real r; {%s} }",
                      functions, results[i].statements),
                  &w->error);
        double found = written_columns(w, (double[]){0})[1];
        if (found != results[i].value && !(fabs(found - results[i].value) < 1e-12))
            fail_msg("%s gives %.17g, not %g", results[i].statements, found, results[i].value);
    }
}

/* Bodies of `real f(real x)`. */
static const char *const branching[] = {
    "if (x > 0) return x; else if (x < -1) return 2 * x; return 7;",
    "real y = 1; if (x > 0) { y = log(x); if (x > 1) y += 1; } else y -= x; return y;",
    "return x > 0 && log(x) < 0.5 || x < -2 ? x : sqrt(abs(x) + 1);",
    "real s = 0; for (i in 1:5) { if (i > x) break; s += i; } return s;",
    "real s = 0; for (i in 1:5) { if (i < x) continue; s += i; if (s > 6) break; } return s;",
    ("real s = 0; for (i in 1:3) { for (j in 1:3) { if (j > x) break; s += 1;"
     "  if (i * j > 2 * x) return -s; } if (x < -1) continue; s += 0.5; } return s;"),
    "int n = 0; while (n < 4 && n < x) n += 1; return n;",
    "int n = 0; while (1) { n += 1; if (n > x || n == 5) break; } return n;",
    "int n = 0; while (n < 3) { n += 1; if (x < n) continue; if (x < n + 1) return n; } return -n;",
    "int n = 1; if (x > 0) { n = 3; vector[n] v = rep_vector(x, n); return sum(v); } return n;",
    ("int k = 1 + (x > 0) + (x > 2); matrix[3, 2] m = [[1, 2], [3, 4], [5, 6]];"
     "  m[k, 1] = x; return sum(m[{k, 1}]) + m[:, 1][4 - k] + m[{3, 1, 2}][k, 2];"),
    "int k = (x > 0) * 7 - 3; return k / 2 + k % 3;",
    "vector[2] v = [1, 2]'; if (x > 1) v[2] = x; if (x) v = reverse(v); return v[1];",
    "return matrix_exp([[-x, 1], [2 * x, 0.5]])[1, 2];",
    "if (x > 0) return x + f(-1); return 2;",
};

/* A branch on a parameter is traced under guards, and one on data is simply taken. */
static void guards_agree_with_direct_evaluation(void **state) {
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(branching); i++)
        for (int quarter = -12; quarter <= 24; quarter += 2) {
            double x = quarter / 4.0;
            assert_ok(written_open_stan(w, "{}",
                                        "functions { real f(real x) { %s } } parameters { real x; }"
                                        "model { target += f(x); }"
                                        "generated quantities { real direct = f(%g); }",
                                        branching[i], x),
                      &w->error);
            double slope, guarded = written_density(w, &x, &slope);
            double direct = written_columns(w, &x)[1];
            if (!(fabs(guarded - direct) < 1e-12) || !isfinite(slope))
                fail_msg("%s at %g: %g with slope %g, not %g", branching[i], x, guarded, slope,
                         direct);
        }
}

static const struct {
    const char *blocks; /* after the parameter x */
    double inside, log_density, outside;
} rejections[] = {
    {"model { if (x < 0) reject(\"negative\"); target += x; }", 2, 2, -1},
    {"model { if (x > 0) fatal_error(\"positive\"); }", -1, 0, 1},
    {"model { 0 ~ exponential(x); }", 1, 0, -1},
    {"model { {{}} {x, 2} ~ exponential(1); }", 1, -3, -1},
    {"model { if (x > -5) target += exponential_lpdf(0 | x); else target += 3; }", -6, 3, -1},
    {"model { x ~ uniform(0, 2) T[0.5, 1.5]; }", 1, 0, 0.25},
    {"model { target += {1, 2}[1 + 2 * (x > 0)]; }", -1, 1, 1},
    {"model { target += 4 / (2 * (x < 0)); }", -1, 2, 1},
    {"transformed parameters { real<upper=3> y = 2 * x; }", 1.5, 0, 1.6},
    {"transformed parameters { simplex[2] y = [x, 0.5]'; }", 0.5, 0, 0.6},
    {"transformed parameters { real<lower=0> y; if (x > 0) y = 1; }", 1, 0, -1},
    {"model { target += x; target += 2 * target(); target += [x, x]; }", 1, 5, -INFINITY},
};

static void points_out_of_a_domain_are_rejected(void **state) {
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(rejections); i++) {
        assert_ok(written_open_stan(w, "{}", "parameters { real x; } %s", rejections[i].blocks),
                  &w->error);
        assert_near(written_density(w, &rejections[i].inside, NULL), rejections[i].log_density,
                    1e-12);
        if (written_density(w, &rejections[i].outside, NULL) != -INFINITY)
            fail_msg("%s takes %g", rejections[i].blocks, rejections[i].outside);
    }
}

static void a_root_that_underflows_leaves_the_gradient_finite(void **state) {
    written *w = *state;
    assert_ok(written_open_stan(w, "{}",
                                "parameters { real x; } model { target += x + sqrt(exp(-x^2)); }"),
              &w->error);
    double slope;
    assert_near(written_density(w, (double[]){50}, &slope), 50, 0);
    assert_near(slope, 1, 0);
}

static void own_distributions_and_lp_functions_add_to_the_target(void **state) {
    written *w = *state;
    assert_ok(written_open_stan(w, "{}",
                                "functions {"
                                "  real flat_lpdf(real y, vector ends) { return -log(ends[2]); }"
                                "  real flat_lcdf(real y, vector ends) { return log(y / ends[2]); }"
                                "  real doubled_lp(real y) { target += y; return 2 * y; } }"
                                "parameters { real x; }"
                                "transformed parameters { real y = doubled_lp(x); }"
                                "model { y ~ flat([0, 8]') T[1, 5]; }"),
              &w->error);
    assert_near(written_density(w, (double[]){1}, NULL), 1 - log(4), 1e-12);
}

static void columns_are_named_in_row_major_order(void **state) {
    written *w = *state;
    assert_ok(written_open_stan(w, "{m: [[1, 2, 3], [4, 5, 6]]}",
                                "data { matrix[2, 3] m; }"
                                "parameters { real a; vector[0] none; array[1] row_vector[2] b; }"
                                "transformed parameters { real c = b[1, 2]; { real local; } }"
                                "generated quantities { matrix[2, 2] d = c * m[, 2:3]; }"),
              &w->error);
    const char *names[] = {"a", "b[1,1]", "b[1,2]", "c", "d[1,1]", "d[1,2]", "d[2,1]", "d[2,2]"};
    const double values[] = {0, 1, 10, 10, 20, 30, 50, 60};
    assert_int_equal(w->target.dimension, 3);
    assert_int_equal(w->target.columns, MH_COUNT(names));
    const double *columns = written_columns(w, values);
    for (size_t i = 0; i < MH_COUNT(names); i++) {
        assert_string_equal(w->target.names[i], names[i]);
        assert_near(columns[i], values[i], 0);
    }
}

static void fixed_bounds_need_no_transform(void **state) {
    written *w = *state;
    assert_ok(written_open_stan(w, "{low: [1, 2]}",
                                "data { vector[2] low; }"
                                "parameters { vector<lower=low, upper=5>[2] x; real y; }"),
              &w->error);
    assert_null(w->target.transform);
    assert_memory_equal(w->target.lower, ((double[]){1, 2, -INFINITY}), 3 * sizeof(double));
    assert_memory_equal(w->target.upper, ((double[]){5, 5, INFINITY}), 3 * sizeof(double));
    assert_near(written_density(w, (double[]){1.5, 2.5, 0}, NULL), 0, 0);
    assert_near(written_density(w, (double[]){1.5, 1.5, 0}, NULL), -INFINITY, 0);
}

static void the_rows_below_a_tall_cholesky_factor_are_free(void **state) {
    written *w = *state;
    assert_ok(written_open_stan(w, "{}", "parameters { array[2] cholesky_factor_cov[3, 2] f; }"),
              &w->error);
    const mh_transform *transform = w->target.transform;
    assert_int_equal(transform->dimension, 10);
    mh_row free[10], declared[12], back[10], log_jacobian;
    for (size_t i = 0; i < 10; i++)
        mh_row_fill(&free[i], -(double)i);
    transform->constrain(&w->target, &w->worker, free, 1, declared, &log_jacobian);
    transform->unconstrain(&w->target, &w->worker, declared, 1, back);
    const double values[] = {1, 0, -1, exp(-2), -3, -4, exp(-5), 0, -6, exp(-7), -8, -9};
    for (size_t i = 0; i < 12; i++)
        assert_near(declared[i].lane[0], values[i], 1e-14);
    for (size_t i = 0; i < 10; i++)
        assert_near(back[i].lane[0], -(double)i, 1e-14);
    assert_near(log_jacobian.lane[0], -14, 1e-14);
}

/* Means of 2000 draws, within 5 standard errors. */
static void draws_have_their_distributions(void **state) {
    written *w = *state;
    enum { DRAWS = 2000 };
    assert_ok(written_open_stan(
                  w, "{}",
                  "transformed data { array[2000] real z = normal_rng(rep_vector(3, 2000), 1);"
                  "  int n = 0; while (n < 2) n = poisson_rng(0.5); vector[n] sized;"
                  "  simplex[3] shares = dirichlet_rng([1, 2, 3]'); }"
                  "parameters { real x; }"
                  "generated quantities { real fixed = mean(z);"
                  "  real picked = {10, 20}[categorical_rng([0.25, 0.75]')];"
                  "  real gap = square(normal_rng(0, 1) - normal_rng(0, 1));"
                  "  int hits = sum(bernoulli_rng({0.1, 0.6}));"
                  "  real second = multi_normal_rng({[0, 1]', [2, 3]'}, identity_matrix(2))[2, 1];"
                  "  int counted = multinomial_rng([0.2, 0.8]', 10)[1];"
                  "  int path = hmm_latent_rng(log([[1, 3], [1, 1]]), [[1, 0], [0.5, 0.5]],"
                  "                            [0.5, 0.5]')[1]; }"),
              &w->error);
    const double means[] = {3, 17.5, 2, 0.7, 2, 2, 1.4};
    const double variances[] = {1, 18.75, 8, 0.33, 1, 1.6, 0.24};
    double sums[MH_COUNT(means)] = {0};
    for (size_t draw = 0; draw < DRAWS; draw++) {
        const double *columns = written_columns(w, (double[]){0});
        for (size_t i = 0; i < MH_COUNT(means); i++)
            sums[i] += columns[i + 1];
    }
    for (size_t i = 0; i < MH_COUNT(means); i++)
        assert_near(sums[i] / DRAWS, means[i], 5 * sqrt(variances[i] / DRAWS));
}

/* Statements that set r, where the parameter x is 2.5. */
static const struct {
    const char *statements;
    double value;
} undecided[] = {
    {"r = x; while (r < 1e9) r *= 2;", 2.5 * 0x1p29},
    {"r = 0; for (i in 1:to_int(x)) r += i * twice;", 15},
    {"r = sum(v[to_int(x):]); r += size(head(v, to_int(r) - 4));", 6},
    {"{ vector[to_int(twice)] w = rep_vector(x, to_int(twice)); r = sum(w); }", 12.5},
    {"r = sum(leading(v, x));", 3},
    {"r = qr_R([[x], [6]])[1, 1];", 6.5},
    {"r = quantile(v, x / 10);", 1.5},
    {"{ int k = 1; while (v[k] < x) k += 1; r = k; }", 3},
    {"r = x; while (r > 0) r += 1;", NAN},
    {"r = sum(v[:to_int(twice)]);", NAN},
    {"r = sum(v[:to_int(x)]); if (r > 1) reject(\"no\");", NAN},
};

static void parameters_may_decide_the_course_of_generated_quantities(void **state) {
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(undecided); i++) {
        assert_ok(
            written_open_stan(w, "{v: [1, 2, 3]}",
                              "functions { vector leading(vector v, real x) {"
                              "  for (i in 1:3) if (i + 1 > x) return v[:i]; return v; } }"
                              "data { vector[3] v; } parameters { real x; }"
                              "transformed parameters { real twice = 2 * x; }"
                              "generated quantities { real r; %s array[2] real after = {1, r}; }",
                              undecided[i].statements),
            &w->error);
        assert_int_equal(w->target.columns, 5);
        const double *found = written_columns(w, (double[]){2.5});
        bool fails = isnan(undecided[i].value);
        if (fails ? !isnan(found[3]) : !(fabs(found[4] - undecided[i].value) < 1e-12))
            fail_msg("%s gives %g, not %g", undecided[i].statements, found[4], undecided[i].value);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WRITTEN_TEST(statements_mean_what_they_do_in_stan),
        WRITTEN_TEST(guards_agree_with_direct_evaluation),
        WRITTEN_TEST(points_out_of_a_domain_are_rejected),
        WRITTEN_TEST(a_root_that_underflows_leaves_the_gradient_finite),
        WRITTEN_TEST(own_distributions_and_lp_functions_add_to_the_target),
        WRITTEN_TEST(columns_are_named_in_row_major_order),
        WRITTEN_TEST(fixed_bounds_need_no_transform),
        WRITTEN_TEST(the_rows_below_a_tall_cholesky_factor_are_free),
        WRITTEN_TEST(draws_have_their_distributions),
        WRITTEN_TEST(parameters_may_decide_the_course_of_generated_quantities),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

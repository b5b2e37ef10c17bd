/* Tuples in statements, functions, data and parameters. */
#include "support/check.h"
#include "support/written.h"

static const char functions[] =
    "functions {\n"
    "  tuple(real, int) split(real x) { if (x < 0) return (-x, -1); return (x, 1); }\n"
    "  real total(array[] tuple(int, vector) items) {\n"
    "    real s = 0; for (item in items) s += item.1 * sum(item.2); return s; }\n"
    "  int kind(tuple(int, int) t) { return 1; }\n"
    "  int kind(tuple(real, int) t) { return 2; }\n"
    "  real halve(tuple(real,) t) { return t.1 / 2; }\n"
    "  array[] tuple(real, real) pairs(real x) { return {(1, x), (x, 4)}; }\n"
    "  vector decay(real t, vector y, real a, tuple(real, vector) p, real b) {\n"
    "    return -(a * p.1 + b * p.2[2]) * y; }\n"
    "  real part(array[] tuple(int, real) s, int from, int to, tuple(real,) by) {\n"
    "    return by.1 * s[to].2; }\n"
    "}\n";

/* Each is run with x = 2 as data and as a parameter. */
static const struct {
    const char *statements; /* that set r */
    double value;
} results[] = {
    {"tuple(int, vector[2]) t = (3, [x, 5]'); r = t.1 / 2 + t.2[1] * t.2[2];", 11},
    {"tuple(real, real) t = (1, 3); r = t.1 / t.2 * 3;", 1},
    {"tuple(real, tuple(int, real)) t; t.2.2 = x; t.2.2 *= 4; t.2.1 = 1; r = t.2.2 + t.2.1;", 9},
    {"tuple(real, real) t = (x, 7), u = t; u.1 = 0; r = t.1 + u.2;", 9},
    {"real a = x, b = 5; (a, b) = (b, a); r = 10 * a + b;", 52},
    {"int i = 1; vector[2] v = [0, 0]'; real z; (i, (v[i], z)) = (2, (x, 3)); r = v[2] * z;", 6},
    {"array[2] tuple(int, vector[2]) a; a[1] = (2, [1, x]'); a[2].1 = 10; a[2].2 = [4, 0]';"
     "a[2].2[2] = 1; r = total(a);",
     56},
    {"r = total({(1, [x]'), (3, [4]')}[{2, 2, 1}]);", 26},
    {"array[3] tuple(real, int) a = rep_array((x, 1), 3); a[2:3] = {(5, 6), (7, 8)};"
     "r = a[1].1 + a[3].2 + size(a) + dims(a)[1];",
     16},
    {"array[2, 3] tuple(real, array[2] tuple(int, real)) a; a[2, 3].2[1] = (4, x);"
     "tuple(real, array[2] tuple(int, real)) b = a[2][3]; r = b.2[1].1 * b.2[1].2;",
     8},
    {"r = reverse(append_array(pairs(x), tail(pairs(9), 1)))[1].1 + head(pairs(x), 1)[1].2;", 11},
    {"r = pairs(x)[x > 1 ? 2 : 1].2 + pairs(x)[1].1 / 2;", 4.5},
    {"array[2] tuple(real, real) a = pairs(x); a[x > 1 ? 1 : 2] = (8, 9); r = a[1].2 + a[2].1;",
     11},
    {"real size; int sign; (size, sign) = split(1 - 2 * x); r = 10 * size + sign;", 29},
    {"tuple(real, real) t = (1, 1); if (x > 1) t = (x, 5); else t.2 = 6; r = t.1 * t.2;", 10},
    {"r = (x > 1 ? (1, 2.5) : (1.5, 3)).2 + (1 ? split(x).2 : 4) / 2;", 2.5},
    {"r = kind((1, 1)) + 10 * kind((x, 1)) + halve((1,));", 21.5},
    {"r = 1e-6 * round(1e6 * ode_rk45_tol(decay, [1]', 0, {1.0}, 1e-10, 1e-10, 1000, 0.25,"
     "(x, [9, 1]'), 0.5)[1, 1]);",
     0.367879},
    {"r = reduce_sum(part, {(1, 3.0), (2, 5.0)}, 1, (x,));", 10},
};

static void tuples_mean_what_they_do_in_stan(void **state) {
    static const char *const programs[] = {
        "transformed data { real x = 2; } parameters { real unused; }", "parameters { real x; }"};
    written *w = *state;
    for (size_t i = 0; i < 2 * MH_COUNT(results); i++) {
        assert_ok(written_open_stan(w, "{}", "%s %s model { real r; %s target += r; }", functions,
                                    programs[i % 2], results[i / 2].statements),
                  &w->error);
        double found = written_density(w, (double[]){2}, NULL);
        if (!(fabs(found - results[i / 2].value) < 1e-12))
            fail_msg("%s gives %.17g", results[i / 2].statements, found);
    }
}

static void members_are_columns_with_their_own_constraints(void **state) {
    static const char *const names[] = {"t:1",         "t:2[1]",      "t:2[2]", "a[1]:1", "a[2]:1",
                                        "a[1]:2:1[1]", "a[2]:2:1[1]", "g:1",    "g:2",    "d"};
    written *w = *state;
    assert_ok(written_open(w, "target:\n  type: stan\n  code: |\n"
                              "    parameters { tuple(real<lower=0>, simplex[2]) t;\n"
                              "      array[2] tuple(real, tuple(vector[1],)) a; }\n"
                              "    model { target += t.1 * t.2[2] + a[2].2.1[1] * a[1].1; }\n"
                              "    generated quantities { tuple(int, real) g = (7, a[2].1); }\n"
                              "derived: {d: 'g.1 * t.2[1] + a.2.1[2, 1]'}\n"),
              &w->error);
    assert_int_equal(w->target.columns, MH_COUNT(names));
    for (size_t i = 0; i < MH_COUNT(names); i++)
        assert_string_equal(w->target.names[i], names[i]);
    assert_int_equal(w->target.transform->dimension, 6);
    double point[] = {2, 0.25, 0.75, 3, 4, 5, 6}, gradient[7];
    assert_true(written_density(w, point, gradient) == 19.5);
    assert_memory_equal(gradient, ((double[]){0.75, 0, 2, 6, 0, 0, 3}), sizeof gradient);
    assert_memory_equal(written_columns(w, point) + 7, ((double[]){7, 4, 7.75}),
                        3 * sizeof(double));
    point[0] = -1;
    assert_true(written_density(w, point, NULL) == -INFINITY);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WRITTEN_TEST(tuples_mean_what_they_do_in_stan),
        WRITTEN_TEST(members_are_columns_with_their_own_constraints),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

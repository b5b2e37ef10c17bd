#include <gsl/gsl_linalg.h>

#include "model/math/constraint.h"
#include "model/math/notation.h"
#include "support/check.h"
#include "support/probe.h"

enum { MAX_SIZE = 5, MAX_VALUES = MAX_SIZE * MAX_SIZE };
static const double STEP = 1e-5;

typedef struct {
    mh_node free[MAX_VALUES], values[MAX_VALUES], log_jacobian;
} mapped;

/* The types that are constrained by lines come last, and are tested through their functions. */
static const mh_constraint *square_at(size_t index) {
    const mh_constraint *type = mh_constraint_at(index);
    return type && !type->lines ? type : NULL;
}

/* At scattered free numbers of about this size, one of which is then moved. */
static mapped map(mh_arena *arena, const mh_constraint *type, size_t n, double size, size_t moved,
                  double step) {
    mapped m;
    for (size_t i = 0; i < MAX_VALUES; i++) {
        m.free[i] = mh_node_of(size * sin(1 + 2.3 * (double)i) + (i == moved ? step : 0));
        m.values[i] = mh_node_of(NAN);
    }
    m.log_jacobian = type->constrain(arena, mh_tape_new(arena), m.free, n, m.values);
    return m;
}

static void values_keep_to_the_type_and_map_back(void **state) {
    const mh_constraint *type;
    for (size_t t = 0; (type = square_at(t)); t++)
        for (size_t n = 1; n <= MAX_SIZE; n++) {
            assert_ptr_equal(mh_constraint_find(type->name), type);
            mapped m = map(*state, type, n, 1.5, 0, 0);
            mh_tape *tape = mh_tape_new(*state);
            mh_node back[MAX_VALUES];
            type->require(*state, tape, m.values, n);
            type->unconstrain(*state, tape, m.values, n, back);
            assert_null(mh_tape_take_fault(tape));
            for (size_t i = 0; i < type->free_count(n); i++)
                assert_near(back[i].value, m.free[i].value, 1e-10);
        }
}

/* Where the k-th of the values that fix the rest is. */
static size_t place_of(const mh_constraint *type, size_t n, size_t k) {
    if (!type->is_matrix)
        return k;
    size_t diagonal = type->free_count(1), row = 0;
    for (; k >= row + diagonal; row++)
        k -= row + diagonal;
    return row * n + k;
}

static void jacobians_match_the_determinant_of_differences(void **state) {
    const mh_constraint *type;
    for (size_t t = 0; (type = square_at(t)); t++)
        for (size_t n = 2; n <= MAX_SIZE; n++) {
            if (type == mh_constraint_find("unit_vector"))
                continue;
            size_t count = type->free_count(n), order[MAX_VALUES];
            double slopes[MAX_VALUES * MAX_VALUES];
            for (size_t i = 0; i < count; i++) {
                mapped above = map(*state, type, n, 1, i, STEP);
                mapped below = map(*state, type, n, 1, i, -STEP);
                for (size_t k = 0; k < count; k++) {
                    size_t at = place_of(type, n, k);
                    slopes[i * count + k] =
                        (above.values[at].value - below.values[at].value) / (2 * STEP);
                }
            }
            gsl_matrix_view view = gsl_matrix_view_array(slopes, count, count);
            gsl_linalg_LU_decomp(&view.matrix, &(gsl_permutation){count, order}, &(int){0});
            assert_near(map(*state, type, n, 1, 0, 0).log_jacobian.value,
                        gsl_linalg_LU_lndet(&view.matrix), 1e-7);
        }
}

/* The areas of the circle and the sphere, by the trapezoid rule. */
static void the_jacobian_of_a_unit_vector_integrates_to_the_area(void **state) {
    const mh_constraint *type = mh_constraint_find("unit_vector");
    mh_tape *tape = mh_tape_new(*state);
    const double step = 0.25;
    double circle = 0, sphere = 0;
    for (int i = -80; i <= 80; i++) {
        mh_node free[2] = {mh_node_of(i * step)}, values[3];
        circle += step * exp(type->constrain(*state, tape, free, 2, values).value);
        for (int j = -80; j <= 80; j++) {
            free[1] = mh_node_of(j * step);
            sphere += step * step * exp(type->constrain(*state, tape, free, 3, values).value);
        }
    }
    assert_near(circle, 2 * M_PI, 1e-6);
    assert_near(sphere, 4 * M_PI, 1e-6);
}

static void zero_is_the_centre(void **state) {
    const mh_constraint *type;
    for (size_t t = 0; (type = square_at(t)); t++)
        for (size_t i = 0; type->is_matrix && i < 9; i++)
            assert_near(map(*state, type, 3, 0, 0, 0).values[i].value, i % 4 == 0, 2e-15);
    for (size_t i = 0; i < 4; i++)
        assert_near(map(*state, mh_constraint_find("simplex"), 4, 0, 0, 0).values[i].value, 0.25,
                    1e-15);
}

static void far_points_keep_a_finite_jacobian(void **state) {
    const mh_constraint *type;
    for (size_t t = 0; (type = square_at(t)); t++)
        assert_true(isfinite(map(*state, type, 4, 100, 0, 0).log_jacobian.value));
}

static void an_empty_value_has_no_free_numbers(void **state) {
    const mh_constraint *type;
    for (size_t t = 0; (type = square_at(t)); t++) {
        assert_int_equal(type->free_count(0), 0);
        assert_true(isnan(map(*state, type, 0, 1, 0, 0).values[0].value));
    }
}

static void values_that_break_the_type_are_rejected(void **state) {
    static const struct {
        const char *name;
        double values[4];
    } cases[] = {
        {"ordered", {1, 1}},
        {"positive_ordered", {-1, 1}},
        {"positive_ordered", {2, 1}},
        {"simplex", {0.5, 0.50001}},
        {"simplex", {-0.5, 1.5}},
        {"sum_to_zero_vector", {1, -1.00001}},
        {"unit_vector", {0.6, 0.81}},
        {"cholesky_factor_corr", {1, 0, 0.6, 0.9}},
        {"cholesky_factor_corr", {1, 0, 0.6, -0.8}},
        {"cholesky_factor_cov", {1, 0.1, 0, 1}},
        {"corr_matrix", {2, 0, 0, 1}},
        {"corr_matrix", {1, 1, 1, 1}},
        {"cov_matrix", {1, 0.5, 0.4, 1}},
        {"cov_matrix", {1, 2, 2, 1}},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        mh_tape *tape = mh_tape_new(*state);
        mh_node values[4];
        for (size_t k = 0; k < 4; k++)
            values[k] = mh_node_of(cases[i].values[k]);
        mh_constraint_find(cases[i].name)->require(*state, tape, values, 2);
        assert_non_null(mh_tape_take_fault(tape));
    }
}

static void bounds_map_back_and_add_their_jacobian(void **state) {
    static const double cases[][5] = {
        /* lower, upper, offset, multiplier, and the value at 0 */
        {-INFINITY, INFINITY, 0, 1, 0},
        {-INFINITY, INFINITY, 3, 2, 3},
        {2, INFINITY, 0, 1, 3},
        {-INFINITY, 2, 0, 1, 1},
        {-1, 5, 0, 1, 2},
    };
    mh_tape *tape = mh_tape_new(*state);
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        const double *c = cases[i];
        mh_bounds bounds = {NODE(c[0]), NODE(c[1]), NODE(c[2]), NODE(c[3])};
        mh_node sum = NODE(10), ignored = NODE(0);
        assert_near(mh_bounds_constrain(tape, &bounds, NODE(0), &ignored).value, c[4], 0);
        mh_node value = mh_bounds_constrain(tape, &bounds, NODE(0.7), &sum);
        mh_node rise = SUB(mh_bounds_constrain(tape, &bounds, NODE(0.7 + STEP), &ignored),
                           mh_bounds_constrain(tape, &bounds, NODE(0.7 - STEP), &ignored));
        assert_near(sum.value, 10 + log(fabs(rise.value) / (2 * STEP)), 1e-9);
        assert_near(mh_bounds_unconstrain(tape, &bounds, value).value, 0.7, 1e-14);
        mh_bounds_require(tape, &bounds, value);
        assert_null(mh_tape_take_fault(tape));
        for (size_t side = 0; side < 2; side++) {
            mh_bounds_require(tape, &bounds, NODE(side ? 99 : -99));
            assert_int_equal(mh_tape_take_fault(tape) != NULL, isfinite(c[side]) != 0);
        }
    }
}

/* Inputs: the free number, and the two bounds. An input is taken to be finite; a power is not. */
static mh_node write_bounded(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *x,
                             const void *part) {
    mh_bounds bounds = {UNARY(CBRT, BINARY(POW, x[1], 3)), UNARY(CBRT, BINARY(POW, x[2], 3)),
                        NODE(0), NODE(1)};
    mh_node log_jacobian = NODE(0), value = mh_bounds_constrain(tape, &bounds, x[0], &log_jacobian);
    mh_node parts[] = {value, log_jacobian, mh_bounds_unconstrain(tape, &bounds, value)};
    return parts[*(const size_t *)part];
}

static void a_bound_that_varies_may_be_infinite(UNUSED void **state) {
    const struct {
        double x[3], wanted[3];
    } cases[] = {
        {{log(3), -1, 7}, {5, log(1.5), log(3)}},
        {{-log(3), -1, 7}, {1, log(1.5), -log(3)}},
        {{0, -1, 7}, {3, log(2), 0}},
        {{log(3), -1, INFINITY}, {2, log(3), log(3)}},
        {{log(3), -INFINITY, 7}, {4, log(3), log(3)}},
        {{800, -INFINITY, INFINITY}, {800, 0, 800}},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++)
        for (size_t part = 0; part < 3; part++) {
            probe p = {"bounded", write_bounded, &part, 3, {0}};
            memcpy(p.x, cases[i].x, sizeof cases[i].x);
            probe_assert_value(&p, cases[i].wanted[part], 1e-14, 0);
            for (size_t k = 0; k < 3; k++)
                if (isfinite(p.x[k]))
                    probe_assert_slope(&p, k);
        }
}

static void a_value_has_its_digits_near_either_bound(void **state) {
    mh_tape *tape = mh_tape_new(*state);
    for (int side = -1; side <= 1; side += 2) {
        mh_bounds bounds = {NODE(side < 0 ? 0 : -1e20), NODE(side < 0 ? 1e20 : 0), NODE(0),
                            NODE(1)};
        mh_node value = mh_bounds_constrain(tape, &bounds, NODE(side * log(1e20)), &(mh_node){0});
        assert_near(value.value, -side, 1e-13);
    }
}

static void a_sum_to_zero_is_judged_at_its_own_scale(void **state) {
    const mh_constraint *type = mh_constraint_find("sum_to_zero_vector");
    mh_tape *tape = mh_tape_new(*state);
    for (int power = 0; power < 300; power += 3) {
        mapped m = map(*state, type, MAX_SIZE, pow(10, power), 0, 0);
        type->require(*state, tape, m.values, MAX_SIZE);
        assert_null(mh_tape_take_fault(tape));
        m.values[0].value += 1e-7 * pow(10, power);
        type->require(*state, tape, m.values, MAX_SIZE);
        assert_non_null(mh_tape_take_fault(tape));
    }
}

/* Of the last row, for a matrix. */
static mh_node write_total(mh_arena *arena, mh_tape *tape, const mh_node *free, const void *name) {
    const mh_constraint *type = mh_constraint_find(name);
    mh_node values[MAX_VALUES], *row = values + (type->is_matrix ? MAX_VALUES - MAX_SIZE : 0);
    type->constrain(arena, tape, free, MAX_SIZE, values);
    if (strcmp(name, "simplex") == 0)
        return mh_tape_sum(tape, row, MAX_SIZE);
    return mh_tape_dot(tape, row, 1, row, 1, MAX_SIZE);
}

static void a_total_of_one_never_rounds_above_it(UNUSED void **state) {
    static const char *const NAMES[] = {"simplex", "unit_vector", "cholesky_factor_corr"};
    for (size_t t = 0; t < MH_COUNT(NAMES); t++)
        for (int round = 0; round < 20000; round++) {
            probe p = {NAMES[t], write_total, NAMES[t], 10, {0}};
            for (size_t i = 0; i < p.count; i++)
                p.x[i] = pow(2, round % 7 - 3) * sin(1 + 2.3 * round * (double)(i + 1));
            double total = probe_fold(&p, NULL);
            assert_true(total <= 1 && total > 1 - 1e-14);
        }
}

static void each_type_knows_its_edge(void **state) {
    static const struct {
        const char *name;
        double values[4];
    } cases[] = {
        {"ordered", {1, 1 + 1e-15}},
        {"positive_ordered", {0, 1}},
        {"simplex", {1e-17, 1}},
        {"unit_vector", {-1, 0}},
        {"cholesky_factor_corr", {1, 0, 1, 1e-9}},
        {"cholesky_factor_cov", {1e-200, 0, 0, 1}},
        {"corr_matrix", {1, 1 - 1e-15, 1 - 1e-15, 1}},
        {"cov_matrix", {1, 2, 2, 4 + 1e-14}},
    };
    mh_tape *tape = mh_tape_new(*state);
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        const mh_constraint *type = mh_constraint_find(cases[i].name);
        mapped m = map(*state, type, 2, 3, 0, 0);
        assert_true(mh_node_equals(type->require(*state, tape, m.values, 2), 0));
        for (size_t k = 0; k < 4; k++)
            m.values[k] = mh_node_of(cases[i].values[k]);
        assert_true(mh_node_equals(type->require(*state, tape, m.values, 2), 1));
        assert_null(mh_tape_take_fault(tape));
    }
}

static void crossed_bounds_and_a_zero_multiplier_are_rejected(void **state) {
    const mh_bounds cases[] = {{NODE(2), NODE(1), NODE(0), NODE(1)},
                               {NODE(-INFINITY), NODE(INFINITY), NODE(0), NODE(0)}};
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        mh_tape *tape = mh_tape_new(*state);
        mh_bounds_require_room(tape, &cases[i]);
        assert_non_null(mh_tape_take_fault(tape));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_keep_to_the_type_and_map_back),
        cmocka_unit_test(jacobians_match_the_determinant_of_differences),
        cmocka_unit_test(the_jacobian_of_a_unit_vector_integrates_to_the_area),
        cmocka_unit_test(zero_is_the_centre),
        cmocka_unit_test(far_points_keep_a_finite_jacobian),
        cmocka_unit_test(an_empty_value_has_no_free_numbers),
        cmocka_unit_test(values_that_break_the_type_are_rejected),
        cmocka_unit_test(bounds_map_back_and_add_their_jacobian),
        cmocka_unit_test(a_bound_that_varies_may_be_infinite),
        cmocka_unit_test(a_value_has_its_digits_near_either_bound),
        cmocka_unit_test(a_sum_to_zero_is_judged_at_its_own_scale),
        cmocka_unit_test(a_total_of_one_never_rounds_above_it),
        cmocka_unit_test(each_type_knows_its_edge),
        cmocka_unit_test(crossed_bounds_and_a_zero_multiplier_are_rejected),
    };
    return cmocka_run_group_tests(tests, probe_set_up, probe_tear_down);
}

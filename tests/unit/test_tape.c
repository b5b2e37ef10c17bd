/* What tape.h and program.h promise. */
#include <gsl/gsl_sf_psi.h>

#include "base/dispatch.h"
#include "model/tape/entry.h"
#include "support/tapes.h"

static mh_node one_operation(mh_tape *tape, const mh_node *x, uint64_t op) {
    return op < MH_OP_ADD ? mh_tape_unary(tape, op, x[0]) : mh_tape_binary(tape, op, x[0], x[1]);
}

static void each_operation_has_its_value_and_slope(void **state) {
    (void)state;
    mh_row points[2];
    for (mh_op op = 0; op <= MH_OP_OR; op++) {
        tape_model model = {one_operation, 2, op};
        for (int reach = 1; reach <= 27; reach *= 3) {
            scatter_points(op, -reach, reach, points, 2);
            check_density(model, points, 1e-14);
            check_gradient(model, points, 1e-6);
            check_single(model, points, 3e-5);
            check_same_bits(model, points);
        }
    }
}

static void each_operation_takes_extreme_numbers(void **state) {
    (void)state;
    mh_row points[2] = {{{0, 1, -1, 2, INFINITY, -INFINITY, NAN, 1e300, -1e300, 1e-300, -1e-300,
                          800, -800, 0.5, -2.5, 1e-8}}};
    for (mh_op op = 0; op <= MH_OP_OR; op++)
        for (size_t lane = 0; lane < (op < MH_OP_ADD ? 1 : MH_BATCH); lane++) {
            mh_row_fill(&points[1], points[0].lane[lane]);
            check_density((tape_model){one_operation, 2, op}, points, 1e-14);
        }
}

static void constants_fold_to_known_values(void **state) {
    mh_tape *tape = mh_tape_new(*state);
    assert_near(UNARY(LGAMMA, NUMBER(5)).value, log(24), 1e-15);
    assert_near(UNARY(LOG1P_EXP, NUMBER(-50)).value, exp(-50), 1e-36);
    assert_near(UNARY(LOG1M_EXP, NUMBER(-1e-20)).value, log(1e-20), 1e-14);
    assert_near(UNARY(INV_LOGIT, NUMBER(log(3))).value, 0.75, 1e-15);
    assert_near(BINARY(LOG_SUM_EXP, NUMBER(1000), NUMBER(1000 + log(3))).value, 1000 + log(4),
                1e-12);
    assert_near(BINARY(LOG_SUM_EXP, NUMBER(-INFINITY), NUMBER(-INFINITY)).value, -INFINITY, 0);
}

static void equal_subexpressions_merge(void **state) {
    mh_tape *tape = mh_tape_new(*state);
    mh_node x = mh_tape_input(tape, 0), y = mh_tape_input(tape, 1), log_x = UNARY(LOG, x);
    assert_int_equal(ADD(x, y).id, ADD(y, x).id);
    assert_int_equal(MUL(x, x).id, BINARY(POW, x, NUMBER(2)).id);
    assert_int_not_equal(SUB(x, y).id, SUB(y, x).id);
    for (int i = 0; i < 400000; i++) {
        ADD(y, NUMBER(i));
        if (i % 1000 == 0)
            assert_int_equal(UNARY(LOG, x).id, log_x.id);
    }
    assert_int_equal(mh_tape_input(tape, 1).id, y.id);
}

static void a_full_tape_gives_nan(void **state) {
    mh_tape *tape = mh_tape_new(*state);
    tape->term_limit = 5000;
    mh_node x = mh_tape_input(tape, 0);
    size_t written = 0;
    for (; !mh_tape_is_full(tape); written++)
        x = UNARY(SIN, x);
    assert_in_range(written, 4990, 5000);
    assert_true(mh_node_is_constant(x) && isnan(x.value));
    assert_true(mh_node_is_constant(mh_tape_input(tape, 1)));
}

static mh_node long_chain(mh_tape *tape, const mh_node *x, uint64_t variant) {
    mh_node y = x[0];
    for (int i = 0; i < 100000; i++)
        y = variant ? MUL(y, x[1]) : ADD(MUL(y, NUMBER(0.999)), NUMBER(1));
    return y;
}

static void a_long_chain_needs_no_deep_stack(void **state) {
    (void)state;
    mh_row points[2];
    scatter_points(1, 0.99999, 1.00001, points, 2);
    check_density((tape_model){long_chain, 2, 0}, points, 1e-10);
    check_density((tape_model){long_chain, 2, 1}, points, 1e-10);
}

static void the_slope_of_lgamma_is_digamma(void **state) {
    const mh_program *program =
        compile_density(*state, (tape_model){one_operation, 1, MH_OP_LGAMMA});
    mh_row x = {
        {1e-200, 1e-5, 0.3, 1, 1.4616, 2, 5, 9.999, 10, 10.5, 77, 1e5, 1e100, -0.5, -7.3, 3}};
    mh_row value, slope;
    mh_program_run_density(program, mh_program_new_scratch(*state, program), &x, MH_BATCH, &value,
                           &slope);
    for (size_t lane = 0; lane < MH_BATCH; lane++) {
        double wanted = gsl_sf_psi(x.lane[lane]);
        assert_near(slope.lane[lane], wanted, 1e-14 * (1 + fabs(wanted)));
    }
}

static void erfc_keeps_its_digits_in_the_tail(void **state) {
    const mh_program *program = compile_output(*state, (tape_model){one_operation, 1, MH_OP_ERFC});
    void *scratch = mh_program_new_scratch(*state, program);
    for (uint64_t seed = 0; seed < 100; seed++) {
        mh_row x, y;
        scatter_points(seed, -6, 26, &x, 1);
        mh_program_run(program, scratch, &x, MH_BATCH, NULL, &y);
        double tolerance = mh_path_current() == MH_PATH_BASELINE ? 1e-13 : 2e-15;
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            assert_near(y.lane[lane] / erfc(x.lane[lane]), 1, tolerance);
    }
}

static double hypotenuse(const double *x) {
    return hypot(x[0], x[1]);
}

static double hypotenuse_partial(const double *x, double value, size_t argument) {
    return x[argument] / value;
}

static mh_node with_special(mh_tape *tape, const mh_node *x, uint64_t variant) {
    (void)variant;
    static const mh_special HYPOT = {2, 50, hypotenuse, hypotenuse_partial, NULL};
    mh_node first = mh_tape_special(tape, &HYPOT, (mh_node[]){ADD(x[0], NUMBER(1)), x[1]});
    return mh_tape_special(tape, &HYPOT, (mh_node[]){NUMBER(2), MUL(NUMBER(3), first)});
}

static void special_functions_run_and_differentiate(void **state) {
    (void)state;
    mh_row points[2];
    scatter_points(1, -2, 2, points, 2);
    check_density((tape_model){with_special, 2, 0}, points, 1e-15);
    check_gradient((tape_model){with_special, 2, 0}, points, 1e-7);
}

static mh_node with_branch(mh_tape *tape, const mh_node *x, uint64_t variant) {
    mh_node risky = MUL(UNARY(SQRT, x[0]), UNARY(LOG, MUL(x[0], UNARY(EXP, x[1]))));
    if (variant == 0)
        return mh_tape_select(tape, BINARY(LESS, NUMBER(0), x[0]), risky, MUL(x[0], x[1]));
    if (variant == 1)
        return BINARY(FMAX, risky, x[1]);
    return mh_tape_select(tape, BINARY(LESS, x[0], NUMBER(9)), x[1], MUL(NUMBER(INFINITY), x[0]));
}

static void a_branch_not_taken_leaves_the_gradient_alone(void **state) {
    (void)state;
    mh_row points[2];
    for (uint64_t seed = 0; seed < 12; seed++) {
        scatter_points(seed, -2, 2, points, 2);
        check_density((tape_model){with_branch, 2, seed % 3}, points, 1e-14);
        check_gradient((tape_model){with_branch, 2, seed % 3}, points, 1e-6);
    }
}

/* Each digit of the variant, in base 12, is a step from x[0] to what is required. */
static mh_node with_requirement(mh_tape *tape, const mh_node *x, uint64_t variant) {
    mh_node y = x[0], zero = NUMBER(0), one = NUMBER(1);
    for (uint64_t steps = variant / 7; steps; steps /= 12) {
        mh_node choices[] = {y,
                             UNARY(SQRT, y),
                             UNARY(EXP, y),
                             UNARY(INV_LOGIT, y),
                             UNARY(ABS, y),
                             UNARY(LOG, y),
                             MUL(y, NUMBER(2)),
                             DIV(y, NUMBER(-3)),
                             MUL(y, zero),
                             SUB(y, y),
                             ADD(y, one),
                             UNARY(SQUARE, y)};
        y = choices[steps % 12];
    }
    mh_node conditions[] = {BINARY(LESS, zero, y),
                            BINARY(LESS_EQUAL, zero, y),
                            BINARY(AND, BINARY(LESS_EQUAL, zero, y), BINARY(LESS_EQUAL, y, one)),
                            BINARY(EQUAL, y, y),
                            BINARY(LESS, y, NUMBER(INFINITY)),
                            BINARY(EQUAL, y, zero),
                            y};
    mh_tape_require(tape, conditions[variant % 7], "a reason");
    return one;
}

static void simplifying_rejects_the_same_points(void **state) {
    (void)state;
    mh_row x = {
        {0, 1, -1, 0.5, -0.5, 2, -3, 4, INFINITY, -INFINITY, NAN, 1e-9, -1e-9, 0.25, 6, -6}};
    for (uint64_t variant = 0; variant < UINT64_C(7) * 12 * 12; variant++)
        check_density((tape_model){with_requirement, 1, variant}, &x, 0);
}

static void a_guard_limits_a_requirement(void **state) {
    mh_tape *tape = mh_tape_new(*state);
    mh_node x = mh_tape_input(tape, 0), outputs[] = {UNARY(LOG, x), NUMBER(7)};
    mh_tape_set_guard(tape, BINARY(LESS, NUMBER(2), x));
    mh_tape_require(tape, NUMBER(0), "above 2");
    mh_tape_set_guard(tape, NUMBER(0));
    mh_tape_require(tape, NUMBER(0), "never reached");
    mh_tape_set_guard(tape, NUMBER(1));
    assert_null(mh_tape_take_fault(tape));

    mh_row in = {{1, 3, -1}}, out[2];
    const mh_program *program = mh_program_of_outputs(*state, tape, outputs, 2);
    mh_program_run(program, mh_program_new_scratch(*state, program), &in, 3, NULL, out);
    assert_true(out[1].lane[0] == 7 && isnan(out[1].lane[1]) && out[1].lane[2] == 7);
    program = mh_program_of_density(*state, tape, outputs[0], 1);
    mh_program_run_density(program, mh_program_new_scratch(*state, program), &in, 3, out, NULL);
    assert_true(out[0].lane[0] == 0 && out[0].lane[1] == -INFINITY && isnan(out[0].lane[2]));
}

static void a_certain_failure_is_a_fault(void **state) {
    mh_tape *tape = mh_tape_new(*state);
    mh_tape_require(tape, NUMBER(0), "first");
    mh_tape_require(tape, NUMBER(0), "second");
    assert_string_equal(mh_tape_take_fault(tape), "first");
    assert_null(mh_tape_take_fault(tape));
    mh_row out;
    const mh_program *program = mh_program_of_density(*state, tape, NUMBER(1), 0);
    mh_program_run_density(program, mh_program_new_scratch(*state, program), NULL, 1, &out, NULL);
    assert_near(out.lane[0], -INFINITY, 0);
}

/* 49 * (1 / 49) is below 1, and (x + 1e17) - 1e17 is not x. */
static mh_node rounding_matters(mh_tape *tape, const mh_node *x, uint64_t variant) {
    mh_node y = ADD(DIV(x[0], NUMBER(49)), SUB(ADD(x[1], NUMBER(1e17)), NUMBER(1e17)));
    return variant ? UNARY(FLOOR, y) : y;
}

static void outputs_and_floors_round_as_written(void **state) {
    mh_row points[2] = {{{49, 98, 3, 7}}, {{1, 2, 3, 4}}}, out;
    check_density((tape_model){rounding_matters, 2, 1}, points, 0);
    const mh_program *program = compile_output(*state, (tape_model){rounding_matters, 2, 0});
    mh_program_run(program, mh_program_new_scratch(*state, program), points, 4, NULL, &out);
    for (size_t lane = 0; lane < 4; lane++)
        assert_near(out.lane[lane], points[0].lane[lane] / 49, 0);
}

static double shifted_uniform(gsl_rng *generator, const double *x) {
    return x[0] + gsl_rng_uniform(generator);
}

static void variates_have_their_means_and_never_merge(void **state) {
    enum { KINDS = 6, BATCHES = 500 };
    static const double MEANS[KINDS] = {0.5, 0, 1, 3, 10.5, 2};
    static const double VARIANCES[KINDS] = {1. / 12, 1, 1, 3, 1. / 12, 8};
    mh_tape *tape = mh_tape_new(*state);
    mh_node outputs[KINDS], ten = NUMBER(10);
    for (mh_variate kind = 0; kind <= MH_VARIATE_GAMMA; kind++)
        outputs[kind] = mh_tape_variate(tape, kind, NUMBER(3));
    outputs[4] = mh_tape_draw(tape, shifted_uniform, &ten, 1);
    outputs[5] = UNARY(SQUARE, SUB(outputs[1], mh_tape_variate(tape, MH_VARIATE_NORMAL, ten)));
    const mh_program *program = mh_program_of_outputs(*state, tape, outputs, KINDS);
    void *scratch = mh_program_new_scratch(*state, program);
    mh_streams streams;
    mh_streams_seed(&streams, 1, 0, MH_STREAM_GENERATED);
    double means[KINDS] = {0}, count = BATCHES * MH_BATCH;
    for (int batch = 0; batch < BATCHES; batch++) {
        mh_row rows[KINDS];
        mh_program_run(program, scratch, NULL, MH_BATCH, &streams, rows);
        for (size_t i = 0; i < KINDS; i++)
            for (size_t lane = 0; lane < MH_BATCH; lane++)
                means[i] += rows[i].lane[lane] / count;
    }
    for (size_t i = 0; i < KINDS; i++) /* four standard errors */
        assert_near(means[i], MEANS[i], 4 * sqrt(VARIANCES[i] / count));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_operation_has_its_value_and_slope),
        cmocka_unit_test(each_operation_takes_extreme_numbers),
        cmocka_unit_test(constants_fold_to_known_values),
        cmocka_unit_test(equal_subexpressions_merge),
        cmocka_unit_test(a_full_tape_gives_nan),
        cmocka_unit_test(a_long_chain_needs_no_deep_stack),
        cmocka_unit_test(the_slope_of_lgamma_is_digamma),
        cmocka_unit_test(erfc_keeps_its_digits_in_the_tail),
        cmocka_unit_test(special_functions_run_and_differentiate),
        cmocka_unit_test(a_branch_not_taken_leaves_the_gradient_alone),
        cmocka_unit_test(simplifying_rejects_the_same_points),
        cmocka_unit_test(a_guard_limits_a_requirement),
        cmocka_unit_test(a_certain_failure_is_a_fault),
        cmocka_unit_test(outputs_and_floors_round_as_written),
        cmocka_unit_test(variates_have_their_means_and_never_merge),
    };
    return cmocka_run_group_tests(tests, open_arena, close_arena);
}

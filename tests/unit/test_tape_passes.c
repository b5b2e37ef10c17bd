/* Each optimisation keeps the plain meaning, and takes effect. */
#include "support/tapes.h"

/* A variant is a number of rows and a style. */
#define VARIANT(rows, style) ((uint64_t)(rows)*100 + (style))
#define ROWS(variant) ((variant) / 100)
#define STYLE(variant) ((variant) % 100)

static mh_node datum(uint64_t *state) {
    return NUMBER(next_number(state, -2, 2));
}

static mh_node scale_of(mh_tape *tape, mh_node free) {
    return UNARY(EXP, free);
}

static mh_node normal(mh_tape *tape, mh_node y, mh_node mean, mh_node sd) {
    mh_tape_require(tape, BINARY(LESS, NUMBER(0), sd), "the scale must be positive");
    mh_node square = UNARY(SQUARE, DIV(SUB(y, mean), sd));
    return SUB(MUL(NUMBER(-0.5), square), ADD(UNARY(LOG, sd), NUMBER(0.9)));
}

static void check_all(tape_model model, double tolerance) {
    mh_row points[MOST_INPUTS];
    scatter_points(model.variant, -1, 1, points, model.input_count);
    check_density(model, points, tolerance);
    check_gradient(model, points, 1e-5);
    check_same_bits(model, points);
}

enum { REGRESSION_STYLES = 17 };

static mh_node regression_row(mh_tape *tape, const mh_node *x, uint64_t style, size_t row,
                              uint64_t *state) {
    mh_node u = datum(state), v = datum(state), y = datum(state), sd = scale_of(tape, x[3]);
    mh_node known = NUMBER(next_number(state, 0.5, 2)), half = NUMBER(-0.5);
    mh_node mean = ADD(x[0], mh_tape_dot(tape, (mh_node[]){u, v}, 1, x + 1, 1, 2));
    mh_node r = SUB(y, mean), z = DIV(r, sd);
    switch (style) {
    case 0:
        return normal(tape, y, mean, sd);
    case 1:
        return normal(tape, r, NUMBER(0), sd);
    case 2:
        return DIV(MUL(half, BINARY(POW, r, NUMBER(2))), BINARY(POW, sd, NUMBER(2)));
    case 3:
        return MUL(MUL(MUL(half, sd), r), r);
    case 4:
        return MUL(MUL(half, z), z);
    case 5:
        return DIV(UNARY(NEG, MUL(r, r)), MUL(MUL(NUMBER(2), sd), sd));
    case 6:
        return normal(tape, y, mean, known);
    case 7:
        return normal(tape, y, mean, MUL(sd, known));
    case 8:
        return normal(tape, y, mean, UNARY(SQRT, DIV(sd, known)));
    case 9:
        return normal(tape, y, mean, scale_of(tape, x[3 + row % 2]));
    case 10: /* few distinct rows, which merge */
        return normal(tape, NUMBER(round(3 * y.value)), x[row % 3], sd);
    case 11: /* columns that are equal, or nothing */
        return normal(tape, y, mh_tape_dot(tape, (mh_node[]){u, u, NUMBER(0)}, 1, x, 1, 3), sd);
    case 12:
        return normal(tape, y, MUL(UNARY(TANH, x[0]), SUB(u, x[1])), sd);
    case 13:
        return UNARY(SQUARE, r);
    case 14:
        return normal(tape, z, NUMBER(0), NUMBER(1));
    case 15: /* a predictor with few values, so that rows share a part of their mean */
        mean = ADD(ADD(x[0], MUL(NUMBER(row % 40), x[1])), MUL(v, x[2]));
        return normal(tape, y, mean, sd);
    default: /* two correlated responses */
        return ADD(
            normal(tape, y, x[0], sd),
            normal(tape, u, ADD(x[1], MUL(x[2], DIV(SUB(y, x[0]), sd))), scale_of(tape, x[4])));
    }
}

static mh_node regression(mh_tape *tape, const mh_node *x, uint64_t variant) {
    uint64_t state = 1;
    mh_node total = normal(tape, x[1], NUMBER(0), NUMBER(10));
    for (size_t row = 0; row < ROWS(variant); row++)
        total = ADD(total, regression_row(tape, x, STYLE(variant), row, &state));
    return total;
}

static void a_regression_collapses_however_it_is_written(void **state) {
    (void)state;
    for (uint64_t style = 0; style < REGRESSION_STYLES; style++) {
        tape_model small = {regression, 5, VARIANT(100, style)};
        check_all(small, 1e-12);
        check_all((tape_model){regression, 5, VARIANT(5, style)}, 1e-12);
        double cost = density_cost((tape_model){regression, 5, VARIANT(2000, style)});
        if (cost > density_cost(small) + 2 || cost > 110)
            fail_msg("style %d costs %g, then %g", (int)style, density_cost(small), cost);
    }
}

static void a_long_regression_collapses_too(void **state) {
    (void)state;
    assert_near(density_cost((tape_model){regression, 5, VARIANT(60000, 0)}),
                density_cost((tape_model){regression, 5, VARIANT(100, 0)}), 0);
}

/* y = 1e9 + 2 t + noise, for t near 1e6: the sum of y^2 has no digit of the residuals in it. */
static mh_node uncentred(mh_tape *tape, const mh_node *x, uint64_t rows) {
    uint64_t state = 2;
    mh_node total = NUMBER(0);
    for (size_t row = 0; row < rows; row++) {
        double t = 1e6 + (double)row, y = 1e9 + 2 * t + datum(&state).value;
        total = ADD(total, normal(tape, NUMBER(y), ADD(x[0], MUL(x[1], NUMBER(t))), NUMBER(1)));
    }
    return total;
}

static void uncentred_data_lose_no_digits(void **state) {
    (void)state;
    mh_row points[2];
    for (int lane = 0; lane < MH_BATCH; lane++) {
        points[1].lane[lane] = 2 + (lane - 8) * 0x1p-16;
        points[0].lane[lane] = 1e9 - (lane - 8) * 0x1p-16 * 1e6;
    }
    /* A residual of about 1 is known to 1e-7, the spacing of doubles at 1e9. */
    check_density((tape_model){uncentred, 2, 5000}, points, 1e-7);
    assert_true(density_cost((tape_model){uncentred, 2, 5000}) < 20);
}

enum { FAR_STYLES = 12 };

/* Data t and parameters x[0] and x[3] lie within 40 steps of each other, and 2^40 steps from the
 * origin, where a step is 1 or, from style FAR_STYLES on, 2^-40. Their differences are exact. */
static double step_of(uint64_t variant) {
    return STYLE(variant) < FAR_STYLES ? 1 : 0x1p-40;
}

static mh_node far_row(mh_tape *tape, const mh_node *x, uint64_t style, mh_node t, mh_node y) {
    mh_node since = SUB(t, x[0]), third = NUMBER(0.3), sd = scale_of(tape, x[2]);
    switch (style) {
    case 0:
        return normal(tape, y, MUL(x[1], since), sd);
    case 1:
        return normal(tape, t, x[0], sd);
    case 2:
        return normal(tape, y, ADD(x[1], MUL(third, since)), sd);
    case 3:
        return normal(tape, y, ADD(x[1], DIV(since, NUMBER(7))), sd);
    case 4:
        return normal(tape, SUB(since, MUL(y, x[1])), NUMBER(0), sd);
    case 5:
        return normal(tape, y, MUL(MUL(y, x[1]), SUB(x[0], NUMBER(round(t.value / 1024) * 1024))),
                      sd);
    case 6:
        return normal(tape, y, MUL(x[1], ADD(UNARY(NEG, x[0]), t)), sd);
    case 7: /* the rest do not collapse */
        return UNARY(ATAN, ADD(x[1], MUL(third, since)));
    case 8:
        return UNARY(ATAN, ADD(y, MUL(third, MUL(x[1], since))));
    case 9:
        return SUB(MUL(third, since), MUL(y, x[1]));
    case 10:
        return UNARY(ATAN, SUB(SUB(since, x[1]), SUB(t, x[3])));
    default:
        return ADD(MUL(third, since), UNARY(ATAN, ADD(MUL(third, SUB(x[0], x[3])), MUL(y, x[1]))));
    }
}

static mh_node far_out(mh_tape *tape, const mh_node *x, uint64_t variant) {
    uint64_t state = 7;
    double step = step_of(variant);
    mh_node total = NUMBER(0);
    for (size_t row = 0; row < ROWS(variant); row++) {
        mh_node t = NUMBER(step * (0x1p40 + next_number(&state, -20, 20)));
        mh_node y = NUMBER(step * datum(&state).value);
        total = ADD(total, far_row(tape, x, STYLE(variant) % FAR_STYLES, t, y));
    }
    return total;
}

static void differences_far_from_the_origin_stay_exact(void **state) {
    (void)state;
    for (uint64_t style = 0; style < FAR_STYLES + 5; style++) {
        mh_row points[4];
        double step = step_of(style);
        scatter_points(style, -1, 1, points, 4);
        for (size_t lane = 0; lane < MH_BATCH; lane++) {
            points[0].lane[lane] = step * (0x1p40 + points[0].lane[lane]);
            points[3].lane[lane] = step * (0x1p40 + points[3].lane[lane]);
            points[2].lane[lane] += log(step);
        }
        check_density((tape_model){far_out, 4, VARIANT(3, style)}, points, 1e-12);
        check_density((tape_model){far_out, 4, VARIANT(200, style)}, points, 1e-12);
        if (style % FAR_STYLES < 7)
            assert_true(density_cost((tape_model){far_out, 4, VARIANT(2000, style)}) < 50);
    }
}

/* The variant is 300 more than the unit's power of ten. */
static mh_node in_units(mh_tape *tape, const mh_node *x, uint64_t variant) {
    uint64_t state = 8;
    mh_node total = NUMBER(0), unit = NUMBER(pow(10, (double)variant - 300));
    for (size_t row = 0; row < 20; row++)
        total = ADD(total, normal(tape, row ? MUL(unit, datum(&state)) : NUMBER(0), x[0], x[1]));
    return total;
}

static void no_unit_is_too_large_or_too_small(void **state) {
    (void)state;
    for (uint64_t variant = 0; variant <= 600; variant += 20) {
        mh_row points[2];
        double unit = pow(10, (double)variant - 300);
        scatter_points(variant, 0.5 * unit, 2 * unit, points, 2);
        check_density((tape_model){in_units, 2, variant}, points, 1e-13);
    }
}

enum { GROUPS = 60 };

/* Style 0 has an intercept for each group, and style 1 two crossed sets of effects. */
static mh_node grouped(mh_tape *tape, const mh_node *x, uint64_t variant) {
    uint64_t state = 3;
    mh_node total = NUMBER(0), spread = scale_of(tape, x[GROUPS]);
    for (size_t row = 0; row < ROWS(variant); row++) {
        mh_node mean = MUL(x[GROUPS + 1], datum(&state));
        mean = ADD(mean, MUL(spread, x[row % GROUPS]));
        if (STYLE(variant))
            mean = ADD(mean, x[(size_t)next_number(&state, 0, GROUPS)]);
        total = ADD(total, normal(tape, datum(&state), mean, scale_of(tape, x[GROUPS + 2])));
    }
    return total;
}

static void groups_collapse_to_a_sparse_factor(void **state) {
    (void)state;
    check_all((tape_model){grouped, GROUPS + 3, VARIANT(300, 0)}, 1e-12);
    check_all((tape_model){grouped, GROUPS + 3, VARIANT(300, 1)}, 1e-12);
    assert_true(density_cost((tape_model){grouped, GROUPS + 3, VARIANT(6000, 0)}) < 8 * GROUPS);
    assert_true(density_cost((tape_model){grouped, GROUPS + 3, VARIANT(300, 1)}) < 6 * 300);
}

enum { LOG_STYLES = 5 };

static mh_node logs(mh_tape *tape, const mh_node *x, uint64_t variant) {
    static const mh_op OPS[] = {MH_OP_LOG, MH_OP_LOG1P, MH_OP_LOG1P_EXP};
    uint64_t state = 4, style = STYLE(variant);
    mh_node total = NUMBER(0);
    for (size_t row = 0; row < ROWS(variant); row++) {
        mh_node y = ADD(MUL(x[0], NUMBER(next_number(&state, 0.5, 1))), x[1]), term;
        if (style < 3)
            term = mh_tape_unary(tape, OPS[style], y);
        else if (style == 3)
            term = BINARY(LOG_SUM_EXP, y, MUL(x[0], NUMBER(next_number(&state, 1, 2))));
        else
            term = UNARY(LOG, UNARY(INV_LOGIT, y));
        total = ADD(total, MUL(NUMBER(1 + row % 2), term));
    }
    return total;
}

static void sums_of_logs_survive_any_size_of_term(void **state) {
    (void)state;
    mh_row points[2] = {{{1, 1e-5, 1e5, 1e-200, 1e200, 0, -1, -0.9, -3, INFINITY, NAN, 1e-310, 700,
                          -700, 1e-30, 1e30}}};
    for (uint64_t style = 0; style < LOG_STYLES; style++) {
        tape_model model = {logs, 2, VARIANT(300, style)};
        check_density(model, points, 1e-12);
        check_same_bits(model, points);
        assert_true(density_cost(model) < 300 * (style < 2 ? 5 : 17));
    }
}

static void sums_of_tiny_logs_keep_their_digits(void **state) {
    (void)state;
    for (uint64_t style = 1; style <= 2; style++) {
        mh_arena *arena = mh_arena_new(NULL);
        tape_model model = {logs, 2, VARIANT(300, style)};
        const mh_program *program = compile_density(arena, model);
        mh_row points[2] = {{{style == 1 ? 1e-25 : -120}}}, out;
        mh_program_run_density(program, mh_program_new_scratch(arena, program), points, 1, &out,
                               NULL);
        assert_near(out.lane[0] / plain_density(model, points, 0), 1, 1e-13);
        mh_arena_free(arena);
    }
}

/* In style 1 the chain never returns to its first state. */
static mh_node hidden_states(mh_tape *tape, const mh_node *x, uint64_t variant) {
    uint64_t state = 5;
    mh_node forward[3] = {NUMBER(0), NUMBER(-INFINITY), NUMBER(-INFINITY)}, next[3];
    for (size_t row = 0; row < ROWS(variant); row++) {
        mh_node y = datum(&state);
        for (size_t to = 0; to < 3; to++) {
            mh_node arrive = NUMBER(-INFINITY);
            for (size_t from = 0; from < (STYLE(variant) ? to + 1 : 3); from++)
                arrive = BINARY(LOG_SUM_EXP, arrive, ADD(forward[from], x[3 + (from + to) % 3]));
            next[to] = ADD(arrive, normal(tape, y, x[to], NUMBER(1)));
        }
        memcpy(forward, next, sizeof forward);
    }
    return BINARY(LOG_SUM_EXP, BINARY(LOG_SUM_EXP, forward[0], forward[1]), forward[2]);
}

static void nested_mixtures_take_no_inner_logs(void **state) {
    (void)state;
    mh_row level[6] = {{{0}}}; /* all paths are as likely, so there are 3^rows times the best */
    check_density((tape_model){hidden_states, 6, VARIANT(800, 0)}, level, 1e-12);
    check_all((tape_model){hidden_states, 6, VARIANT(40, 0)}, 1e-12);
    check_all((tape_model){hidden_states, 6, VARIANT(40, 1)}, 1e-12);
    assert_true(density_cost((tape_model){hidden_states, 6, VARIANT(100, 0)}) < 100 * 6 * 21);
}

/* The log of the chance of any category but the first. */
static mh_node rare_categories(mh_tape *tape, const mh_node *x, uint64_t variant) {
    (void)variant;
    mh_node total = BINARY(LOG_SUM_EXP, BINARY(LOG_SUM_EXP, NUMBER(0), x[0]), x[1]);
    return UNARY(LOG1M_EXP, UNARY(NEG, total));
}

static void a_nested_mixture_near_zero_keeps_its_digits(void **state) {
    (void)state;
    mh_row points[2];
    scatter_points(1, -60, -20, points, 2);
    check_density((tape_model){rare_categories, 2, 0}, points, 1e-14);
}

static mh_node volatility(mh_tape *tape, const mh_node *x, uint64_t rows) {
    uint64_t state = 6;
    mh_node total = NUMBER(0), variance = NUMBER(1);
    for (size_t row = 0; row < rows; row++) {
        mh_node y = datum(&state);
        total = ADD(total, normal(tape, y, x[0], UNARY(SQRT, variance)));
        variance = ADD(ADD(x[1], MUL(UNARY(INV_LOGIT, x[2]), UNARY(SQUARE, SUB(y, x[0])))),
                       MUL(UNARY(INV_LOGIT, x[3]), variance));
    }
    return total;
}

static void a_variance_needs_no_square_root(void **state) {
    (void)state;
    check_all((tape_model){volatility, 4, 200}, 1e-11);
    assert_true(density_cost((tape_model){volatility, 4, 200}) < 200 * 11);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_regression_collapses_however_it_is_written),
        cmocka_unit_test(a_long_regression_collapses_too),
        cmocka_unit_test(uncentred_data_lose_no_digits),
        cmocka_unit_test(differences_far_from_the_origin_stay_exact),
        cmocka_unit_test(no_unit_is_too_large_or_too_small),
        cmocka_unit_test(groups_collapse_to_a_sparse_factor),
        cmocka_unit_test(sums_of_logs_survive_any_size_of_term),
        cmocka_unit_test(sums_of_tiny_logs_keep_their_digits),
        cmocka_unit_test(nested_mixtures_take_no_inner_logs),
        cmocka_unit_test(a_nested_mixture_near_zero_keeps_its_digits),
        cmocka_unit_test(a_variance_needs_no_square_root),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

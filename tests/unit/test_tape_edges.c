/* Gradients where a value rests at the edge of a function's domain. */
#include <stdlib.h>

#include "model/math/scalar.h"
#include "support/probe.h"
#include "support/tapes.h"

static const double EDGES[] = {0, 1, -1, INFINITY, -INFINITY};

/* How an argument comes to rest: through a datum, through a factor that is 0 in a whole region, or
 * by underflow. */
typedef enum { BY_PRODUCT, BY_QUOTIENT, BY_STEP, BY_UNDERFLOW, CAUSES } cause;

static mh_node zero_of(mh_tape *tape, mh_node x, cause why) {
    mh_node positive = UNARY(COSH, x);
    switch (why) {
    case BY_PRODUCT:
        return MUL(NUMBER(0), positive);
    case BY_QUOTIENT:
        return DIV(NUMBER(0), positive);
    case BY_STEP:
        return MUL(BINARY(LESS, NUMBER(9), x), positive);
    default:
        return DIV(NUMBER(1), ADD(NUMBER(1), UNARY(EXP, MUL(NUMBER(900), positive))));
    }
}

static mh_node resting_at(mh_tape *tape, double edge, mh_node x, cause why) {
    mh_node zero = zero_of(tape, x, why);
    return isinf(edge) ? DIV(NUMBER(edge > 0 ? 1 : -1), zero) : ADD(NUMBER(edge), zero);
}

/* Each argument has a digit of `places`: an edge, or the next for a parameter that is free. */
enum { PLACES = MH_COUNT(EDGES) + 1, MOST_PLACINGS = PLACES * PLACES * PLACES };

static mh_node at_edges(mh_tape *tape, const mh_node *x, uint64_t variant) {
    const mh_scalar_function *function = mh_scalar_at(variant / CAUSES / MOST_PLACINGS);
    mh_node arguments[3];
    for (size_t i = 0, places = variant / CAUSES; i < function->arity; i++, places /= PLACES)
        arguments[i] = places % PLACES < MH_COUNT(EDGES)
                           ? resting_at(tape, EDGES[places % PLACES], x[i], variant % CAUSES)
                           : x[i];
    /* The arctangent makes an infinite result a value that is fine. */
    return MUL(x[3], UNARY(ATAN, mh_scalar_apply(tape, function, arguments)));
}

/* Those with a size, which must be data, are sums and products of the others. */
static bool takes_a_size(const mh_scalar_function *function) {
    return strcmp(function->name, "lmgamma") == 0 ||
           strcmp(function->name, "rising_factorial") == 0 ||
           strcmp(function->name, "falling_factorial") == 0;
}

static bool starts_with_a_count(const mh_scalar_function *function) {
    return strstr(function->name, "bessel") || strcmp(function->name, "choose") == 0 ||
           strcmp(function->name, "log_falling_factorial") == 0;
}

static void every_function_has_a_gradient_at_its_edges(void **state) {
    (void)state;
    mh_row points[4];
    scatter_points(1, 0.2, 0.8, points, 4);
    const mh_scalar_function *function;
    for (size_t f = 0; (function = mh_scalar_at(f)); f++) {
        if (function->arity > 3) /* a hypergeometric series, which need not converge at an edge */
            continue;
        size_t placings = (size_t)pow(PLACES, (double)function->arity) - 1;
        for (size_t places = 0; places < placings; places++)
            for (cause why = 0; why < CAUSES; why++) {
                if (takes_a_size(function) ||
                    (starts_with_a_count(function) && places % PLACES >= 2))
                    continue;
                tape_model model = {at_edges, 4, (f * MOST_PLACINGS + places) * CAUSES + why};
                if (!has_gradient_of_differences(model, points, 1e-5))
                    fail_msg("%s, with places %zu and cause %d", function->name, places, why);
            }
    }
}

static mh_node call(mh_tape *tape, const char *name, size_t arity, const mh_node *arguments) {
    return mh_scalar_apply(tape, mh_scalar_find(name, arity), arguments);
}

#define CALL(name, ...)                                                                            \
    call(tape, #name, MH_COUNT(((mh_node[]){__VA_ARGS__})), (mh_node[]){__VA_ARGS__})

static mh_node composition(mh_tape *tape, const mh_node *x, uint64_t variant) {
    mh_node a = x[0], b = x[1], zero = NUMBER(0), infinity = NUMBER(INFINITY);
    mh_node hill = BINARY(POW, DIV(zero, a), b), never = UNARY(LOG, MUL(zero, UNARY(SIN, a)));
    mh_node choices[] = {
        DIV(b, ADD(NUMBER(1), hill)),
        DIV(b, ADD(NUMBER(1), BINARY(POW, DIV(a, zero), b))),
        BINARY(POW, BINARY(FMAX, SUB(a, NUMBER(3)), zero), b),
        ADD(b, UNARY(SQRT, MUL(zero, UNARY(SIN, a)))),
        BINARY(LOG_SUM_EXP, BINARY(LOG_SUM_EXP, never, ADD(never, a)), b),
        CALL(log_mix, MUL(zero, UNARY(SIN, a)), a, b),
        MUL(b, UNARY(INV_LOGIT, MUL(a, SUB(infinity, b)))),
        MUL(b, UNARY(EXP, MUL(a, UNARY(LOG, zero)))),
        ADD(b, CALL(hypot, zero, SUB(a, NUMBER(0.5)))),
        ADD(b, BINARY(ATAN2, zero, SUB(a, NUMBER(0.5)))),
        CALL(lmultiply, zero, SUB(a, NUMBER(0.5))),
        ADD(b, BINARY(POW, SUB(a, NUMBER(0.5)), SUB(b, NUMBER(0.25)))),
        mh_tape_select(tape, BINARY(LESS, a, NUMBER(1)), b, UNARY(CBRT, SUB(a, NUMBER(0.5)))),
    };
    return choices[variant];
}

static void compositions_have_their_slopes(void **state) {
    /* At a = 0.5 and b = 0.25: the value, and the slopes by a and by b. NaN is not compared. */
    static const double WANTED[][3] = {
        {0.25, 0, 1}, {0, 0, 0},      {0, 0, 0},    {0.25, 0, 1}, {0.25, 0, 1},
        {0.25, 0, 1}, {0.25, 0, 1},   {0, 0, 0},    {0.25, 0, 1}, {0.25, 0, 1},
        {0, 0, 0},    {1.25, 0, NAN}, {0.25, 0, 1},
    };
    mh_row points[2] = {{{0.5}}, {{0.25}}}, found[3];
    for (size_t i = 0; i < MH_COUNT(WANTED); i++) {
        const mh_program *program = compile_density(*state, (tape_model){composition, 2, i});
        mh_program_run_density(program, mh_program_new_scratch(*state, program), points, 1, found,
                               found + 1);
        for (size_t k = 0; k < 3; k++)
            if (!isnan(WANTED[i][k]) && !(fabs(found[k].lane[0] - WANTED[i][k]) < 1e-15))
                fail_msg("composition %zu, result %zu is %g", i, k, found[k].lane[0]);
    }
}

/* The power rests at 0 for a negative x[0]. */
static mh_node hinge(mh_tape *tape, const mh_node *x, uint64_t variant) {
    (void)variant;
    mh_node base = MUL(BINARY(LESS, NUMBER(0), x[0]), UNARY(COSH, x[0]));
    return MUL(UNARY(SIN, x[0]), ADD(x[1], BINARY(POW, base, UNARY(INV_LOGIT, x[1]))));
}

static void a_lane_at_an_edge_changes_no_other(void **state) {
    (void)state;
    mh_row points[2];
    for (uint64_t seed = 0; seed < 6; seed++) {
        scatter_points(seed, -1, 3, points, 2);
        check_gradient((tape_model){hinge, 2, 0}, points, 1e-6);
        check_same_bits((tape_model){hinge, 2, 0}, points);
    }
}

static mh_node pole(mh_tape *tape, const mh_node *x, uint64_t variant) {
    (void)variant;
    mh_tape_note_edge(tape, BINARY(EQUAL, x[1], NUMBER(1)));
    return UNARY(NEG, UNARY(LOG, x[0]));
}

static void a_pole_is_rejected_only_at_an_edge(void **state) {
    mh_row points[2] = {{{0, -1, 1, 0, -1}}, {{1, 1, 1, 0, 0}}}, out, gradient[2];
    const mh_program *program = compile_density(*state, (tape_model){pole, 2, 0});
    for (int with_gradient = 0; with_gradient < 2; with_gradient++) {
        mh_program_run_density(program, mh_program_new_scratch(*state, program), points, 5, &out,
                               with_gradient ? gradient : NULL);
        assert_true(out.lane[0] == -INFINITY && out.lane[1] == -INFINITY && out.lane[2] == 0);
        assert_true(out.lane[3] == INFINITY && isnan(out.lane[4]));
    }
}

static void the_baseline_has_the_same_slopes(void **state) {
    setenv("MHSAMPLE_CODE_PATH", "baseline", 1);
    compositions_have_their_slopes(state);
    a_lane_at_an_edge_changes_no_other(state);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_function_has_a_gradient_at_its_edges),
        cmocka_unit_test(compositions_have_their_slopes),
        cmocka_unit_test(a_lane_at_an_edge_changes_no_other),
        cmocka_unit_test(a_pole_is_rejected_only_at_an_edge),
        cmocka_unit_test(the_baseline_has_the_same_slopes),
    };
    return cmocka_run_group_tests(tests, probe_set_up, probe_tear_down);
}

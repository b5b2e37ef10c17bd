/* A density in parts, against the same density whole and against its plain meaning. */
#include <string.h>

#include "base/threads.h"
#include "model/tape/primitive.h"
#include "support/tapes.h"

enum { ROWS = 3000, GROUPS = 50, INPUTS = GROUPS + 4, THREADS = 3, CALLS = 12 };

/* x[0] is a slope and x[1] a scale, x[2] is rejected above 1 by the last row alone, and x[3] is not
 * used. Rows come in no order of their groups. */
static mh_node robust_regression(mh_tape *tape, const mh_node *x, uint64_t seed) {
    static mh_node rows[ROWS];
    mh_tape_require(tape, BINARY(LESS, NUMBER(0), x[1]), "the scale must be positive");
    for (size_t i = 0; i < ROWS; i++) {
        mh_node effect = MUL(x[4 + (size_t)next_number(&seed, 0, GROUPS)], x[1]);
        mh_node mean = ADD(effect, MUL(x[0], NUMBER(next_number(&seed, -1, 1))));
        rows[i] = UNARY(TANH, SUB(NUMBER(next_number(&seed, -2, 2)), mean));
    }
    mh_node room = SUB(NUMBER(1), x[2]);
    mh_tape_require(tape, BINARY(LESS, NUMBER(0), room), "there must be room");
    rows[ROWS - 1] = UNARY(LOG, room);
    return SUB(DIV(mh_tape_sum(tape, rows, ROWS), x[1]), MUL(NUMBER(ROWS), UNARY(LOG, x[1])));
}

/* A mixture of three, and then a sum that has a constant and is raised to a power. */
static mh_node mixture_and_power(mh_tape *tape, const mh_node *x, uint64_t seed) {
    static mh_node mixed[ROWS], raised[ROWS];
    for (size_t i = 0; i < ROWS; i++) {
        mh_node y = NUMBER(next_number(&seed, -1, 1));
        mixed[i] = MUL(x[0], y);
        for (size_t k = 1; k < 3; k++)
            mixed[i] = BINARY(LOG_SUM_EXP, mixed[i], MUL(x[k], y));
    }
    for (size_t i = 0; i < ROWS; i++)
        raised[i] = ADD(UNARY(TANH, SUB(x[3], NUMBER(next_number(&seed, -1, 1)))), NUMBER(1));
    return ADD(mh_tape_sum(tape, mixed, ROWS), MUL(x[4], mh_tape_sum(tape, raised, ROWS)));
}

static mh_node recursion(mh_tape *tape, const mh_node *x, uint64_t seed) {
    static mh_node rows[ROWS];
    mh_node state = x[0];
    for (size_t i = 0; i < ROWS; i++) {
        state = UNARY(TANH, ADD(MUL(state, x[1]), NUMBER(next_number(&seed, -1, 1))));
        rows[i] = UNARY(SQUARE, state);
    }
    return mh_tape_sum(tape, rows, ROWS);
}

static void run_cube(const mh_primitive_call *call) {
    for (size_t lane = 0; lane < call->width; lane++)
        call->outputs->lane[lane] = pow(call->inputs->lane[lane], 3);
}

static void pull_back_cube(const mh_primitive_call *call, const mh_row *given, mh_row *made) {
    for (size_t lane = 0; lane < call->width; lane++)
        made->lane[lane] = 3 * pow(call->inputs->lane[lane], 2) * given->lane[lane];
}

/* As where each patient has an ODE, and several readings of it. */
static mh_node costly_calls(mh_tape *tape, const mh_node *x, uint64_t seed) {
    static const mh_primitive cube = {1, 1, 2e4, 2e4, .run = run_cube, .pull_back = pull_back_cube};
    mh_node total = NUMBER(0);
    for (size_t i = 0; i < CALLS; i++) {
        mh_node given = ADD(x[0], x[4 + i]), made;
        mh_tape_primitive(tape, &cube, &given, &made);
        for (size_t k = 0; k < 5; k++)
            total = ADD(total, UNARY(SIN, SUB(made, NUMBER(next_number(&seed, -1, 1)))));
    }
    return total;
}

static const mh_program *compile_in_parts(mh_arena *arena, tape_writer *write) {
    mh_tape *tape = mh_tape_new(arena);
    mh_node x[INPUTS];
    for (size_t i = 0; i < INPUTS; i++)
        x[i] = mh_tape_input(tape, i);
    return mh_program_in_parts(arena, tape, write(tape, x, 1), INPUTS);
}

typedef struct {
    mh_row plain, rows[1 + INPUTS], single[1 + INPUTS];
} answers;

static answers evaluate(mh_arena *arena, const mh_program *program, const mh_row *points,
                        size_t threads) {
    void *crew[THREADS];
    for (size_t i = 0; i < threads; i++)
        crew[i] = mh_program_new_scratch(arena, program);
    answers a;
    memset(&a, 0x7f, sizeof a);
    mh_evaluation call = {points, MH_BATCH, &a.plain, .crew = threads > 1 ? crew : NULL};
    mh_threads_begin(threads);
    mh_program_evaluate(program, crew[0], &call);
    call.log_density = a.rows, call.gradient = a.rows + 1;
    mh_program_evaluate(program, crew[0], &call);
    call.log_density = a.single, call.gradient = a.single + 1;
    call.is_single = isfinite(mh_program_single_cost(program));
    mh_program_evaluate(program, crew[0], &call);
    mh_threads_end();
    return a;
}

static void assert_alike(double found, double expected, double tolerance) {
    if (isfinite(expected) ? !(fabs(found - expected) <= tolerance * (1 + fabs(expected)))
        : isnan(expected)  ? !isnan(found)
                           : found != expected)
        fail_msg("%.17g is not %.17g", found, expected);
}

static void check_parts(mh_arena *arena, tape_writer *write, const mh_row *points, size_t fewest) {
    tape_model model = {write, INPUTS, 1};
    const mh_program *program = compile_in_parts(arena, write);
    assert_in_range(mh_program_parts(program), fewest, MH_MOST_PARTS);
    answers whole = evaluate(arena, compile_density(arena, model), points, 1);
    answers alone = evaluate(arena, program, points, 1);
    for (size_t lane = 0; lane < MH_BATCH; lane++) {
        assert_alike(alone.plain.lane[lane], plain_density(model, points, lane), 1e-11);
        for (size_t i = 0; i <= INPUTS; i++) {
            assert_alike(alone.rows[i].lane[lane], whole.rows[i].lane[lane], 1e-11);
            assert_alike(alone.single[i].lane[lane], whole.rows[i].lane[lane], 1e-3);
        }
    }
    for (int round = 0; round < 5; round++) {
        answers shared = evaluate(arena, program, points, THREADS);
        assert_memory_equal(&shared, &alone, sizeof alone);
    }
}

static void parts_add_up_to_the_whole_with_the_same_bits_on_any_threads(void **state) {
    mh_row points[INPUTS];
    scatter_points(1, 0.3, 0.9, points, INPUTS);
    check_parts(*state, robust_regression, points, 8);
}

static void a_point_that_one_part_rejects_is_rejected(void **state) {
    mh_row points[INPUTS];
    scatter_points(2, 0.3, 0.9, points, INPUTS);
    points[1].lane[3] = -0.5;
    points[1].lane[9] = 0;
    points[2].lane[12] = 1.5;
    assert_true(plain_density((tape_model){robust_regression, INPUTS, 1}, points, 12) == -INFINITY);
    check_parts(*state, robust_regression, points, 8);
}

static void an_inner_sum_keeps_its_constant(void **state) {
    mh_row points[INPUTS];
    scatter_points(4, 0.3, 0.9, points, INPUTS);
    check_parts(*state, mixture_and_power, points, 8);
}

static void a_costly_call_stays_with_its_terms(void **state) {
    mh_row points[INPUTS];
    scatter_points(3, 0.3, 0.9, points, INPUTS);
    check_parts(*state, costly_calls, points, CALLS);
}

static void parts_repeat_little(void **state) {
    tape_writer *writers[] = {robust_regression, costly_calls};
    for (size_t i = 0; i < MH_COUNT(writers); i++)
        assert_true(mh_program_cost(compile_in_parts(*state, writers[i]), false) <
                    1.05 * density_cost((tape_model){writers[i], INPUTS, 1}));
}

static void terms_that_each_need_the_last_stay_whole(void **state) {
    const mh_program *program = compile_in_parts(*state, recursion);
    assert_true(mh_parts_worth(mh_program_cost(program, false)) > 1);
    assert_int_equal(mh_program_parts(program), 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(parts_add_up_to_the_whole_with_the_same_bits_on_any_threads),
        cmocka_unit_test(a_point_that_one_part_rejects_is_rejected),
        cmocka_unit_test(an_inner_sum_keeps_its_constant),
        cmocka_unit_test(a_costly_call_stays_with_its_terms),
        cmocka_unit_test(parts_repeat_little),
        cmocka_unit_test(terms_that_each_need_the_last_stay_whole),
    };
    return cmocka_run_group_tests(tests, open_arena, close_arena);
}

/* What primitive.h promises, on one that gives the running products of its inputs' logs. */
#include "model/tape/primitive.h"
#include "support/tapes.h"

enum { LENGTH = 20 };

static void *new_logs(mh_arena *arena, const void *self) {
    (void)self;
    return MH_NEW(arena, mh_row, LENGTH);
}

static void multiply_logs(const mh_primitive_call *call) {
    mh_row *logs = call->scratch;
    for (size_t lane = 0; lane < call->width; lane++) {
        double product = 1;
        for (size_t i = 0; i < LENGTH; i++) {
            double factor = log(call->inputs[i].lane[lane]);
            call->outputs[i].lane[lane] = product *= factor;
            logs[i].lane[lane] = call->will_pull_back ? factor : NAN;
        }
    }
}

static void pull_back(const mh_primitive_call *call, const mh_row *given, mh_row *made) {
    const mh_row *logs = call->scratch;
    for (size_t lane = 0; lane < call->width; lane++) {
        double sum = 0;
        for (size_t i = LENGTH; i-- > 0;) {
            sum += given[i].lane[lane] * call->outputs[i].lane[lane];
            made[i].lane[lane] = sum / (logs[i].lane[lane] * call->inputs[i].lane[lane]);
        }
    }
}

static const mh_primitive PRODUCTS = {LENGTH,
                                      LENGTH,
                                      1000,
                                      500,
                                      .new_scratch = new_logs,
                                      .run = multiply_logs,
                                      .pull_back = pull_back};

/* Its inputs are constants, repeats and sums, and only some of its outputs are used. */
static mh_node use_products(mh_tape *tape, mh_node a, mh_node b) {
    mh_node inputs[LENGTH], outputs[LENGTH];
    for (size_t i = 0; i < LENGTH; i++)
        inputs[i] = i % 3 == 0   ? NUMBER(2.5)
                    : i % 3 == 1 ? a
                                 : ADD(MUL(NUMBER(0.01 * (double)i), b), NUMBER(2));
    mh_tape_primitive(tape, &PRODUCTS, inputs, outputs);
    return ADD(MUL(outputs[4], outputs[LENGTH - 2]), MUL(NUMBER(3), outputs[7]));
}

enum { ALONE, TWICE, NESTED, IN_BRANCH, IN_MIXTURE, VARIANTS };

static mh_node model_of(mh_tape *tape, const mh_node *x, uint64_t variant) {
    mh_node one = use_products(tape, x[0], x[1]), shifted = SUB(x[0], NUMBER(2.5));
    switch (variant) {
    case TWICE:
        return MUL(one, use_products(tape, x[1], x[0]));
    case NESTED:
        return use_products(tape, x[1], UNARY(SIN, one));
    case IN_BRANCH:
        return mh_tape_select(tape, BINARY(LESS, NUMBER(0), shifted),
                              use_products(tape, ADD(shifted, shifted), x[1]), x[1]);
    case IN_MIXTURE:
        return BINARY(LOG_SUM_EXP, BINARY(LOG_SUM_EXP, one, x[0]), x[1]);
    default:
        return one;
    }
}

static void a_primitive_runs_and_differentiates(void **state) {
    (void)state;
    mh_row points[2];
    scatter_points(1, 2, 3, points, 2);
    for (uint64_t variant = 0; variant < VARIANTS; variant++) {
        check_density((tape_model){model_of, 2, variant}, points, 1e-13);
        check_gradient((tape_model){model_of, 2, variant}, points, 1e-6);
    }
}

static void a_primitive_has_its_cost(void **state) {
    (void)state;
    mh_arena *arena = mh_arena_new(NULL);
    const mh_program *program = compile_density(arena, (tape_model){model_of, 2, ALONE});
    assert_near(mh_program_cost(program, false), 1000, 100);
    assert_near(mh_program_cost(program, true), 1500, 100);
    mh_arena_free(arena);
}

static void no_lane_depends_on_another(void **state) {
    (void)state;
    mh_row points[2];
    scatter_points(2, 2, 3, points, 2);
    check_same_bits((tape_model){model_of, 2, IN_BRANCH}, points);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_primitive_runs_and_differentiates),
        cmocka_unit_test(a_primitive_has_its_cost),
        cmocka_unit_test(no_lane_depends_on_another),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Random tapes against their plain meaning. The variant is the seed. */
#include <stdlib.h>

#include "support/tapes.h"

enum { INPUTS = 4, MOST_NODES = 400, TAPES = 300 };

typedef struct {
    uint64_t state;
    mh_node nodes[MOST_NODES];
    size_t count;
} pool;

static size_t below(pool *p, size_t limit) {
    return (size_t)next_number(&p->state, 0, (double)limit);
}

/* Mostly a recent node, so that chains form, or one of the first, so that some are shared. */
static mh_node pick(pool *p) {
    static const double CONSTANTS[] = {1, -1, 0.5, 2, -0.3, 1.7};
    size_t kind = below(p, 8);
    if (kind == 0)
        return NUMBER(CONSTANTS[below(p, 6)]);
    if (kind < 5)
        return p->nodes[p->count - 1 - below(p, 3)];
    return p->nodes[below(p, kind == 5 || p->count < 8 ? p->count : 8)];
}

static mh_node positive(mh_tape *tape, mh_node x, size_t way) {
    if (way == 0)
        return UNARY(EXP, UNARY(SIN, x));
    return way == 1 ? UNARY(INV_LOGIT, UNARY(ATAN, x)) : ADD(UNARY(SQUARE, x), NUMBER(0.5));
}

static mh_node sum_of_some(mh_tape *tape, pool *p) {
    static const mh_op OPS[] = {MH_OP_SQUARE, MH_OP_LOG1P_EXP, MH_OP_NEG, MH_OP_LOG, MH_OP_LOG1P};
    mh_op op = OPS[below(p, 5)];
    size_t count = 2 + below(p, 9);
    mh_node terms[10], factor = pick(p);
    for (size_t i = 0; i < count; i++) {
        mh_node x = ADD(p->nodes[below(p, 3)], NUMBER(next_number(&p->state, -1, 1)));
        terms[i] = mh_tape_unary(tape, op,
                                 op == MH_OP_LOG || op == MH_OP_LOG1P ? positive(tape, x, 2) : x);
    }
    return UNARY(ATAN, mh_tape_dot(tape, terms, 1, &factor, 0, count));
}

/* Every step is smooth, and none grows fast enough to make rounding errors large. */
static mh_node step(mh_tape *tape, pool *p) {
    mh_node a = pick(p), b = pick(p), c = pick(p), scale = positive(tape, c, below(p, 3));
    switch (below(p, 16)) {
    case 0:
        return ADD(a, b);
    case 1:
        return SUB(a, MUL(NUMBER(0.5), b));
    case 2:
        return MUL(a, UNARY(TANH, b));
    case 3:
        return DIV(a, NUMBER(3));
    case 4:
        return DIV(a, scale);
    case 5:
        return UNARY(SQUARE, DIV(UNARY(COS, a), UNARY(SQRT, scale)));
    case 6:
        return UNARY(LOG, MUL(NUMBER(2.5), scale));
    case 7:
        return UNARY(LOG, DIV(NUMBER(1), UNARY(SQRT, scale)));
    case 8:
        return BINARY(POW, scale, MUL(NUMBER(0.3), UNARY(SIN, b)));
    case 9:
    case 10:
        return BINARY(LOG_SUM_EXP, a, b);
    case 11:
        return mh_tape_select(tape, BINARY(LESS, p->nodes[0], NUMBER(0.1)), a, b);
    case 12:
        return UNARY(LOG1P, UNARY(NEG, positive(tape, a, 1)));
    case 13:
        return sum_of_some(tape, p);
    case 14:
        mh_tape_require(tape, BINARY(LESS, NUMBER(0), ADD(a, NUMBER(4.321))), "a reason");
        return MUL(NUMBER(0), a);
    default:
        return scale;
    }
}

static mh_node random_model(mh_tape *tape, const mh_node *x, uint64_t seed) {
    pool p = {.state = seed, .count = INPUTS};
    memcpy(p.nodes, x, INPUTS * sizeof *x);
    mh_node total = NUMBER(0);
    for (size_t size = 6 + below(&p, seed % 10 ? 30 : MOST_NODES - 6); p.count < size; p.count++) {
        p.nodes[p.count] = step(tape, &p);
        if (below(&p, 4) == 0)
            total = ADD(total, p.nodes[p.count]);
    }
    return ADD(total, p.nodes[p.count - 1]);
}

static void values_and_gradients_are_right(void **state) {
    (void)state;
    mh_row points[INPUTS];
    for (uint64_t seed = 0; seed < TAPES; seed++) {
        scatter_points(seed, -1.5, 1.5, points, INPUTS);
        check_density((tape_model){random_model, INPUTS, seed}, points, 1e-10);
        check_gradient((tape_model){random_model, INPUTS, seed}, points, 1e-5);
        check_single((tape_model){random_model, INPUTS, seed}, points, 1e-4);
    }
}

static void outputs_are_right(void **state) {
    (void)state;
    mh_row points[INPUTS], out;
    for (uint64_t seed = 0; seed < TAPES / 4; seed++) {
        mh_arena *arena = mh_arena_new(NULL);
        tape_model model = {random_model, INPUTS, seed};
        const mh_program *program = compile_output(arena, model);
        scatter_points(seed, -1.5, 1.5, points, INPUTS);
        mh_program_run(program, mh_program_new_scratch(arena, program), points, 8, NULL, &out);
        for (size_t lane = 0; lane < 8; lane++) {
            double wanted = plain_density(model, points, lane);
            if (wanted == -INFINITY)
                assert_true(isnan(out.lane[lane]));
            else
                assert_near(out.lane[lane], wanted, 1e-10 * (1 + fabs(wanted)));
        }
        mh_arena_free(arena);
    }
}

static void widths_and_paths_give_the_same_bits(void **state) {
    (void)state;
    mh_row points[INPUTS];
    for (uint64_t seed = 0; seed < TAPES / 6; seed++) {
        scatter_points(seed, -1.5, 1.5, points, INPUTS);
        check_same_bits((tape_model){random_model, INPUTS, seed}, points);
    }
}

static void the_baseline_is_right(void **state) {
    setenv("MHSAMPLE_CODE_PATH", "baseline", 1);
    values_and_gradients_are_right(state);
    widths_and_paths_give_the_same_bits(state);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_and_gradients_are_right),
        cmocka_unit_test(outputs_are_right),
        cmocka_unit_test(widths_and_paths_give_the_same_bits),
        cmocka_unit_test(the_baseline_is_right),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

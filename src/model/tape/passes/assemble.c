/* Gives each value a slot, the one freed last if there is one, and counts the cost. */
#include "model/tape/passes/passes.h"

/* Of an operation, or of an item of a long one, where that is not 1. */
static const uint8_t COSTS[MH_OP_COUNT] = {
    [MH_OP_SQRT] = 4,        [MH_OP_CBRT] = 80,         [MH_OP_EXP] = 10,
    [MH_OP_EXPM1] = 30,      [MH_OP_LOG] = 10,          [MH_OP_LOG1P] = 12,
    [MH_OP_LOG1P_EXP] = 22,  [MH_OP_LOG1M_EXP] = 55,    [MH_OP_INV_LOGIT] = 13,
    [MH_OP_SIN] = 25,        [MH_OP_COS] = 25,          [MH_OP_TAN] = 35,
    [MH_OP_ASIN] = 30,       [MH_OP_ACOS] = 30,         [MH_OP_ATAN] = 40,
    [MH_OP_SINH] = 80,       [MH_OP_COSH] = 80,         [MH_OP_TANH] = 45,
    [MH_OP_ASINH] = 80,      [MH_OP_ACOSH] = 80,        [MH_OP_ATANH] = 80,
    [MH_OP_ERF] = 40,        [MH_OP_ERFC] = 24,         [MH_OP_LGAMMA] = 32,
    [MH_OP_FLOOR] = 20,      [MH_OP_CEIL] = 20,         [MH_OP_ROUND] = 20,
    [MH_OP_TRUNC] = 20,      [MH_OP_DIV] = 3,           [MH_OP_POW] = 60,
    [MH_OP_ATAN2] = 45,      [MH_OP_LOG_SUM_EXP] = 23,  [MH_OP_VARIATE] = 20,
    [MH_OP_DRAW] = 250,      [MH_OP_DIGAMMA] = 24,      [MH_OP_MIX] = 12,
    [MH_OP_LOG1P_EXPS] = 11, [MH_OP_LOG_SUM_EXPS] = 12,
};

static double cost_of(const mh_tape *tape, mh_operation operation) {
    double each = COSTS[operation.op] ? COSTS[operation.op] : 1, terms = (double)operation.count;
    if (operation.op == MH_OP_SPECIAL || operation.op == MH_OP_PARTIAL)
        return tape->functions[operation.function].special->cost;
    if (operation.op == MH_OP_CALL) {
        mh_function called = tape->functions[operation.function];
        return called.is_pull_back ? called.primitive->gradient_cost : called.primitive->cost;
    }
    if (operation.op >= MH_OP_LOGS && operation.op <= MH_OP_LOG_SUM_EXPS)
        return COSTS[MH_OP_LOG] + each * (terms - 1) / 2;
    if (operation.op == MH_OP_LINEAR || operation.op == MH_OP_DOT || operation.op == MH_OP_SQUARES)
        return terms / 2;
    return each;
}

typedef struct {
    uint32_t *slot_of, *uses_left; /* by instruction */
    uint32_t *spare;
    size_t spare_count;
    uint32_t slot_count;
} allocator;

static void allocate(allocator *a, uint32_t id, mh_operation operation, mh_term *terms) {
    for (size_t k = 0; k < operation.count; k++) {
        uint32_t operand = operation.terms[k].id;
        terms[k] = (mh_term){operation.terms[k].weight, a->slot_of[operand]};
        if (operand && --a->uses_left[operand] == 0)
            a->spare[a->spare_count++] = a->slot_of[operand];
    }
    if (a->uses_left[id])
        terms[0].id = a->slot_of[id] =
            a->spare_count ? a->spare[--a->spare_count] : MH_BATCH * a->slot_count++;
}

static bool are_alike(mh_operation a, mh_operation b) {
    return a.op == b.op && a.function == b.function && a.count == b.count;
}

mh_code mh_pass_assemble(mh_arena *arena, const mh_tape *instructions, const uint32_t *order) {
    mh_arena *work = mh_arena_new(NULL);
    allocator a = {.slot_of = MH_NEW(work, uint32_t, instructions->count),
                   .uses_left = MH_NEW(work, uint32_t, instructions->count),
                   .spare = MH_NEW(work, uint32_t, instructions->count),
                   .slot_count = 1};
    mh_code code = {0};
    size_t term_count = 0;
    mh_operation previous = {0};
    for (const uint32_t *id = order; *id; id++) {
        mh_operation operation = mh_tape_at(instructions, *id);
        for (size_t k = 0; k < operation.count; k++)
            a.uses_left[operation.terms[k].id]++;
        term_count += operation.count;
        code.run_count += !are_alike(operation, previous);
        code.result_count += operation.op == MH_OP_OUTPUT;
        code.pulls_back |=
            operation.op == MH_OP_CALL && instructions->functions[operation.function].is_pull_back;
        code.cost += cost_of(instructions, operation);
        previous = operation;
    }

    mh_run *runs = MH_NEW(arena, mh_run, code.run_count);
    mh_term *terms = MH_NEW(arena, mh_term, term_count);
    code.runs = runs;
    code.terms = terms;
    previous = (mh_operation){0};
    for (const uint32_t *id = order; *id; id++) {
        mh_operation operation = mh_tape_at(instructions, *id);
        if (!are_alike(operation, previous))
            *runs++ = (mh_run){(uint8_t)operation.op, (uint16_t)operation.function,
                               (uint32_t)operation.count, 0};
        runs[-1].count++;
        allocate(&a, *id, operation, terms);
        terms += operation.count;
        previous = operation;
    }
    code.slot_count = a.slot_count;
    mh_arena_free(work);
    return code;
}

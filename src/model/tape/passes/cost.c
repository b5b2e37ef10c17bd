/* What instructions cost, in additions. Tuning relies on it, since it may not read a clock. */
#include "model/tape/passes/passes.h"

/* A vector holds twice as many floats, and their polynomials are shorter. */
static const double SHARE_IN_SINGLE = 0.5;

/* Of an operation, or of an item of a long one, where that is not 1. */
static const uint8_t COSTS[MH_OP_COUNT] = {
    [MH_OP_SQRT] = 4,       [MH_OP_CBRT] = 80,       [MH_OP_EXP] = 10,
    [MH_OP_EXPM1] = 30,     [MH_OP_LOG] = 10,        [MH_OP_LOG1P] = 12,
    [MH_OP_LOG1M_EXP] = 55, [MH_OP_INV_LOGIT] = 13,  [MH_OP_SIN] = 25,
    [MH_OP_COS] = 25,       [MH_OP_TAN] = 35,        [MH_OP_ASIN] = 30,
    [MH_OP_ACOS] = 30,      [MH_OP_ATAN] = 40,       [MH_OP_SINH] = 80,
    [MH_OP_COSH] = 80,      [MH_OP_TANH] = 45,       [MH_OP_ASINH] = 80,
    [MH_OP_ACOSH] = 80,     [MH_OP_ATANH] = 80,      [MH_OP_ERF] = 40,
    [MH_OP_ERFC] = 24,      [MH_OP_LGAMMA] = 32,     [MH_OP_FLOOR] = 2,
    [MH_OP_CEIL] = 20,      [MH_OP_ROUND] = 20,      [MH_OP_TRUNC] = 20,
    [MH_OP_DIV] = 3,        [MH_OP_POW] = 60,        [MH_OP_ATAN2] = 45,
    [MH_OP_VARIATE] = 20,   [MH_OP_DRAW] = 250,      [MH_OP_DIGAMMA] = 24,
    [MH_OP_MIX] = 12,       [MH_OP_LOG1P_EXPS] = 11, [MH_OP_LOG_SUM_EXPS] = 12,
    [MH_OP_LOGISTICS] = 14, [MH_OP_MIXTURES] = 16,
};

static double cost_in_double(mh_run run) {
    double each = COSTS[run.op] ? COSTS[run.op] : 1, terms = run.length;
    if (run.op >= MH_OP_LOGS && run.op <= MH_OP_MIXTURES)
        return COSTS[MH_OP_LOG] + each * (terms - 1) / (double)mh_item_size(run.op);
    if (run.op == MH_OP_LINEAR && run.function == MH_SUM_OF_MATRIX)
        return terms / 3;
    if (run.op == MH_OP_LINEAR || run.op == MH_OP_DOT || run.op == MH_OP_SQUARES)
        return terms / 2;
    return each;
}

static bool goes_by_lane(unsigned op) {
    return op == MH_OP_CBRT || op == MH_OP_SINH || op == MH_OP_COSH ||
           (op >= MH_OP_ASINH && op <= MH_OP_ATANH) || (op >= MH_OP_CEIL && op <= MH_OP_TRUNC);
}

double mh_run_cost(mh_run run, const mh_function *functions, bool is_single) {
    if (run.op == MH_OP_SPECIAL || run.op == MH_OP_PARTIAL)
        return functions[run.function].special->cost;
    if (run.op == MH_OP_CALL) {
        mh_function called = functions[run.function];
        return called.is_pull_back ? called.primitive->gradient_cost : called.primitive->cost;
    }
    return cost_in_double(run) * (is_single && !goes_by_lane(run.op) ? SHARE_IN_SINGLE : 1);
}

double mh_entry_cost(mh_operation entry, const mh_function *functions) {
    if (entry.op == MH_OP_LOG1P_EXP || entry.op == MH_OP_LOG_SUM_EXP)
        return COSTS[MH_OP_LOG1P_EXPS];
    mh_run run = {(uint8_t)entry.op, (uint16_t)entry.function, (uint32_t)entry.count, 1};
    return mh_run_cost(run, functions, false);
}

/* Rounds the constants of code to floats. Runs and slots stay as they are. */
#include <float.h>
#include <math.h>

#include "model/tape/passes/passes.h"

static const double LARGEST = 1e30; /* which leaves room for the sum of many such terms */
static const double COST_OF_CHANGING_MODE = 10;

enum { MOST_ROWS = 1 << FLT_MANT_DIG }; /* since INPUT and OUTPUT hold a row's number in a weight */

static bool has_single_form(unsigned op) {
    return op != MH_OP_VARIATE && op != MH_OP_DRAW && !mh_op_is_of_call(op);
}

/* A constant that is too small becomes the least of its sign, so that x > 0 is still tested. */
static float narrowed(double weight) {
    return (float)(weight != 0 && fabs(weight) < FLT_MIN ? copysign(FLT_MIN, weight) : weight);
}

mh_code mh_pass_narrow(mh_arena *arena, const mh_code *code, const mh_function *functions) {
    mh_code single = *code, none = {0};
    size_t count = 0;
    single.cost = COST_OF_CHANGING_MODE;
    for (const mh_run *run = code->runs; run < code->runs + code->run_count; run++) {
        if (!has_single_form(run->op))
            return none;
        count += (size_t)run->length * run->count;
        single.cost += run->count * mh_run_cost(*run, functions, true);
    }
    if (code->result_count > MOST_ROWS)
        return none;
    const mh_term *given = code->terms;
    mh_single_term *terms = MH_NEW(arena, mh_single_term, count);
    for (size_t i = 0; i < count; i++) {
        if (fabs(given[i].weight) > LARGEST && isfinite(given[i].weight))
            return none;
        terms[i] = (mh_single_term){narrowed(given[i].weight), given[i].id};
    }
    single.terms = terms;
    return single;
}

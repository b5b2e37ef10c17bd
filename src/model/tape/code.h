/* The instructions that a program runs, on slots that each hold a row.
 *
 * An instruction is a list of terms. The first is (c, the slot of the result); the others are
 * (weight, slot) and stand for their product, with slot 0 holding ones. The second, (k, a), stands
 * for k a + c, which costs no more than a alone. These differ:
 *
 *     LINEAR        c, and the sum of its terms
 *     DOT           c + a term + the sum of (k a + l) b, over pairs (k, a) (l, b)
 *     SQUARES       c + a term + the sum of (k a + l)^2 m b, over triples (k, a) (l, 0) (m, b)
 *     LOGS          the sum of log(k a + l), over pairs (k, a) (l, 0); LOG1PS, LOG1P_EXPS likewise
 *     LOG_SUM_EXPS  the sum of log_sum_exp(k a + l, b), over pairs (k, a) (l, b)
 *     LOGISTICS     as LOG1P_EXPS, over pairs (k, a) (l, s); it also writes inv_logit(k a + l) to s
 *     MIXTURES      as LOG_SUM_EXPS, over (k, a) (l, b) (0, s) (0, t); s and t get the two slopes
 *     WITHIN        rejects unless c <= a <= k
 *     INPUT         row c of the inputs
 *     OUTPUT        writes its term as result c
 *     VARIATE       of kind c, with its term as the shape
 *
 * A result may share its slot with an operand. Instructions of one operation and length form a run,
 * which is dispatched once and executed in order. */
#ifndef MH_MODEL_TAPE_CODE_H
#define MH_MODEL_TAPE_CODE_H

#include "base/dispatch.h"
#include "base/streams.h"
#include "model/tape/calls.h"
#include "model/tape/route.h"

enum { MH_CHUNK = 64 };    /* the most terms, pairs or triples that one sum takes */
enum { MH_LONG_SUM = 16 }; /* the fewest for which their order is worth changing */

typedef struct {
    uint8_t op;
    uint16_t function;
    uint32_t length, count; /* terms an instruction; instructions */
} mh_run;

/* The `function` of a LINEAR run says how its terms are added; the rows of a matrix are added in
 * order, and all have the same slots. That of a REQUIRE is set if it tests
 * an equality to within rounding, which floats would fail and so leave out. */
enum { MH_SUM_IN_ORDER, MH_SUM_IN_STRANDS, MH_SUM_OF_MATRIX };
enum { MH_TEST_OF_ROUNDING = 1 };

/* Whether no instruction of such a run uses the result of another, so that they can overlap. */
static inline bool mh_op_is_batched(unsigned op) {
    return op >= MH_OP_LOG1P_EXPS && op <= MH_OP_MIXTURES;
}

/* The terms of an item of a sum of logs, and how many of them, the last, name further results. */
static inline size_t mh_item_size(unsigned op) {
    return op == MH_OP_MIXTURES ? 4 : 2;
}

static inline size_t mh_item_shares(unsigned op) {
    return op == MH_OP_MIXTURES ? 2 : op == MH_OP_LOGISTICS;
}

typedef struct {
    float weight;
    uint32_t id;
} mh_single_term;

typedef struct {
    const mh_run *runs;
    const void *terms; /* mh_term or mh_single_term; a slot is the index of its first lane */
    size_t run_count, slot_count, result_count;
    double cost;
    bool pulls_back; /* through a primitive */
} mh_code;

/* What one execution reads and writes. */
typedef struct {
    void *slots;
    const mh_function *functions;
    const mh_row *inputs;
    size_t width;
    mh_streams *streams;
    mh_row *first_result, *other_results;
    double first_if_rejected;  /* the others become NaN */
    const mh_call_rows *calls; /* by function */
    bool pulls_back;           /* as the code does */
    mh_route route;

    /* NULL, but in a part of a density. By result after the first: the input whose slope it is, or
     * ~k for row k of `partials`. */
    const int32_t *places;
    mh_row *partials;
} mh_machine;

static inline const mh_row *mh_machine_input(const mh_machine *machine, ptrdiff_t index) {
    return mh_route_input(&machine->route, machine->inputs, index);
}

static inline mh_row *mh_machine_result(const mh_machine *machine, ptrdiff_t index) {
    if (index == 0)
        return machine->first_result;
    ptrdiff_t place = machine->places ? machine->places[index - 1] : index - 1;
    return place < 0 ? machine->partials + ~place
                     : mh_route_slope(&machine->route, machine->other_results, place);
}

/* Sets of lanes below the width, a bit for each. */
typedef struct {
    unsigned first_is_wild; /* the first result is NaN or +infinity */
    unsigned first_is_finite, all_are_finite, is_rejected;
} mh_outcome;

typedef mh_outcome mh_executor(const mh_code *code, const mh_machine *machine);
mh_executor MH_ON_EACH_PATH(mh_code_execute);

/* For a density and its gradient, in which 0 times anything is 0. */
mh_executor MH_ON_EACH_PATH(mh_code_execute_gradient);

/* For code from mh_pass_narrow. Its slots hold floats, and it fills slot 0 itself. */
mh_executor MH_ON_EACH_PATH(mh_code_execute_single);

#endif

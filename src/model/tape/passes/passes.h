/* The steps from a tape to code, in order. What a pass gives lives in its arena, and only a draft's
 * list of functions still points into what it was given. */
#ifndef MH_MODEL_TAPE_PASSES_PASSES_H
#define MH_MODEL_TAPE_PASSES_PASSES_H

#include "model/tape/code.h"

/* Some results, and every entry of the tape that rejects. */
typedef struct {
    mh_tape *tape;
    mh_node *results;
    size_t count;
} mh_graph;

/* Flattens sums, applies algebra and collapses regressions. With `is_exact` it only merges entries
 * and reduces the requirements. */
mh_graph mh_pass_simplify(mh_arena *arena, mh_graph graph, bool is_exact);

/* Takes the logs out of a log_sum_exp of log_sum_exps. May give the same graph. */
mh_graph mh_pass_unnest(mh_arena *arena, mh_graph graph);

/* Adds the derivative of `result` by each input to the tape. It shares work with `result`, so a
 * graph that has it must have that too. */
void mh_pass_differentiate(mh_tape *tape, mh_node result, mh_node *gradient, size_t input_count);

/* A tape of instructions, as in code.h but with entries for slots. The further results of a
 * LOGISTICS or MIXTURES are the SHARE entries that follow it, which become no code. */
mh_tape *mh_pass_select(mh_arena *arena, mh_graph graph);

/* The instructions that are needed, in a good order, ended by 0. */
const uint32_t *mh_pass_schedule(mh_arena *arena, const mh_tape *instructions);

mh_code mh_pass_assemble(mh_arena *arena, const mh_tape *instructions, const uint32_t *order);

/* The same code in single precision. It has no runs if a constant is too large for that, or if an
 * instruction has no such form. */
mh_code mh_pass_narrow(mh_arena *arena, const mh_code *code, const mh_function *functions);

/* The cost of one instruction of a run, in each precision. */
double mh_run_cost(mh_run run, const mh_function *functions, bool is_single);

/* About what an entry will cost in doubles, before instructions have been chosen. */
double mh_entry_cost(mh_operation entry, const mh_function *functions);

/* How often each entry is used by what the graph needs, up to UINT8_MAX. */
uint8_t *mh_graph_count_uses(mh_arena *arena, mh_graph graph);

static inline void mh_count_use(uint8_t *uses) {
    *uses = (uint8_t)(*uses + (*uses < UINT8_MAX));
}

#endif

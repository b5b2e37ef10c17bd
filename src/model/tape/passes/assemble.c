/* Gives each value a slot, the one freed last if there is one, and counts the cost. */
#include "model/tape/passes/passes.h"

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

static mh_run run_of(mh_operation operation) {
    return (mh_run){(uint8_t)operation.op, (uint16_t)operation.function, (uint32_t)operation.count,
                    0};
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
        code.cost += mh_run_cost(run_of(operation), instructions->functions, false);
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
            *runs++ = run_of(operation);
        runs[-1].count++;
        allocate(&a, *id, operation, terms);
        terms += operation.count;
        previous = operation;
    }
    code.slot_count = a.slot_count;
    mh_arena_free(work);
    return code;
}

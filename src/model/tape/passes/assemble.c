/* Cuts the order into runs, and gives each value a slot, the one freed last if there is one. */
#include "model/tape/passes/passes.h"

enum { FEWEST_ROWS = 4, FEWEST_COLUMNS = 3 }; /* of a matrix */

typedef struct {
    const mh_tape *tape;
    uint32_t *slot_of, *uses_left, *run_of; /* by instruction; runs count from 1 */
    uint32_t *spare;
    size_t spare_count;
    uint32_t slot_count;
} assembler;

static uint32_t take_slot(assembler *a, uint32_t id) {
    return a->slot_of[id] =
               a->spare_count ? a->spare[--a->spare_count] : MH_BATCH * a->slot_count++;
}

static void release_if_unused(assembler *a, uint32_t id) {
    if (id && a->uses_left[id] == 0)
        a->spare[a->spare_count++] = a->slot_of[id];
}

/* In the order of the terms, so that a share overwrites only what has been read. */
static void allocate(assembler *a, uint32_t id, mh_operation operation, mh_term *terms) {
    size_t size = mh_item_size(operation.op), shares = mh_item_shares(operation.op);
    uint32_t last_share = id;
    for (size_t k = 0; k < operation.count; k++) {
        uint32_t operand = operation.terms[k].id;
        terms[k] = (mh_term){operation.terms[k].weight, a->slot_of[operand]};
        if (operand) {
            a->uses_left[operand]--;
            release_if_unused(a, operand);
        } else if (shares && k > 0 && (k - 1) % size >= size - shares) {
            terms[k].id = take_slot(a, ++last_share);
            a->run_of[last_share] = a->run_of[id];
            release_if_unused(a, last_share);
        }
    }
    if (a->uses_left[id] || shares)
        terms[0].id = take_slot(a, id);
    if (shares)
        release_if_unused(a, id);
}

static bool are_alike(mh_operation a, mh_operation b) {
    return a.op == b.op && a.function == b.function && a.count == b.count;
}

static bool have_same_operands(mh_operation a, mh_operation b) {
    if (!are_alike(a, b))
        return false;
    for (size_t k = a.count; k-- > 0;)
        if (a.terms[k].id != b.terms[k].id)
            return false;
    return true;
}

/* The number of instructions from `order` on that form a matrix, or 0. */
static uint32_t count_rows(const mh_tape *tape, const uint32_t *order) {
    mh_operation first = mh_tape_at(tape, order[0]);
    if (first.op != MH_OP_LINEAR || first.count <= FEWEST_COLUMNS)
        return 0;
    uint32_t rows = 1;
    while (have_same_operands(first, mh_tape_at(tape, order[rows])))
        rows++;
    return rows < FEWEST_ROWS ? 0 : rows;
}

static bool can_join(const assembler *a, const uint32_t *next, mh_operation first, uint32_t run) {
    mh_operation operation = mh_tape_at(a->tape, *next);
    if (!are_alike(first, operation) || count_rows(a->tape, next))
        return false;
    for (size_t k = 0; mh_op_is_batched(operation.op) && k < operation.count; k++)
        if (a->run_of[operation.terms[k].id] == run)
            return false;
    return true;
}

/* Writes run number `number`, which begins at `order`. */
static mh_run assemble_run(assembler *a, const uint32_t *order, uint32_t number, mh_term *terms) {
    mh_operation first = mh_tape_at(a->tape, order[0]);
    uint32_t rows = count_rows(a->tape, order);
    mh_run run = {(uint8_t)first.op, (uint16_t)(rows ? MH_SUM_OF_MATRIX : first.function),
                  (uint32_t)first.count, 0};
    do {
        uint32_t id = order[run.count++];
        a->run_of[id] = number;
        allocate(a, id, mh_tape_at(a->tape, id), terms);
        terms += run.length;
    } while (rows ? run.count < rows : can_join(a, order + run.count, first, number));
    return run;
}

mh_code mh_pass_assemble(mh_arena *arena, const mh_tape *instructions, const uint32_t *order) {
    mh_arena *work = mh_arena_new(NULL);
    assembler a = {.tape = instructions,
                   .slot_of = MH_NEW(work, uint32_t, instructions->count),
                   .uses_left = MH_NEW(work, uint32_t, instructions->count),
                   .run_of = MH_NEW(work, uint32_t, instructions->count),
                   .spare = MH_NEW(work, uint32_t, instructions->count),
                   .slot_count = 1};
    mh_code code = {0};
    size_t term_count = 0;
    for (const uint32_t *id = order; *id; id++) {
        mh_operation operation = mh_tape_at(instructions, *id);
        for (size_t k = 0; k < operation.count; k++)
            a.uses_left[operation.terms[k].id]++;
        term_count += operation.count;
        code.result_count += operation.op == MH_OP_OUTPUT;
        code.pulls_back |=
            operation.op == MH_OP_CALL && instructions->functions[operation.function].is_pull_back;
    }

    mh_run *runs = NULL;
    mh_term *terms = MH_NEW(arena, mh_term, term_count);
    code.terms = terms;
    while (*order) {
        mh_run run = assemble_run(&a, order, (uint32_t)code.run_count + 1, terms);
        MH_APPEND(work, runs, code.run_count, run);
        order += run.count;
        terms += (size_t)run.length * run.count;
        code.cost += run.count * mh_run_cost(run, instructions->functions, false);
    }
    code.runs = mh_arena_copy(arena, runs, code.run_count, sizeof *runs);
    code.slot_count = a.slot_count;
    mh_arena_free(work);
    return code;
}

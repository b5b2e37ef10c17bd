/* Orders instructions so that few values are alive at once and like instructions are neighbours.
 *
 * What many instructions share comes first. Then a depth-first walk from the results says when the
 * work on each row of data starts, and all that follows from it, its tests and its share of the
 * gradient too, runs as soon as it can. Last, each window of that order is sorted into runs, whose
 * independent instructions overlap in the processor. */
#include "model/tape/passes/passes.h"

enum { WINDOW = 256, SHARED_USES = 16, LONG_INSTRUCTION = 32 };

typedef struct {
    uint32_t rank;    /* from 1, in the walk; 0 if it is not needed */
    uint32_t visited; /* terms */
    uint32_t time;
    uint32_t run; /* from 1, once its window is sorted */
    uint8_t uses;
    bool is_early;
} place;

static void walk(const mh_tape *tape, uint32_t root, place *places, uint32_t *stack,
                 uint32_t *order, uint32_t *count) {
    size_t depth = 0;
    stack[depth++] = root;
    while (depth) {
        uint32_t id = stack[depth - 1];
        mh_operation operation = mh_tape_at(tape, id);
        if (places[id].visited == operation.count) {
            order[*count] = id;
            places[id].rank = ++*count;
            depth--;
            continue;
        }
        uint32_t operand = operation.terms[places[id].visited++].id;
        /* The gradient's sums all take a row's adjoint, which does not make that one shared. */
        if (operation.count < LONG_INSTRUCTION || tape->entries[operand].op == MH_OP_INPUT)
            mh_count_use(&places[operand].uses);
        if (operand && !places[operand].rank)
            stack[depth++] = operand;
    }
}

static void set_times(const mh_tape *tape, place *places, const uint32_t *order, size_t count) {
    for (size_t i = count; i-- > 0;) {
        place *own = &places[order[i]];
        own->is_early |= own->uses >= SHARED_USES;
        mh_operation operation = mh_tape_at(tape, order[i]);
        for (size_t k = 0; own->is_early && k < operation.count; k++)
            places[operation.terms[k].id].is_early = true;
    }
    for (size_t i = 0; i < count; i++) {
        place *own = &places[order[i]];
        mh_operation operation = mh_tape_at(tape, order[i]);
        for (size_t k = 0; k < operation.count; k++)
            if (places[operation.terms[k].id].time > own->time)
                own->time = places[operation.terms[k].id].time;
        if (!own->time && !own->is_early)
            own->time = own->rank;
    }
}

/* A stable counting sort by keys below `limit`. `starts` has room for limit + 1 numbers. */
static void sort(const uint32_t *ids, const uint32_t *keys, size_t count, uint32_t *starts,
                 size_t limit, uint32_t *sorted) {
    for (size_t key = 0; key <= limit; key++)
        starts[key] = 0;
    for (size_t i = 0; i < count; i++)
        starts[keys[i] + 1]++;
    for (size_t key = 1; key < limit; key++)
        starts[key] += starts[key - 1];
    for (size_t i = 0; i < count; i++)
        sorted[starts[keys[i]]++] = ids[i];
}

/* Each instruction joins the first run of its kind that is not before those of its operands. The
 * window's runs are numbered from `base`. */
static void form_runs(const mh_tape *tape, place *places, const uint32_t *ids, size_t count,
                      uint32_t base, uint32_t *sorted) {
    uint64_t kinds[WINDOW];
    uint32_t runs[WINDOW], starts[WINDOW + 1], run_count = 0;
    for (size_t i = 0; i < count; i++) {
        mh_operation operation = mh_tape_at(tape, ids[i]);
        uint64_t kind = (uint64_t)operation.count << 32 | operation.function << 8 | operation.op;
        uint32_t run = base;
        for (size_t k = 0; k < operation.count; k++)
            if (places[operation.terms[k].id].run > run)
                run = places[operation.terms[k].id].run;
        for (run -= base; run < run_count && kinds[run] != kind;)
            run++;
        if (run == run_count)
            kinds[run_count++] = kind;
        runs[i] = run;
        places[ids[i]].run = base + run;
    }
    sort(ids, runs, count, starts, run_count, sorted);
}

const uint32_t *mh_pass_schedule(mh_arena *arena, const mh_tape *instructions) {
    mh_arena *work = mh_arena_new(NULL);
    size_t room = instructions->count + 1;
    place *places = MH_NEW(work, place, room);
    uint32_t *order = MH_NEW(arena, uint32_t, room), *by_time = MH_NEW(work, uint32_t, room);
    uint32_t *numbers = MH_NEW(work, uint32_t, room), count = 0;
    for (int pass = 0; pass < 2; pass++)
        for (uint32_t id = 1; id < instructions->count; id++) {
            unsigned op = instructions->entries[id].op;
            if (pass ? mh_op_rejects(op) : op == MH_OP_OUTPUT)
                walk(instructions, id, places, numbers, order, &count);
        }
    set_times(instructions, places, order, count);
    for (size_t i = 0; i < count; i++)
        numbers[i] = places[order[i]].time;
    sort(order, numbers, count, MH_NEW(work, uint32_t, room), count + 1, by_time);
    for (uint32_t first = 0; first < count; first += WINDOW)
        form_runs(instructions, places, by_time + first,
                  count - first < WINDOW ? count - first : WINDOW, first + 1, order + first);
    mh_arena_free(work);
    return order;
}

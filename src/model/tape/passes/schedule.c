/* Orders instructions so that few values are alive at once and like instructions are neighbours.
 *
 * What many instructions share comes first. Then a depth-first walk from the results says when the
 * work on each row of data starts, and all that follows from it, its tests and its share of the
 * gradient too, runs as soon as it can. Last, each window of that order is sorted into runs, whose
 * independent instructions overlap in the processor. */
#include "model/tape/passes/passes.h"

enum { WINDOW = 256, SHARED_USES = 16, GROUP_USES = 4, LONG_INSTRUCTION = 32 };

typedef struct {
    uint32_t rank;    /* from 1, in the walk; 0 if it is not needed */
    uint32_t visited; /* terms, in two rounds */
    uint32_t height;  /* the most instructions other than sums on a path to it */
    uint32_t time;
    uint32_t run;             /* from 1, once its window is sorted */
    uint8_t uses, first_uses; /* by all instructions, and by those of the first result */
    bool is_in_first, is_early;
} place;

static void set_heights(const mh_tape *tape, place *places) {
    for (uint32_t id = 1; id < tape->count; id++) {
        mh_operation operation = mh_tape_at(tape, id);
        uint32_t height = 0;
        for (size_t k = 0; k < operation.count; k++)
            if (places[operation.terms[k].id].height > height)
                height = places[operation.terms[k].id].height;
        places[id].height = height + (operation.op != MH_OP_LINEAR);
    }
}

static void count_uses(const mh_tape *tape, mh_operation operation, place *places, bool is_first) {
    for (size_t k = 0; k < operation.count; k++) {
        uint32_t id = operation.terms[k].id;
        /* The gradient's sums all take a row's adjoint, which does not make that one shared. */
        if ((operation.count < LONG_INSTRUCTION && operation.op != MH_OP_SHARE) ||
            tape->entries[id].op == MH_OP_INPUT)
            mh_count_use(&places[id].uses);
        if (is_first)
            places[id].first_uses = places[id].uses;
    }
}

/* A sum's highest operands go first: they reach every row, while y[i] * eta[i] skips some. */
static uint32_t next_operand(mh_operation operation, const place *places, place *own) {
    while (own->visited < 2 * operation.count) {
        size_t k = own->visited++;
        bool takes_any = k >= operation.count;
        uint32_t id = operation.terms[takes_any ? k - operation.count : k].id;
        if (id && !places[id].rank && (takes_any || places[id].height == own->height))
            return id;
    }
    return 0;
}

static void walk(const mh_tape *tape, uint32_t root, place *places, uint32_t *stack,
                 uint32_t *order, uint32_t *count) {
    bool is_first = *count == 0;
    stack[0] = root;
    for (size_t depth = 1; depth > 0;) {
        uint32_t id = stack[depth - 1];
        mh_operation operation = mh_tape_at(tape, id);
        stack[depth] = next_operand(operation, places, &places[id]);
        if (stack[depth]) {
            depth++;
            continue;
        }
        count_uses(tape, operation, places, is_first);
        order[*count] = id;
        places[id].is_in_first = is_first;
        places[id].rank = ++*count;
        depth--;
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
        bool follows = own->is_early;
        for (size_t k = 0; k < operation.count; k++) {
            const place *operand = &places[operation.terms[k].id];
            own->time = operand->time > own->time ? operand->time : own->time;
            /* A group's effect must not draw all of that group's rows forward. */
            follows |= operand->time && !(own->is_in_first && operand->first_uses >= GROUP_USES);
            /* Nor must the start of a running total wait, and hold up all that is added to it. */
            follows |= operand->is_early && !own->is_in_first;
        }
        if (!follows)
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

static uint32_t maker_of(const mh_tape *tape, uint32_t id) {
    return tape->entries[id].op == MH_OP_SHARE ? mh_tape_at(tape, id).terms[1].id : id;
}

/* Long sums of the same operands are the rows of a matrix, and so a kind of their own. */
static uint64_t kind_of(mh_operation operation) {
    uint64_t kind = (uint64_t)operation.count << 32 | operation.function << 8 | operation.op;
    if (operation.op == MH_OP_LINEAR && operation.count > MH_LONG_SUM)
        kind ^= (uint64_t)(operation.terms[1].id + 3 * operation.terms[operation.count - 1].id)
                << 40;
    return kind;
}

/* Each instruction joins the first run of its kind that is not before those of its operands. The
 * window's runs are numbered from `base`. */
static void form_runs(const mh_tape *tape, place *places, const uint32_t *ids, size_t count,
                      uint32_t base, uint32_t *sorted) {
    uint64_t kinds[WINDOW];
    uint32_t runs[WINDOW], starts[WINDOW + 1], run_count = 0;
    for (size_t i = 0; i < count; i++) {
        mh_operation operation = mh_tape_at(tape, ids[i]);
        uint64_t kind = kind_of(operation);
        uint32_t run = base, must_follow = mh_op_is_batched(operation.op);
        for (size_t k = 0; k < operation.count; k++) {
            uint32_t after = places[maker_of(tape, operation.terms[k].id)].run;
            if (after >= base && after + must_follow > run)
                run = after + must_follow;
        }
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
    set_heights(instructions, places);
    for (int pass = 0; pass < 2; pass++)
        for (uint32_t id = 1; id < instructions->count; id++) {
            unsigned op = instructions->entries[id].op;
            if (pass ? mh_op_rejects(op) : op == MH_OP_OUTPUT)
                walk(instructions, id, places, numbers, order, &count);
        }
    set_times(instructions, places, order, count);
    uint32_t last_time = count;
    count = 0;
    for (size_t i = 0; i < last_time; i++) {
        order[count] = order[i];
        numbers[count] = places[order[i]].time;
        count += instructions->entries[order[i]].op != MH_OP_SHARE;
    }
    order[count] = 0;
    sort(order, numbers, count, MH_NEW(work, uint32_t, room), last_time + 1, by_time);
    for (uint32_t first = 0; first < count; first += WINDOW)
        form_runs(instructions, places, by_time + first,
                  count - first < WINDOW ? count - first : WINDOW, first + 1, order + first);
    mh_arena_free(work);
    return order;
}

/* Stores entries, and merges equal ones through a hash table.
 *
 * A table that outgrew the cache would make a long tape cost more than its length. So a large table
 * that fills up keeps only the entries that have been asked for twice, such as log(sigma). */
#include "model/tape/entry.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_ROOM = 256, CACHED_SLOTS = 1 << 18 };

typedef struct {
    uint32_t id;
    uint32_t hash : 31, is_repeated : 1;
} slot;

struct mh_merge_table {
    slot *slots;
    size_t size, used, repeated;
};

/* These arrays grow by realloc, since an arena would keep each outgrown copy. */
static void *resize(void *items, size_t count, size_t size) {
    items = realloc(items, count * size);
    if (!items)
        mh_memory_exhausted();
    return items;
}

static void release(void *object) {
    mh_tape *tape = object;
    free(tape->entries);
    free(tape->terms);
    free(tape->merged->slots);
}

static void rebuild(mh_merge_table *table) {
    mh_merge_table old = *table;
    bool forgets = old.size >= CACHED_SLOTS;
    size_t size = forgets && old.repeated * 4 < old.size ? old.size : 4 * old.size;
    *table = (mh_merge_table){.size = size ? size : FIRST_ROOM};
    table->slots = memset(resize(NULL, table->size, sizeof(slot)), 0, table->size * sizeof(slot));
    for (size_t i = 0; i < old.size; i++) {
        slot kept = old.slots[i];
        if (!kept.id || (forgets && !kept.is_repeated))
            continue;
        size_t at = kept.hash & (table->size - 1);
        while (table->slots[at].id)
            at = (at + 1) & (table->size - 1);
        table->slots[at] = kept;
        table->used++;
        table->repeated += kept.is_repeated;
    }
    free(old.slots);
}

mh_tape *mh_tape_new(mh_arena *arena) {
    mh_tape *tape = MH_NEW(arena, mh_tape, 1);
    *tape = (mh_tape){
        .arena = arena,
        .entries = resize(NULL, FIRST_ROOM, sizeof(mh_entry)),
        .count = 1,
        .terms = resize(NULL, FIRST_ROOM, sizeof(mh_term)),
        .entry_room = FIRST_ROOM,
        .term_room = FIRST_ROOM,
        .term_limit = MH_MAX_TAPE_OPERANDS,
        .merged = MH_NEW(arena, mh_merge_table, 1),
        .guard = mh_node_of(1),
    };
    tape->entries[0] = tape->entries[1] = (mh_entry){.op = MH_OP_COUNT};
    rebuild(tape->merged);
    mh_arena_defer(arena, release, tape);
    return tape;
}

mh_tape *mh_tape_new_draft(mh_arena *arena, const mh_tape *source) {
    mh_tape *tape = mh_tape_new(arena);
    tape->term_limit = UINT32_MAX;
    tape->functions = source->functions;
    tape->function_count = source->function_count;
    return tape;
}

bool mh_tape_is_full(const mh_tape *tape) {
    return tape->is_full;
}

uint32_t mh_operation_hash(mh_operation operation) {
    uint64_t hash = operation.op;
    for (size_t i = 0; i < operation.count; i++) {
        double weight = operation.terms[i].weight;
        uint64_t bits;
        memcpy(&bits, &weight, sizeof bits);
        hash = (hash ^ bits ^ bits >> 32) * 0x9e3779b97f4a7c15 + operation.terms[i].id;
        hash ^= hash >> 29;
    }
    return (uint32_t)(hash * 0xbf58476d1ce4e5b9 >> 33);
}

static bool are_equal(mh_operation a, mh_operation b) {
    return a.op == b.op && a.function == b.function && a.count == b.count &&
           memcmp((const char *)a.terms, (const char *)b.terms, a.count * sizeof(mh_term)) == 0;
}

mh_node mh_tape_append(mh_tape *tape, mh_operation operation) {
    size_t first = tape->entries[tape->count].first, end = first + operation.count;
    tape->is_full |= end + 1 > tape->term_limit || tape->count >= tape->term_limit;
    if (tape->is_full)
        return mh_node_of(NAN);
    if (end > tape->term_room)
        tape->terms = resize(tape->terms, tape->term_room = 2 * end, sizeof(mh_term));
    if (tape->count + 2 > tape->entry_room)
        tape->entries = resize(tape->entries, tape->entry_room *= 2, sizeof(mh_entry));
    for (size_t i = 0; i < operation.count; i++)
        tape->terms[first + i] = operation.terms[i];
    tape->entries[tape->count] =
        (mh_entry){(uint32_t)first, (uint8_t)operation.op, 0, (uint16_t)operation.function};
    tape->entries[tape->count + 1].first = (uint32_t)end;
    return mh_node_at(tape->count++);
}

mh_node mh_tape_record(mh_tape *tape, mh_operation operation) {
    if (operation.op == MH_OP_VARIATE || operation.op == MH_OP_DRAW)
        return mh_tape_append(tape, operation);
    mh_merge_table *table = tape->merged;
    uint32_t hash = mh_operation_hash(operation);
    size_t at = hash & (table->size - 1);
    for (; table->slots[at].id; at = (at + 1) & (table->size - 1)) {
        slot *found = &table->slots[at];
        if (found->hash == hash && are_equal(mh_tape_at(tape, found->id), operation)) {
            table->repeated += !found->is_repeated;
            found->is_repeated = true;
            return mh_node_at(found->id);
        }
    }
    mh_node node = mh_tape_append(tape, operation);
    if (!node.id)
        return node;
    bool must_stay = operation.op == MH_OP_INPUT; /* an input's gradient gathers in one entry */
    table->slots[at] = (slot){node.id, hash & INT32_MAX, must_stay};
    table->repeated += must_stay;
    if (++table->used * 2 > table->size)
        rebuild(table);
    return node;
}

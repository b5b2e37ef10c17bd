/* Stores entries, and merges equal ones. Most entries are the first to use their newest operand,
 * which remembers them as its heir; the others go in a hash table.
 *
 * A table that outgrew the cache would make a long tape cost more than its length. So a large table
 * that fills up keeps only the entries that have been asked for twice, such as log(sigma). */
#include "model/tape/entry.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/pages.h"

enum { FIRST_ROOM = 256, GROWTH = 3, CACHED_SLOTS = 1 << 18 };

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
    mh_pages_advise(items, count * size);
    return items;
}

void mh_tape_discard(mh_tape *tape) {
    free(tape->entries);
    free(tape->terms);
    free(tape->merged->slots);
    tape->entries = NULL;
    tape->terms = NULL;
    tape->merged->slots = NULL;
}

static void release(void *tape) {
    mh_tape_discard(tape);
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

static mh_tape *new_tape(mh_arena *arena, size_t entry_room, size_t term_room, size_t term_limit) {
    mh_tape *tape = MH_NEW(arena, mh_tape, 1);
    *tape = (mh_tape){
        .arena = arena,
        .entries = resize(NULL, entry_room, sizeof(mh_entry)),
        .count = 1,
        .terms = resize(NULL, term_room, sizeof(mh_term)),
        .entry_room = entry_room,
        .term_room = term_room,
        .term_limit = term_limit,
        .merged = MH_NEW(arena, mh_merge_table, 1),
        .guard = mh_node_of(1),
    };
    tape->entries[0] = tape->entries[1] = (mh_entry){.op = MH_OP_COUNT};
    rebuild(tape->merged);
    mh_arena_defer(arena, release, tape);
    return tape;
}

mh_tape *mh_tape_new(mh_arena *arena) {
    return new_tape(arena, FIRST_ROOM, FIRST_ROOM, MH_MAX_TAPE_OPERANDS);
}

mh_tape *mh_tape_new_draft(mh_arena *arena, const mh_tape *source) {
    size_t terms = source->entries[source->count].first;
    mh_tape *tape =
        new_tape(arena, FIRST_ROOM + 2 * (size_t)source->count, FIRST_ROOM + 2 * terms, UINT32_MAX);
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

static bool is_entry(const mh_tape *tape, uint32_t id, const mh_operation *operation) {
    mh_operation held = mh_tape_at(tape, id);
    return held.op == operation->op && held.function == operation->function &&
           held.count == operation->count &&
           memcmp((const char *)held.terms, (const char *)operation->terms,
                  held.count * sizeof(mh_term)) == 0;
}

/* Out of line, so that the common case stays small. */
static __attribute__((noinline)) bool make_room(mh_tape *tape, size_t end) {
    tape->is_full |= end >= tape->term_limit || tape->count >= tape->term_limit;
    if (tape->is_full) {
        tape->term_room = 0;
        return false;
    }
    if (end >= tape->term_room) {
        tape->term_room = GROWTH * end < tape->term_limit ? GROWTH * end : tape->term_limit;
        tape->terms = resize(tape->terms, tape->term_room, sizeof(mh_term));
    }
    if (tape->count + 2 > tape->entry_room)
        tape->entries = resize(tape->entries, tape->entry_room *= GROWTH, sizeof(mh_entry));
    return true;
}

static inline mh_node append(mh_tape *tape, const mh_operation *operation) {
    size_t first = tape->entries[tape->count].first, end = first + operation->count;
    if ((end >= tape->term_room || tape->count + 2 > tape->entry_room) && !make_room(tape, end))
        return mh_node_of(NAN);
    for (size_t i = 0; i < operation->count; i++)
        tape->terms[first + i] = operation->terms[i];
    tape->entries[tape->count] = (mh_entry){.first = (uint32_t)first,
                                            .op = (uint8_t)operation->op,
                                            .function = (uint16_t)operation->function};
    tape->entries[tape->count + 1].first = (uint32_t)end;
    return mh_node_at(tape->count++);
}

mh_node mh_tape_append(mh_tape *tape, mh_operation operation) {
    return append(tape, &operation);
}

static mh_node record_in_table(mh_tape *tape, const mh_operation *operation) {
    mh_merge_table *table = tape->merged;
    uint32_t hash = mh_operation_hash(*operation);
    size_t at = hash & (table->size - 1);
    for (; table->slots[at].id; at = (at + 1) & (table->size - 1)) {
        slot *found = &table->slots[at];
        if (found->hash == hash && is_entry(tape, found->id, operation)) {
            table->repeated += !found->is_repeated;
            found->is_repeated = true;
            return mh_node_at(found->id);
        }
    }
    mh_node node = append(tape, operation);
    if (!node.id)
        return node;
    bool must_stay = operation->op == MH_OP_INPUT; /* an input's gradient gathers in one entry */
    table->slots[at] = (slot){node.id, hash & INT32_MAX, must_stay};
    table->repeated += must_stay;
    if (++table->used * 2 > table->size)
        rebuild(table);
    return node;
}

mh_node mh_tape_record(mh_tape *tape, mh_operation operation) {
    if (operation.op == MH_OP_VARIATE || operation.op == MH_OP_DRAW)
        return append(tape, &operation);
    uint32_t newest = 0;
    for (size_t i = 0; i < operation.count; i++)
        newest = operation.terms[i].id > newest ? operation.terms[i].id : newest;
    uint32_t heir = tape->entries[newest].heir;
    if (heir)
        return is_entry(tape, heir, &operation) ? mh_node_at(heir)
                                                : record_in_table(tape, &operation);
    mh_node node = append(tape, &operation);
    tape->entries[newest].heir = node.id;
    return node;
}

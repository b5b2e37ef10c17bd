/* Takes the parts of a cut off the tape that they share. */
#include "model/tape/passes/cut.h"

void mh_cut_list_entries(mh_arena *arena, mh_cut *cut) {
    size_t counts[MH_MOST_PARTS] = {0}, total = 0;
    cut->first_copy = MH_NEW(arena, size_t, cut->tape->count);
    for (uint32_t id = 1; id < cut->tape->count; id++) {
        cut->first_copy[id] = total;
        for (uint64_t left = cut->takers[id]; left; left &= left - 1, total++)
            counts[__builtin_ctzll(left)]++;
    }
    cut->copies = MH_NEW(arena, uint32_t, total);

    uint32_t *next[MH_MOST_PARTS];
    for (unsigned stretch = 0; stretch < MH_MOST_PARTS; stretch++) {
        next[stretch] = MH_NEW(arena, uint32_t, counts[stretch]);
        if (counts[stretch])
            cut->parts[cut->count++] =
                (struct mh_cut_part){stretch, next[stretch], counts[stretch]};
    }
    for (uint32_t id = 1; id < cut->tape->count; id++)
        for (uint64_t left = cut->takers[id]; left; left &= left - 1)
            *next[__builtin_ctzll(left)]++ = id;
}

typedef struct {
    const mh_cut *cut;
    unsigned stretch;
    mh_tape *tape;
    mh_terms terms;
} copier;

static bool takes(const copier *c, uint32_t id) {
    return c->cut->takers[id] >> c->stretch & 1;
}

static uint64_t earlier_takers(const copier *c, uint32_t id) {
    return c->cut->takers[id] & (((uint64_t)1 << c->stretch) - 1);
}

static uint32_t *copy_of(const copier *c, uint32_t id) {
    uint64_t earlier = earlier_takers(c, id);
    return c->cut->copies + c->cut->first_copy[id] + (earlier ? __builtin_popcountll(earlier) : 0);
}

/* A sum's constant goes to the first part that has another of its terms, since the passes expect
 * no entry that is only a constant. */
static bool has_term(const copier *c, uint32_t sum, uint8_t owner, uint32_t id) {
    if (!id)
        return !earlier_takers(c, sum);
    return owner ? (owner - 1U) >> c->cut->level == c->stretch >> c->cut->level : takes(c, id);
}

static void copy_entry(copier *c, uint32_t id) {
    const mh_cut *cut = c->cut;
    mh_operation operation = mh_tape_at(cut->tape, id);
    bool is_dealt = cut->is_spine[id] && operation.op == MH_OP_LINEAR;
    const uint8_t *owners = cut->owners + cut->tape->entries[id].first;
    c->terms.count = 0;
    for (size_t k = 0; k < operation.count; k++) {
        mh_term term = operation.terms[k];
        if (is_dealt && !has_term(c, id, owners[k], term.id))
            continue;
        term.id = term.id ? *copy_of(c, term.id) : 0;
        mh_terms_add(c->tape->arena, &c->terms, term);
    }
    operation.terms = c->terms.items;
    operation.count = c->terms.count;
    mh_node copy = mh_tape_record(c->tape, operation);
    *copy_of(c, id) = mh_tape_mark(c->tape, copy, cut->tape->entries[id].marks).id;
}

mh_graph mh_cut_copy_part(mh_arena *arena, const mh_cut *cut, size_t part) {
    struct mh_cut_part own = cut->parts[part];
    copier c = {cut, own.stretch, mh_tape_new(arena), {0}};
    c.tape->term_limit = UINT32_MAX;
    for (size_t i = 0; i < cut->tape->function_count; i++)
        mh_calls_add(c.tape, cut->tape->functions[i]);
    for (size_t i = 0; i < own.count; i++)
        copy_entry(&c, own.ids[i]);
    mh_node result = mh_node_at(takes(&c, cut->root) ? *copy_of(&c, cut->root) : 0);
    return (mh_graph){c.tape, mh_arena_copy(arena, &result, 1, sizeof result), 1};
}

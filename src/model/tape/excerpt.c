#include "model/tape/excerpt.h"

#include <math.h>

#include "model/tape/entry.h"

mh_excerpt mh_excerpt_of(mh_arena *arena, const mh_tape *tape, const mh_node *nodes, size_t count) {
    bool *is_needed = MH_NEW(arena, bool, tape->count);
    for (size_t i = 0; i < count; i++)
        is_needed[nodes[i].id] = true;
    for (uint32_t id = tape->count; id-- > 1;) {
        mh_operation operation = mh_tape_at(tape, id);
        for (size_t k = 0; is_needed[id] && k < operation.count; k++)
            is_needed[operation.terms[k].id] = true;
    }
    mh_excerpt excerpt = {.tape = tape};
    uint32_t *ids = NULL;
    size_t *inputs = NULL;
    for (uint32_t id = 1; id < tape->count; id++) {
        if (!is_needed[id])
            continue;
        MH_APPEND(arena, ids, excerpt.count, id);
        mh_operation operation = mh_tape_at(tape, id);
        if (operation.op == MH_OP_INPUT)
            MH_APPEND(arena, inputs, excerpt.input_count, (size_t)operation.terms[0].weight);
    }
    excerpt.ids = ids;
    excerpt.inputs = inputs;
    return excerpt;
}

typedef struct {
    mh_arena *arena;
    const mh_excerpt *excerpt;
    mh_tape *to;
    const mh_node *inputs;
    mh_node *copies; /* in the excerpt's order */
    mh_terms terms;
} copier;

static mh_node copy_of(const copier *c, uint32_t id) {
    size_t low = 0;
    for (size_t high = c->excerpt->count; high - low > 1;) {
        size_t middle = (low + high) / 2;
        *(c->excerpt->ids[middle] <= id ? &low : &high) = middle;
    }
    return c->copies[low];
}

static bool is_lost(mh_node node) {
    return mh_node_is_constant(node) && isnan(node.value);
}

static mh_node copy_entry(copier *c, mh_operation operation) {
    if (operation.op == MH_OP_INPUT)
        return c->inputs[(size_t)operation.terms[0].weight];
    if (operation.op > MH_OP_SPECIAL)
        return mh_node_of(NAN);
    mh_node operands[MH_MAX_ARITY];
    c->terms.count = 0;
    for (size_t k = 0; k < operation.count; k++) {
        mh_term term = operation.terms[k];
        mh_node operand = term.id ? copy_of(c, term.id) : mh_node_of(term.weight);
        if (term.id && is_lost(operand))
            return operand;
        if (operation.op == MH_OP_LINEAR)
            mh_terms_add(c->arena, &c->terms,
                         term.id ? mh_term_scaled(operand, term.weight) : term);
        else
            operands[k] = operand;
    }
    if (operation.op == MH_OP_LINEAR)
        return mh_tape_linear(c->to, c->terms.items, c->terms.count);
    if (operation.op == MH_OP_SPECIAL)
        return mh_tape_special(c->to, c->excerpt->tape->functions[operation.function].special,
                               operands);
    return mh_tape_apply(c->to, operation.op, 0, operands, operation.count);
}

void mh_excerpt_copy(mh_arena *arena, const mh_excerpt *excerpt, mh_tape *to, const mh_node *inputs,
                     mh_node *nodes, size_t count) {
    copier c = {arena, excerpt, to, inputs, MH_NEW(arena, mh_node, excerpt->count), {0}};
    for (size_t i = 0; i < excerpt->count; i++)
        c.copies[i] = copy_entry(&c, mh_tape_at(excerpt->tape, excerpt->ids[i]));
    for (size_t i = 0; i < count; i++)
        if (nodes[i].id)
            nodes[i] = copy_of(&c, nodes[i].id);
}

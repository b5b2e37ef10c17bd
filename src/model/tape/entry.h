/* How a tape is stored, for the files that read one. An entry is an operation and a list of terms,
 * and uses earlier entries only. */
#ifndef MH_MODEL_TAPE_ENTRY_H
#define MH_MODEL_TAPE_ENTRY_H

#include "model/tape/primitive.h"

/* The operations beyond mh_op. NEG, ADD, SUB and MUL by a constant are stored as LINEAR. */
enum {
    MH_OP_LINEAR = MH_OP_OR + 1, /* the sum of its terms, of which the first may be a constant */
    MH_OP_INPUT,                 /* its term is the index */
    MH_OP_SELECT,
    MH_OP_REQUIRE,
    MH_OP_SPECIAL,
    MH_OP_VARIATE, /* kind, shape */
    MH_OP_DRAW,
    MH_OP_PUT, /* these three are in model/tape/calls.h */
    MH_OP_CALL,
    MH_OP_GET,
    MH_OP_LARGER, /* the maximum, or NaN if either is; it has no gradient */
    /* in gradients */
    MH_OP_PARTIAL, /* a special function's arguments, its value, and which argument */
    MH_OP_DIGAMMA,
    MH_OP_GATED_MUL, /* a * b, but 0 where a is 0 */
    MH_OP_SHARE,     /* given a LOG1P_EXP or LOG_SUM_EXP and which argument, its slope by that */
    /* from the passes */
    MH_OP_WITHIN, /* rejects unless low <= x <= high, given x, low and high */
    MH_OP_MIX,    /* given a, b, p and q: p exp(a - m) + q exp(b - m), where m is the larger */
    /* in code alone (model/tape/code.h) */
    MH_OP_DOT,
    MH_OP_SQUARES,
    MH_OP_LOGS,
    MH_OP_LOG1PS,
    MH_OP_LOG1P_EXPS,
    MH_OP_LOG_SUM_EXPS,
    MH_OP_LOGISTICS,
    MH_OP_MIXTURES,
    MH_OP_OUTPUT,
    MH_OP_COUNT
};

/* What the passes know of an entry. */
enum {
    MH_MARK_EXACT = 1,     /* it must be rounded just as it was written */
    MH_MARK_SHARED = 2,    /* many operations use it */
    MH_MARK_OPEN = 4,      /* a sum whose terms may join the sum that uses it */
    MH_MARK_FINITE = 8,    /* at finite inputs, barring overflow */
    MH_MARK_POSITIVE = 16, /* at points that are not rejected, barring underflow */
    MH_MARK_CANCELS = 32   /* a difference that must be taken before it is scaled or added to */
};

/* weight * entry, or the constant `weight` if id is 0. Outside a LINEAR entry, the weight of a term
 * that is not constant is 1. Packed, since terms are most of a large model's memory. */
typedef struct __attribute__((packed, aligned(4))) {
    double weight;
    uint32_t id;
} mh_term;

typedef struct {
    uint32_t first; /* its terms end where those of the next entry begin */
    uint32_t heir;  /* the first entry whose newest operand this is, or 0 */
    uint8_t op, marks;
    uint16_t function; /* of SPECIAL, PARTIAL, DRAW, PUT, CALL and GET */
} mh_entry;

typedef struct {
    const mh_special *special;
    mh_draw *draw;
    const mh_primitive *primitive;
    bool is_pull_back;
    uint16_t forward; /* the call that it pulls back through */
    uint32_t first;   /* of a call that merges: its entries follow one another from this */
} mh_function;

typedef struct mh_merge_table mh_merge_table;

struct mh_tape {
    mh_arena *arena;
    mh_arena *lasting; /* NULL, or for its matrix operations */
    mh_entry *entries; /* 1 to count - 1, and one more that ends the last */
    uint32_t count;
    uint32_t known; /* the entries up to this have their FINITE and POSITIVE marks */
    mh_term *terms;
    size_t entry_room, term_room, term_limit;
    mh_function *functions;
    size_t function_count;
    mh_merge_table *merged;
    mh_node guard;
    gsl_rng *generator;
    const char *fault;
    bool is_full;
    struct mh_prior *priors;
    size_t prior_count;
    mh_node is_at_edge;
    uint32_t edge_end; /* the entries from this on have no part in `is_at_edge` */
};

/* A view of an entry. Writing to the tape moves `terms`. */
typedef struct {
    unsigned op, function;
    const mh_term *terms;
    size_t count;
} mh_operation;

static inline mh_operation mh_tape_at(const mh_tape *tape, uint32_t id) {
    const mh_entry *entry = &tape->entries[id];
    return (mh_operation){entry->op, entry->function, tape->terms + entry->first,
                          entry[1].first - entry->first};
}

static inline mh_term mh_term_of(mh_node node) {
    return (mh_term){node.id ? 1 : node.value, node.id};
}

static inline mh_node mh_node_at(uint32_t id) {
    return (mh_node){0, id};
}

static inline mh_term mh_term_scaled(mh_node node, double factor) {
    return (mh_term){mh_term_of(node).weight * factor, node.id};
}

/* An operand of an entry that is not LINEAR. */
static inline mh_node mh_operand(mh_operation operation, size_t index) {
    mh_term term = operation.terms[index];
    return term.id ? mh_node_at(term.id) : mh_node_of(term.weight);
}

/* A list that is reused. It lives in an arena, and starts zeroed. */
typedef struct {
    mh_term *items;
    size_t count, room;
} mh_terms;

static inline void mh_terms_add(mh_arena *arena, mh_terms *list, mh_term term) {
    if (list->count == list->room)
        list->items = mh_arena_grow(arena, list->items, list->room++, sizeof term);
    list->items[list->count++] = term;
}

/* An empty tape for a pass to write, with the functions of `source`, room for as much again, and no
 * size limit. */
mh_tape *mh_tape_new_draft(mh_arena *arena, const mh_tape *source);

/* Frees the entries before the arena does. The tape must not be used again. */
void mh_tape_discard(mh_tape *tape);

static inline bool mh_tape_has_mark(const mh_tape *tape, uint32_t id, unsigned mark) {
    return tape->entries[id].marks & mark;
}

static inline mh_node mh_tape_mark(mh_tape *tape, mh_node node, unsigned marks) {
    if (node.id)
        tape->entries[node.id].marks |= (uint8_t)marks;
    return node;
}

/* Whether the entry is FINITE or POSITIVE, by a mark or by its operands. Entry 0 stands for 1. */
bool mh_tape_knows(mh_tape *tape, uint32_t id, unsigned mark);

static inline bool mh_op_rejects(unsigned op) {
    return op == MH_OP_REQUIRE || op == MH_OP_WITHIN;
}

uint32_t mh_operation_hash(mh_operation operation);

/* Each adds the entry as it is, but the second gives its equal if there is one. The terms must not
 * lie in this tape. */
mh_node mh_tape_append(mh_tape *tape, mh_operation operation);
mh_node mh_tape_record(mh_tape *tape, mh_operation operation);

/* The sum of the terms, which it reorders. */
mh_node mh_tape_linear(mh_tape *tape, mh_term *terms, size_t count);
mh_node mh_tape_weighted(mh_tape *tape, mh_term term);

/* Operations on nodes, folded as by the calls of tape.h. Not for LINEAR. */
mh_node mh_tape_apply(mh_tape *tape, unsigned op, unsigned function, const mh_node *operands,
                      size_t count);

#endif

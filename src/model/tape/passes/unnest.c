/* A hidden Markov model, or a mixture of three or more parts, feeds log_sum_exp into log_sum_exp.
 * Such a value is kept as m + log(p), with p >= 1:
 *
 *     log_sum_exp(a + log p, b + log q) = max(a, b) + log(p exp(a - max) + q exp(b - max)).
 *
 * The inner logs are never taken, and no exp waits for another. But log(p) has lost the digits of a
 * value near 0, so a value is left as written if those digits will count. */
#include "model/tape/passes/passes.h"

/* Each step at most doubles p. Up to this, what underflows in the exp is still negligible. */
enum { MOST_DOUBLINGS = 500 };

typedef struct {
    uint32_t m, p; /* p is 0 where there is none */
    uint16_t doublings;
    bool is_nested;   /* a log_sum_exp uses it, directly or through sums */
    bool is_delicate; /* its digits count however near to 0 it is */
} split;

typedef struct {
    mh_arena *arena;
    mh_tape *draft;
    split *splits;
    mh_terms terms;
} rewrite;

static bool magnifies_small_values(unsigned op) {
    return op == MH_OP_LOG || op == MH_OP_LOG1M_EXP || op == MH_OP_EXPM1 || op == MH_OP_SQRT ||
           op == MH_OP_DIV || op == MH_OP_POW;
}

/* False if no log_sum_exp is nested. */
static bool find_nested(const mh_tape *tape, const uint8_t *uses, split *splits) {
    bool found = false;
    for (uint32_t id = tape->count - 1; id > 0; id--) {
        mh_operation operation = mh_tape_at(tape, id);
        bool is_delicate = splits[id].is_delicate;
        bool passes_on = operation.op == MH_OP_LINEAR || operation.op == MH_OP_LOG_SUM_EXP;
        if (uses[id] && (passes_on ? is_delicate : magnifies_small_values(operation.op)))
            for (size_t i = 0; i < operation.count; i++)
                splits[operation.terms[i].id].is_delicate = true;
        splits[id].is_nested &= !is_delicate && !mh_tape_has_mark(tape, id, MH_MARK_EXACT);
        bool is_mixture = operation.op == MH_OP_LOG_SUM_EXP;
        found |= is_mixture && splits[id].is_nested;
        if (uses[id] && (is_mixture || (operation.op == MH_OP_LINEAR && splits[id].is_nested)))
            for (size_t i = 0; i < operation.count; i++)
                splits[operation.terms[i].id].is_nested |= operation.terms[i].weight == 1;
    }
    return found;
}

static mh_node log_of_p(const rewrite *r, split value) {
    return mh_tape_unary(r->draft, MH_OP_LOG, mh_node_at(value.p));
}

static mh_node whole(const rewrite *r, mh_node node) {
    split value = r->splits[node.id];
    if (!value.p)
        return (mh_node){node.value, value.m};
    return mh_tape_binary(r->draft, MH_OP_ADD, mh_node_at(value.m), log_of_p(r, value));
}

static split rewrite_sum(rewrite *r, mh_operation operation, bool is_nested) {
    split sum = {0};
    r->terms.count = 0;
    for (size_t i = 0; i < operation.count; i++) {
        mh_term term = operation.terms[i];
        split value = r->splits[term.id];
        mh_terms_add(r->arena, &r->terms, (mh_term){term.weight, value.m});
        if (value.p && is_nested && term.weight == 1 && !sum.p)
            sum = value;
        else if (value.p)
            mh_terms_add(r->arena, &r->terms, mh_term_scaled(log_of_p(r, value), term.weight));
    }
    sum.m = mh_tape_linear(r->draft, r->terms.items, r->terms.count).id;
    return sum;
}

static split rewrite_mixture(const rewrite *r, mh_operation operation) {
    mh_node parts[4]; /* a, b, p, q */
    unsigned doublings = 0;
    for (size_t i = 0; i < 2; i++) {
        mh_node operand = mh_operand(operation, i);
        split value = r->splits[operand.id];
        bool stays_split = value.p && value.doublings < MOST_DOUBLINGS;
        parts[i] = stays_split ? mh_node_at(value.m) : whole(r, operand);
        parts[i + 2] = stays_split ? mh_node_at(value.p) : mh_node_of(1);
        if (stays_split && value.doublings > doublings)
            doublings = value.doublings;
    }
    return (split){.m = mh_tape_apply(r->draft, MH_OP_LARGER, 0, parts, 2).id,
                   .p = mh_tape_apply(r->draft, MH_OP_MIX, 0, parts, 4).id,
                   .doublings = (uint16_t)(doublings + 1)};
}

static split rewrite_entry(rewrite *r, mh_operation operation, bool is_nested) {
    if (operation.op == MH_OP_LINEAR)
        return rewrite_sum(r, operation, is_nested);
    if (operation.op == MH_OP_LOG_SUM_EXP &&
        (is_nested || r->splits[operation.terms[0].id].p || r->splits[operation.terms[1].id].p))
        return rewrite_mixture(r, operation);
    mh_term terms[MH_MAX_ARITY];
    for (size_t i = 0; i < operation.count; i++)
        terms[i] = mh_term_of(whole(r, mh_operand(operation, i)));
    operation.terms = terms;
    return (split){.m = mh_tape_record(r->draft, operation).id};
}

mh_graph mh_pass_unnest(mh_arena *arena, mh_graph graph) {
    const mh_tape *tape = graph.tape;
    rewrite r = {.arena = mh_arena_new(NULL)};
    r.splits = MH_NEW(r.arena, split, tape->count);
    const uint8_t *uses = mh_graph_count_uses(r.arena, graph);
    if (find_nested(tape, uses, r.splits)) {
        graph.tape = r.draft = mh_tape_new_draft(arena, tape);
        for (uint32_t id = 1; id < tape->count; id++) {
            if (!uses[id])
                continue;
            r.splits[id] = rewrite_entry(&r, mh_tape_at(tape, id), r.splits[id].is_nested);
            mh_tape_mark(r.draft, mh_node_at(r.splits[id].m),
                         tape->entries[id].marks & (MH_MARK_EXACT | MH_MARK_CANCELS));
        }
        graph.results = mh_arena_copy(arena, graph.results, graph.count, sizeof(mh_node));
        for (size_t i = 0; i < graph.count; i++)
            graph.results[i] = whole(&r, graph.results[i]);
    }
    mh_arena_free(r.arena);
    return graph;
}

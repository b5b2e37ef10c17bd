/* Rewrites a tape through passes/rewriter.h. A sweep from the results down finds how each entry is
 * used, and a sweep up writes the draft.
 *
 * A sum whose uses all lie within one larger sum is absorbed by it. The downward sweep gives each
 * such part its weight in the whole, so a part is opened once however often it is used. */
#include "model/tape/passes/magnitudes.h"
#include "model/tape/passes/needs.h"
#include "model/tape/passes/passes.h"
#include "model/tape/passes/rewriter.h"

enum { SHARED_USES = 4 };

typedef struct {
    uint8_t uses;     /* a flat sum counts as one user */
    bool is_pinned;   /* something other than a sum uses it */
    bool is_exact;    /* a comparison or a rounding function depends on its last bit */
    bool is_tested;   /* a requirement depends on it */
    bool is_absorbed; /* its `uses` become 0 when it is opened */
} usage;

typedef union {
    struct {
        double weight;
        uint32_t user;
    } part;           /* on the way down, and for ever if it is absorbed */
    mh_product value; /* in the draft */
} fate;

typedef struct {
    const mh_tape *source;
    const uint8_t *needs;
    const bool *cancels;
    usage *usages;
    fate *fates;
    mh_rewriter rewriter;
    mh_terms pending;
    mh_product *gathered;
    size_t gathered_room;
} pass;

static bool is_quotient_by_constant(mh_operation operation) {
    return operation.op == MH_OP_DIV && !operation.terms[1].id &&
           mh_weight_is_moderate(operation.terms[1].weight);
}

/* The entry as a list of terms to add, or an empty list. A quotient's term is put in `room`. */
static mh_operation as_sum(const pass *p, uint32_t id, mh_term *room) {
    mh_operation operation = mh_tape_at(p->source, id), none = {0};
    if (p->usages[id].is_exact)
        return none;
    if (is_quotient_by_constant(operation)) {
        *room = (mh_term){1 / operation.terms[1].weight, operation.terms[0].id};
        return (mh_operation){MH_OP_LINEAR, 0, room, 1};
    }
    return operation.op == MH_OP_LINEAR ? operation : none;
}

static bool has_exact_operands(mh_operation operation, bool is_exact) {
    unsigned op = operation.op;
    if (op >= MH_OP_LESS && op <= MH_OP_OR) /* nothing rounds to infinity */
        return !isinf(operation.terms[0].weight) && !isinf(operation.terms[1].weight);
    if (op >= MH_OP_FLOOR && op <= MH_OP_NOT)
        return true;
    return is_exact && (op <= MH_OP_SQRT || op == MH_OP_LINEAR || op == MH_OP_SELECT ||
                        (op >= MH_OP_MUL && op <= MH_OP_FMAX));
}

static bool has_wild_weight(mh_operation operation) {
    for (size_t i = 0; operation.op == MH_OP_LINEAR && i < operation.count; i++) {
        mh_term term = operation.terms[i];
        if (term.id && !(fabs(term.weight) < 1e60))
            return true;
    }
    return false;
}

static void note_operands(const pass *p, uint32_t id, bool all_exact) {
    usage *own = &p->usages[id];
    mh_operation operation = mh_tape_at(p->source, id);
    bool passes_exact = all_exact || has_exact_operands(operation, own->is_exact);
    own->is_exact |= all_exact || has_wild_weight(operation);

    mh_term room;
    mh_operation sum = as_sum(p, id, &room);
    own->is_absorbed = sum.count && own->uses == 1 && !own->is_pinned && !p->cancels[id];
    if (!own->is_absorbed) {
        p->fates[id].part.weight = 1;
        p->fates[id].part.user = id;
    }
    fate whole = p->fates[id];
    /* Scaling a finished sum keeps the digits of (y - mu) / 3. */
    bool pins = !sum.count || (sum.count == 1 && !own->is_absorbed);
    if (sum.count)
        operation = sum;
    for (size_t i = 0; i < operation.count; i++) {
        mh_term term = operation.terms[i];
        usage *used = &p->usages[term.id];
        fate *operand = &p->fates[term.id];
        if (operand->part.user != whole.part.user)
            mh_count_use(&used->uses);
        operand->part.user = whole.part.user;
        operand->part.weight += whole.part.weight * term.weight;
        used->is_pinned |= pins;
        used->is_exact |= passes_exact;
        used->is_tested |= own->is_tested;
    }
}

static void keep(usage *root) {
    mh_count_use(&root->uses);
    root->is_pinned = true;
}

static void mark_entries(const pass *p, mh_graph graph, bool all_exact) {
    for (size_t i = 0; i < graph.count; i++)
        keep(&p->usages[graph.results[i].id]);
    for (uint32_t id = p->source->count - 1; id > 0; id--) {
        usage *own = &p->usages[id];
        if (p->needs[id] & (MH_NEED_RANGE_TEST | MH_NEED_TRUTH_TEST)) {
            keep(own);
            own->is_tested = true;
            own->is_exact |= p->needs[id] & MH_NEED_TRUTH_TEST ||
                             mh_needs_include(p->needs[id], MH_NEED_AT_MOST_ONE);
        }
        if (own->uses)
            note_operands(p, id, all_exact);
    }
    p->usages[0] = (usage){0};
    p->fates[0].value = (mh_product){1, 0, 0};
}

static mh_product value_of(pass *p, mh_term term) {
    mh_product value = p->fates[term.id].value;
    value.weight *= term.weight;
    return value;
}

static mh_product flatten(pass *p, uint32_t root) {
    mh_arena *arena = p->rewriter.arena;
    size_t count = 0;
    mh_terms_add(arena, &p->pending, (mh_term){1, root});
    while (p->pending.count) {
        mh_term part = p->pending.items[--p->pending.count], room;
        mh_operation sum = as_sum(p, part.id, &room);
        for (size_t i = 0; i < sum.count; i++) {
            mh_term term = {part.weight * sum.terms[i].weight, sum.terms[i].id};
            usage *used = &p->usages[term.id];
            if (used->is_absorbed && used->uses) {
                used->uses = 0;
                mh_terms_add(arena, &p->pending, (mh_term){p->fates[term.id].part.weight, term.id});
            } else if (!used->is_absorbed) {
                if (count == p->gathered_room)
                    p->gathered =
                        mh_arena_grow(arena, p->gathered, p->gathered_room++, sizeof(mh_product));
                p->gathered[count++] = value_of(p, term);
            }
        }
    }
    return mh_rewriter_sum(&p->rewriter, p->gathered, count, !p->usages[root].is_tested);
}

static mh_product copy(pass *p, mh_operation operation) {
    mh_rewriter *rewriter = &p->rewriter;
    mh_node nodes[MH_MAX_ARITY], result;
    mh_terms *terms = &rewriter->outer;
    terms->count = 0;
    for (size_t i = 0; i < operation.count; i++) {
        mh_term term = operation.terms[i];
        mh_node node = mh_rewriter_node(rewriter, p->fates[term.id].value);
        if (operation.op == MH_OP_LINEAR)
            mh_terms_add(rewriter->arena, terms, mh_term_scaled(node, term.weight));
        else
            nodes[i] = term.id ? node : mh_node_of(term.weight);
    }
    if (operation.op == MH_OP_LINEAR)
        result = mh_tape_linear(rewriter->tape, terms->items, terms->count);
    else
        result =
            mh_tape_apply(rewriter->tape, operation.op, operation.function, nodes, operation.count);
    return mh_product_of(mh_tape_mark(rewriter->tape, result, MH_MARK_EXACT));
}

static mh_product translate(pass *p, uint32_t id) {
    mh_operation operation = mh_tape_at(p->source, id);
    if (p->usages[id].is_exact)
        return copy(p, operation);
    if (operation.op == MH_OP_LINEAR || is_quotient_by_constant(operation))
        return flatten(p, id);
    mh_product operands[MH_MAX_ARITY];
    for (size_t i = 0; i < operation.count; i++)
        operands[i] = value_of(p, operation.terms[i]);
    return mh_rewriter_apply(&p->rewriter, operation, operands);
}

/* Multiplies out a product that has several users, and writes its tests. */
static mh_product settle(pass *p, uint32_t id, mh_product value) {
    mh_tape *tape = p->rewriter.tape;
    usage own = p->usages[id];
    if (p->cancels[id] && tape->entries[value.own].op == MH_OP_LINEAR)
        mh_tape_mark(tape, mh_node_at(value.own), MH_MARK_CANCELS);
    if (own.uses > 1 && value.own) {
        mh_term term = mh_rewriter_term(&p->rewriter, value);
        bool is_shared = own.uses >= SHARED_USES;
        value = (mh_product){term.weight, is_shared ? 0 : term.id, is_shared ? term.id : 0};
    }
    mh_tape_mark(tape, mh_node_at(value.shared), MH_MARK_SHARED);
    if (p->needs[id] & (MH_NEED_RANGE_TEST | MH_NEED_TRUTH_TEST))
        mh_needs_test(tape, mh_rewriter_node(&p->rewriter, value), p->needs[id]);
    if (mh_needs_include(p->needs[id], MH_NEED_POSITIVE) && value.weight > 0)
        mh_tape_mark(tape, mh_node_at(mh_rewriter_term(&p->rewriter, value).id), MH_MARK_POSITIVE);
    return value;
}

mh_graph mh_pass_simplify(mh_arena *arena, mh_graph graph, bool is_exact) {
    mh_arena *work = mh_arena_new(NULL);
    mh_graph draft = {mh_tape_new_draft(arena, graph.tape), MH_NEW(arena, mh_node, graph.count),
                      graph.count};
    mh_magnitudes magnitudes = mh_magnitudes_find(work, graph.tape);
    pass p = {
        .source = graph.tape,
        .cancels = magnitudes.cancels,
        .needs = mh_needs_find(work, graph.tape),
        .usages = MH_NEW(work, usage, graph.tape->count),
        .fates = MH_NEW(work, fate, graph.tape->count),
        .rewriter = {.arena = work, .tape = draft.tape, .keeps_products = magnitudes.is_extreme}};
    mark_entries(&p, graph, is_exact);
    mh_needs_test(draft.tape, mh_node_of(0), p.needs[0]);
    for (uint32_t id = 1; id < graph.tape->count; id++)
        if (p.usages[id].uses && !p.usages[id].is_absorbed)
            p.fates[id].value = settle(&p, id, translate(&p, id));
    for (size_t i = 0; i < graph.count; i++)
        draft.results[i] =
            mh_rewriter_node(&p.rewriter, value_of(&p, mh_term_of(graph.results[i])));
    mh_arena_free(work);
    return draft;
}

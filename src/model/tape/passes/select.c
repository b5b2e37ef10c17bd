/* Chooses instructions (model/tape/code.h). An instruction reaches past its operands where it can:
 * into k a + c, and into a product, square or log that only one sum uses. So such an entry waits,
 * and gets an instruction of its own only if one is asked for.
 *
 * A long sum is cut into chunks, so that a chunk's operands can be computed just before it and
 * their slots used again. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model/tape/passes/passes.h"

enum {
    CHUNK_SPAN =
        8192, /* in instructions, between the first and last operand of a long sum's chunk */
    FEWEST_LOGS = 3,
    MOST_WAITING = 6 /* entries in a chain, which bounds the recursion */
};

typedef enum { PLAIN, PRODUCTS, SQUARES, LOGS, KIND_COUNT } kind;

/* k a + c, with `a` an instruction */
typedef struct {
    mh_term scaled;
    double shift;
} affine;

typedef struct {
    mh_arena *arena;
    const mh_tape *source;
    const uint8_t *uses;
    mh_tape *code;
    uint32_t *moved;             /* the instruction of each entry, once it has one */
    uint8_t *waiting;            /* the length of the chain of waiting entries that it ends */
    bool *has_shares;            /* the gradient takes the slopes of this entry */
    uint32_t *shares;            /* the instruction of the first, once it has one */
    mh_terms sorted[KIND_COUNT]; /* a sum's terms; only the plain ones name instructions */
    bool is_exact;               /* of that sum */
} selector;

static const double NO_SHIFT = -0.0; /* adding it changes nothing, not even a zero's sign */

static const uint8_t LOG_SUMS[MH_OP_COUNT] = {
    [MH_OP_LOG] = MH_OP_LOGS,
    [MH_OP_LOG1P] = MH_OP_LOG1PS,
    [MH_OP_LOG1P_EXP] = MH_OP_LOG1P_EXPS,
    [MH_OP_LOG_SUM_EXP] = MH_OP_LOG_SUM_EXPS,
};

static uint32_t emit(const selector *s, unsigned op, const mh_term *terms, size_t count) {
    return mh_tape_append(s->code, (mh_operation){op, 0, terms, count}).id;
}

static uint32_t select_entry(const selector *s, uint32_t id);

static mh_term moved(const selector *s, mh_term term) {
    if (term.id && !s->moved[term.id])
        s->moved[term.id] = select_entry(s, term.id);
    return (mh_term){term.weight, s->moved[term.id]};
}

/* Whether only one operation uses the entry, which is `op` and may be fused with it. */
static bool is_private(const selector *s, uint32_t id, unsigned op) {
    return s->source->entries[id].op == op && s->uses[id] == 1 &&
           !mh_tape_has_mark(s->source, id, MH_MARK_EXACT);
}

/* Whether it is k a + c, other than for a product or square that it is better fused with. */
static bool is_affine(const selector *s, uint32_t id) {
    mh_operation sum = mh_tape_at(s->source, id);
    if (sum.op != MH_OP_LINEAR || sum.count != 1 + (size_t)!sum.terms[0].id)
        return false;
    uint32_t a = sum.terms[sum.count - 1].id;
    return sum.count == 1 || !(is_private(s, a, MH_OP_MUL) || is_private(s, a, MH_OP_SQUARE));
}

static affine parts_of(const selector *s, uint32_t id) {
    mh_operation sum = mh_tape_at(s->source, id);
    return (affine){moved(s, sum.terms[sum.count - 1]),
                    sum.count == 2 ? sum.terms[0].weight : NO_SHIFT};
}

static affine affine_of(const selector *s, mh_term operand) {
    return is_affine(s, operand.id) ? parts_of(s, operand.id)
                                    : (affine){moved(s, operand), NO_SHIFT};
}

/* Orders the factors of a product: first a private square, else an affine one, else the older. */
static void order_factors(const selector *s, mh_operation product, mh_term *a, mh_term *b) {
    int rank[2];
    for (size_t i = 0; i < 2; i++) {
        uint32_t id = product.terms[i].id;
        rank[i] = is_private(s, id, MH_OP_SQUARE) ? 2 : is_affine(s, id);
    }
    *a = product.terms[rank[1] > rank[0]];
    *b = product.terms[rank[1] <= rank[0]];
}

static bool has_square(const selector *s, mh_operation product) {
    return is_private(s, product.terms[0].id, MH_OP_SQUARE) ||
           is_private(s, product.terms[1].id, MH_OP_SQUARE);
}

static kind kind_of(const selector *s, mh_term term) {
    mh_operation operation = mh_tape_at(s->source, term.id);
    if (!is_private(s, term.id, operation.op) || !isfinite(term.weight))
        return PLAIN;
    if (operation.op == MH_OP_MUL)
        return has_square(s, operation) ? SQUARES : PRODUCTS;
    return operation.op == MH_OP_SQUARE ? SQUARES : LOG_SUMS[operation.op] ? LOGS : PLAIN;
}

/* Writes the pair or triple that stands for a term, and returns where the next goes. */
static mh_term *put_item(const selector *s, kind how, mh_term term, mh_term *item) {
    mh_operation operation = mh_tape_at(s->source, term.id);
    mh_term a = operation.terms[0], b = operation.count > 1 ? operation.terms[1] : (mh_term){1, 0};
    if (operation.op == MH_OP_MUL)
        order_factors(s, operation, &a, &b);
    if (how == SQUARES && operation.op == MH_OP_MUL)
        a = mh_tape_at(s->source, a.id).terms[0];
    affine x = affine_of(s, a);
    double weight = how == PRODUCTS ? term.weight : 1;
    b = moved(s, b);
    if (b.weight != 1)
        b.id = emit(s, MH_OP_LINEAR, &b, 1);
    if (fabs(weight) != 1 && mh_tape_has_mark(s->source, a.id, MH_MARK_CANCELS)) {
        b.id = emit(s, MH_OP_LINEAR, (mh_term[]){{NO_SHIFT, 0}, {weight, b.id}}, 2);
        weight = 1;
    }
    *item++ = (mh_term){weight * x.scaled.weight, x.scaled.id};
    *item++ = (mh_term){weight * x.shift, how == SQUARES ? 0 : b.id};
    if (how == SQUARES)
        *item++ = (mh_term){term.weight, b.id};
    return item;
}

/* `start` is the constant and the term that a DOT or SQUARES adds to. */
static uint32_t emit_chunk(const selector *s, kind how, const mh_term *terms, size_t count,
                           affine start) {
    mh_term chunk[2 + 3 * MH_CHUNK], *end = chunk;
    *end++ = (mh_term){start.shift, 0};
    *end++ = start.scaled;
    for (size_t i = 0; i < count; i++)
        end = put_item(s, how, terms[i], end);
    return emit(s, how == PRODUCTS ? MH_OP_DOT : MH_OP_SQUARES, chunk, (size_t)(end - chunk));
}

/* The sum of logs of one kind, and their slopes if the gradient takes them. */
static uint32_t emit_logs(const selector *s, const mh_term *terms, size_t count) {
    unsigned op = LOG_SUMS[s->source->entries[terms[0].id].op];
    for (size_t i = 0; i < count; i++)
        if (s->has_shares[terms[i].id] && !mh_item_shares(op))
            op = op == MH_OP_LOG1P_EXPS ? MH_OP_LOGISTICS : MH_OP_MIXTURES;
    size_t size = mh_item_size(op), shares = mh_item_shares(op);
    mh_term chunk[1 + 4 * MH_CHUNK];
    memset(chunk, 0, (1 + size * count) * sizeof *chunk);
    for (size_t i = 0; i < count; i++)
        put_item(s, LOGS, terms[i], chunk + 1 + size * i);
    uint32_t sum = emit(s, op, chunk, 1 + size * count);
    for (size_t i = 0; i < count; i++) {
        s->shares[terms[i].id] = shares ? s->code->count : 0;
        for (size_t k = 0; k < shares; k++)
            emit(s, MH_OP_SHARE, (mh_term[]){{0, 0}, {1, sum}}, 2);
    }
    return sum;
}

static void add_plain(selector *s, double weight, uint32_t instruction) {
    mh_terms_add(s->arena, &s->sorted[PLAIN], (mh_term){weight, instruction});
}

static int compare_logs(const void *first, const void *second, void *source) {
    const mh_term *a = first, *b = second;
    const mh_entry *entries = ((const mh_tape *)source)->entries;
    if (entries[a->id].op != entries[b->id].op)
        return entries[a->id].op - entries[b->id].op;
    if (a->weight != b->weight)
        return a->weight < b->weight ? -1 : 1;
    return (a->id > b->id) - (a->id < b->id);
}

/* Logs of one kind and weight become the log of a product. */
static void gather_logs(selector *s) {
    mh_term *terms = s->sorted[LOGS].items;
    size_t count = s->sorted[LOGS].count;
    const mh_entry *entries = s->source->entries;
    if (count >= FEWEST_LOGS)
        qsort_r(terms, count, sizeof *terms, compare_logs, (void *)s->source);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && end - first < MH_CHUNK && terms[end].weight == terms[first].weight &&
               entries[terms[end].id].op == entries[terms[first].id].op)
            end++;
        if (end - first >= FEWEST_LOGS)
            add_plain(s, terms[first].weight, emit_logs(s, terms + first, end - first));
        else
            for (size_t i = first; i < end; i++)
                add_plain(s, terms[i].weight, moved(s, terms[i]).id);
    }
}

static uint32_t emit_sum(const selector *s, const mh_term *terms, size_t count) {
    unsigned order = count > MH_LONG_SUM && !s->is_exact ? MH_SUM_IN_STRANDS : MH_SUM_IN_ORDER;
    return mh_tape_append(s->code, (mh_operation){MH_OP_LINEAR, order, terms, count}).id;
}

/* Terms that lie far apart, as the rows of a group do, would keep too many values waiting for one
 * instruction, so they are added to a running total. */
static uint32_t emit_linear(const selector *s, double constant, const mh_term *terms, size_t count,
                            bool may_cut) {
    mh_term chunk[1 + MH_CHUNK];
    chunk[0] = (mh_term){constant, 0};
    size_t used = 1;
    for (size_t i = 0, first = 0; i < count; i++) {
        if (may_cut && labs((long)terms[i].id - (long)terms[first].id) > CHUNK_SPAN) {
            chunk[1] = (mh_term){1, emit_sum(s, chunk, used)};
            chunk[0].weight = NO_SHIFT;
            used = 2;
            first = i;
        }
        chunk[used++] = terms[i];
    }
    return emit_sum(s, chunk, used);
}

/* Adds up the plain terms as a tree of chunks, which overwrites them. */
static uint32_t emit_plain(selector *s, double constant, bool may_cut) {
    mh_term *terms = s->sorted[PLAIN].items;
    size_t count = s->sorted[PLAIN].count;
    while (count > MH_CHUNK) {
        size_t chunks = 0;
        for (size_t first = 0; first < count; first += MH_CHUNK) {
            size_t size = count - first < MH_CHUNK ? count - first : MH_CHUNK;
            uint32_t sum = emit_linear(s, NO_SHIFT, terms + first, size, may_cut);
            terms[chunks++] = (mh_term){1, sum};
        }
        count = chunks;
    }
    return emit_linear(s, constant, terms, count, may_cut);
}

static uint32_t select_sum(selector *s, uint32_t id) {
    mh_operation sum = mh_tape_at(s->source, id);
    s->is_exact = mh_tape_has_mark(s->source, id, MH_MARK_EXACT);
    double constant = sum.terms[0].id ? NO_SHIFT : sum.terms[0].weight;
    for (kind how = 0; how < KIND_COUNT; how++)
        s->sorted[how].count = 0;
    for (size_t i = !sum.terms[0].id; i < sum.count; i++) {
        kind how = s->is_exact ? PLAIN : kind_of(s, sum.terms[i]);
        mh_terms_add(s->arena, &s->sorted[how], how ? sum.terms[i] : moved(s, sum.terms[i]));
    }
    gather_logs(s);
    bool may_cut = s->sorted[PLAIN].count > MH_LONG_SUM && !s->is_exact;

    /* The last chunk takes in everything else. */
    kind last = s->sorted[SQUARES].count ? SQUARES : PRODUCTS;
    for (kind how = PRODUCTS; how <= last; how++) {
        mh_terms list = s->sorted[how];
        for (size_t first = 0; first < list.count; first += MH_CHUNK) {
            size_t count = list.count - first < MH_CHUNK ? list.count - first : MH_CHUNK;
            affine start = {{0, 0}, 0};
            if (how == last && first + count == list.count) {
                const mh_terms *plain = &s->sorted[PLAIN];
                if (plain->count > 1)
                    start.scaled = (mh_term){1, emit_plain(s, constant, may_cut)};
                else
                    start = (affine){plain->count ? plain->items[0] : start.scaled, constant};
                return emit_chunk(s, how, list.items + first, count, start);
            }
            add_plain(s, 1, emit_chunk(s, how, list.items + first, count, start));
        }
    }
    return emit_plain(s, constant, may_cut);
}

/* Whether the condition is |a| <= tolerance, perhaps within branches. */
static bool is_near_equality(const mh_tape *tape, uint32_t id) {
    while (tape->entries[id].op == MH_OP_OR)
        id = mh_tape_at(tape, id).terms[1].id;
    return (tape->entries[id].op == MH_OP_LESS || tape->entries[id].op == MH_OP_LESS_EQUAL) &&
           tape->entries[mh_tape_at(tape, id).terms[0].id].op == MH_OP_ABS;
}

/* Of the sums, it takes only the affine ones. */
static uint32_t select_entry(const selector *s, uint32_t id) {
    mh_operation operation = mh_tape_at(s->source, id);
    const mh_term *given = operation.terms;
    switch (operation.op) {
    case MH_OP_LINEAR: {
        affine x = parts_of(s, id);
        return emit(s, MH_OP_LINEAR, (mh_term[]){{x.shift, 0}, x.scaled}, 2);
    }
    case MH_OP_INPUT:
        return emit(s, MH_OP_INPUT, given, 1);
    case MH_OP_VARIATE:
        return emit(s, MH_OP_VARIATE, (mh_term[]){given[0], moved(s, given[1])}, 2);
    case MH_OP_WITHIN:
        return emit(s, MH_OP_WITHIN,
                    (mh_term[]){given[1], {given[2].weight, moved(s, given[0]).id}}, 2);
    case MH_OP_LOG1P_EXP:
    case MH_OP_LOG_SUM_EXP:
        return emit_logs(s, &(mh_term){1, id}, 1);
    case MH_OP_SHARE:
        if (!s->shares[given[0].id])
            moved(s, given[0]);
        return s->shares[given[0].id] + (uint32_t)given[1].weight;
    case MH_OP_REQUIRE:
        operation.function = is_near_equality(s->source, given[0].id) ? MH_TEST_OF_ROUNDING : 0;
        break;
    case MH_OP_MUL:
        if (!mh_tape_has_mark(s->source, id, MH_MARK_EXACT) && has_square(s, operation))
            return emit_chunk(s, SQUARES, &(mh_term){1, id}, 1, (affine){{0, 0}, 0});
        break;
    default:
        break;
    }
    mh_term terms[MH_MAX_ARITY + 3] = {{NO_SHIFT, 0}};
    for (size_t i = 0; i < operation.count; i++)
        terms[i + 1] = given[i];
    if (operation.op == MH_OP_MUL && is_affine(s, given[1].id) && !is_affine(s, given[0].id)) {
        terms[1] = given[1];
        terms[2] = given[0];
    }
    for (size_t i = 1; i <= operation.count; i++) {
        affine x = affine_of(s, terms[i]);
        if (i == 1)
            terms[0].weight = x.shift;
        terms[i] = i == 1 || x.shift == 0 ? x.scaled : moved(s, terms[i]);
    }
    operation.terms = terms;
    operation.count++;
    return mh_tape_append(s->code, operation).id;
}

static bool can_wait(const selector *s, uint32_t id) {
    if (!is_affine(s, id) && kind_of(s, (mh_term){1, id}) == PLAIN)
        return false;
    mh_operation operation = mh_tape_at(s->source, id);
    uint8_t longest = 0;
    for (size_t i = 0; i < operation.count; i++)
        if (s->waiting[operation.terms[i].id] > longest)
            longest = s->waiting[operation.terms[i].id];
    s->waiting[id] = (uint8_t)(longest < MOST_WAITING ? longest + 1 : 0);
    return s->waiting[id];
}

mh_tape *mh_pass_select(mh_arena *arena, mh_graph graph) {
    mh_arena *work = mh_arena_new(NULL);
    selector s = {.arena = work,
                  .source = graph.tape,
                  .uses = mh_graph_count_uses(work, graph),
                  .code = mh_tape_new_draft(arena, graph.tape),
                  .moved = MH_NEW(work, uint32_t, graph.tape->count),
                  .waiting = MH_NEW(work, uint8_t, graph.tape->count),
                  .has_shares = MH_NEW(work, bool, graph.tape->count),
                  .shares = MH_NEW(work, uint32_t, graph.tape->count)};
    for (uint32_t id = 1; id < graph.tape->count; id++)
        if (s.uses[id] && graph.tape->entries[id].op == MH_OP_SHARE)
            s.has_shares[mh_tape_at(graph.tape, id).terms[0].id] = true;
    for (uint32_t id = 1; id < graph.tape->count; id++)
        if (s.uses[id] && !can_wait(&s, id))
            s.moved[id] = graph.tape->entries[id].op == MH_OP_LINEAR ? select_sum(&s, id)
                                                                     : select_entry(&s, id);
    for (size_t i = 0; i < graph.count; i++) {
        mh_term result = mh_term_of(graph.results[i]);
        bool is_scaled = is_affine(&s, result.id) && mh_tape_at(graph.tape, result.id).count == 1;
        result = is_scaled ? parts_of(&s, result.id).scaled : moved(&s, result);
        emit(&s, MH_OP_OUTPUT, (mh_term[]){{(double)i, 0}, result}, 2);
    }
    mh_arena_free(work);
    return s.code;
}

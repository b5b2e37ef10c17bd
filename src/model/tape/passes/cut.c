/* Cuts a density that is a long sum into parts, which can be computed apart and then added.
 *
 * The *spine* is the result and the large sums that it is linear in, as the sum of squares is in a
 * normal likelihood. Their terms, and the requirements, are the *items* that are dealt out. A part
 * computes all that its items need, so what several parts need is computed by each. To keep that
 * small, items are ordered by their *home*: the least shared thing that they come from, such as a
 * group's effect or a row's linear predictor. */
#include "model/tape/passes/cut.h"

/* A part of this cost takes a few microseconds, several times as long as handing it over. */
static const double LEAST_PART_COST = 8000;

/* As shares of the whole cost. */
static const double MOST_REPEATED = 0.03, LARGEST_PART = 0.6, SMALL = 0.25 / MH_MOST_PARTS;

static const double COST_OF_SHARED_INPUT = 3; /* reading it, writing its slope, and adding that */
static const double MOST_LOAD_OVER_COST = 8;  /* of a costly entry that keeps its items together */

enum { LEVELS = 6 }; /* of halving the parts, from MH_MOST_PARTS to one */

typedef struct {
    uint32_t uses;
    uint32_t origin, home; /* entries, or 0 if much of the sum needs this one */
    float cost;            /* its own, and its share of its operands' */
    float load;            /* of the items that need it, once for each path */
    bool is_sum, is_spine;
} node;

typedef struct {
    uint32_t id;
    uint32_t term; /* its place among the tape's terms, if it is no requirement */
    float cost;
} item;

typedef struct {
    mh_arena *arena;
    const mh_tape *tape;
    uint32_t root;
    node *nodes;
    item *items;
    size_t item_count, term_count; /* the terms come first */
    double total;
} analysis;

size_t mh_parts_worth(double cost) {
    size_t parts = 1;
    while (parts < MH_MOST_PARTS && cost >= 2 * (double)parts * LEAST_PART_COST)
        parts *= 2;
    return parts;
}

static double own_cost(const mh_tape *tape, uint32_t id) {
    return mh_entry_cost(mh_tape_at(tape, id), tape->functions);
}

static void count_uses(analysis *a) {
    a->nodes[a->root].uses = 1;
    for (uint32_t id = a->tape->count - 1; id > 0; id--) {
        mh_operation operation = mh_tape_at(a->tape, id);
        a->nodes[id].uses += mh_op_rejects(operation.op);
        if (!a->nodes[id].uses)
            continue;
        a->total += own_cost(a->tape, id);
        for (size_t k = 0; k < operation.count; k++)
            a->nodes[operation.terms[k].id].uses++;
    }
}

static float share_of(const node *operand) {
    return operand->cost / (float)operand->uses;
}

/* The operand of a product or quotient that may be a sum; the other is its factor. */
static size_t multiplied(const analysis *a, mh_operation operation) {
    return operation.op == MH_OP_MUL &&
           share_of(&a->nodes[operation.terms[1].id]) > share_of(&a->nodes[operation.terms[0].id]);
}

static bool can_open(const analysis *a, uint32_t id) {
    const node *own = &a->nodes[id];
    return own->is_sum && own->uses == 1 && own->cost > SMALL * a->total;
}

static void find_sums(const analysis *a) {
    for (uint32_t id = 1; id < a->tape->count; id++) {
        node *own = &a->nodes[id];
        if (!own->uses)
            continue;
        mh_operation operation = mh_tape_at(a->tape, id);
        own->cost = (float)own_cost(a->tape, id);
        for (size_t k = 0; k < operation.count; k++)
            own->cost += share_of(&a->nodes[operation.terms[k].id]);
        if (mh_tape_has_mark(a->tape, id, MH_MARK_EXACT | MH_MARK_CANCELS))
            continue;
        own->is_sum = operation.op == MH_OP_LINEAR ||
                      ((operation.op == MH_OP_MUL || operation.op == MH_OP_DIV) &&
                       can_open(a, operation.terms[multiplied(a, operation)].id));
    }
}

static void add_item(analysis *a, uint32_t id, size_t term) {
    float cost = share_of(&a->nodes[id]) + 1;
    MH_APPEND(a->arena, a->items, a->item_count, (item){id, (uint32_t)term, cost});
    a->nodes[id].load += cost;
}

static void find_items(analysis *a) {
    a->nodes[a->root].is_spine = true;
    for (uint32_t id = a->root; id > 0; id--) {
        if (!a->nodes[id].is_spine)
            continue;
        mh_operation operation = mh_tape_at(a->tape, id);
        for (size_t k = 0; k < operation.count; k++) {
            uint32_t operand = operation.terms[k].id;
            if (operation.op != MH_OP_LINEAR && k != multiplied(a, operation))
                a->nodes[operand].load += a->nodes[id].cost;
            else if (can_open(a, operand))
                a->nodes[operand].is_spine = true;
            else if (operand)
                add_item(a, operand, a->tape->entries[id].first + k);
        }
    }
    a->term_count = a->item_count;
    for (uint32_t id = 1; id < a->tape->count; id++)
        if (mh_op_rejects(a->tape->entries[id].op))
            add_item(a, id, 0);
}

/* An input is better than what is computed, then one that fewer items need, then the earlier. */
static uint32_t better_home(const analysis *a, uint32_t x, uint32_t y) {
    if (!x || !y || x == y)
        return x | y;
    bool x_is_input = a->tape->entries[x].op == MH_OP_INPUT;
    if (x_is_input != (a->tape->entries[y].op == MH_OP_INPUT))
        return x_is_input ? x : y;
    if (x_is_input && a->nodes[x].load != a->nodes[y].load)
        return a->nodes[x].load < a->nodes[y].load ? x : y;
    return x < y ? x : y;
}

static void find_origins(const analysis *a) {
    for (uint32_t id = a->tape->count - 1; id > 0; id--) {
        mh_operation operation = mh_tape_at(a->tape, id);
        for (size_t k = 0; k < operation.count; k++)
            a->nodes[operation.terms[k].id].load += a->nodes[id].load;
    }
    for (uint32_t id = 1; id < a->tape->count; id++) {
        node *own = &a->nodes[id];
        if (!own->uses || own->is_spine ||
            (own->load > SMALL * a->total && own->load > MOST_LOAD_OVER_COST * own->cost))
            continue;
        mh_operation operation = mh_tape_at(a->tape, id);
        for (size_t k = 0; k < operation.count; k++)
            own->origin = better_home(a, own->origin, a->nodes[operation.terms[k].id].origin);
        own->home = own->origin = own->origin ? own->origin : id;
    }
}

/* An origin goes where its users do, so that a slope's prior joins the rows of its group. */
static void find_homes(const analysis *a) {
    for (uint32_t id = a->tape->count - 1; id > 0; id--) {
        mh_operation operation = mh_tape_at(a->tape, id);
        for (size_t k = 0; a->nodes[id].home && k < operation.count; k++) {
            node *operand = &a->nodes[operation.terms[k].id];
            if (operand->home)
                operand->home = better_home(a, operand->home, a->nodes[id].home);
        }
    }
}

static uint32_t home_of(const analysis *a, item one) {
    uint32_t origin = a->nodes[one.id].origin;
    return origin ? a->nodes[origin].home : one.id;
}

/* Gives each home's items to one of MH_MOST_PARTS equal stretches, and returns their costs. */
static const double *deal(const analysis *a, mh_cut *cut) {
    float *costs = MH_NEW(a->arena, float, a->tape->count);
    uint8_t *owners = MH_NEW(a->arena, uint8_t, a->tape->count);
    double *shares = MH_NEW(a->arena, double, MH_MOST_PARTS), total = 0, before = 0;
    for (size_t i = 0; i < a->item_count; i++)
        costs[home_of(a, a->items[i])] += a->items[i].cost;
    for (uint32_t id = 0; id < a->tape->count; id++)
        total += costs[id];
    for (uint32_t id = 0; id < a->tape->count; before += costs[id++]) {
        double place = MH_MOST_PARTS * (before + costs[id] / 2) / total;
        owners[id] = (uint8_t)(place < MH_MOST_PARTS ? place : MH_MOST_PARTS - 1);
        shares[owners[id]] += costs[id] / total;
    }
    for (size_t i = 0; i < a->item_count; i++) {
        uint8_t owner = owners[home_of(a, a->items[i])];
        cut->takers[a->items[i].id] |= (uint64_t)1 << owner;
        if (i < a->term_count)
            cut->owners[a->items[i].term] = owner + 1;
    }
    return shares;
}

/* The spine is needed where its terms are, and all else where its users are. */
static void find_takers(const analysis *a, mh_cut *cut) {
    for (uint32_t id = 1; id <= a->root; id++) {
        mh_operation operation = mh_tape_at(a->tape, id);
        const uint8_t *owners = cut->owners + a->tape->entries[id].first;
        cut->is_spine[id] = a->nodes[id].is_spine;
        for (size_t k = 0; cut->is_spine[id] && k < operation.count; k++)
            if (owners[k])
                cut->takers[id] |= (uint64_t)1 << (owners[k] - 1);
            else if (cut->is_spine[operation.terms[k].id])
                cut->takers[id] |= cut->takers[operation.terms[k].id];
    }
    for (uint32_t id = a->tape->count - 1; id > 0; id--) {
        mh_operation operation = mh_tape_at(a->tape, id);
        if (cut->is_spine[id] && operation.op == MH_OP_LINEAR)
            continue;
        for (size_t k = 0; k < operation.count; k++)
            cut->takers[operation.terms[k].id] |= cut->takers[id];
    }
}

/* Joins neighbouring parts in pairs, `level` times. The first of them stands for the rest. */
static uint64_t joined(uint64_t takers, unsigned level) {
    for (unsigned k = 0; k < level; k++)
        takers |= takers >> (1U << k);
    return takers & UINT64_MAX / (UINT64_MAX >> (64 - (1U << level)));
}

static bool is_even_enough(const double *shares, unsigned level) {
    double share = 0;
    for (size_t i = 0; i < MH_MOST_PARTS && share <= LARGEST_PART; i++)
        share = shares[i] + (i % (1U << level) ? share : 0);
    return share <= LARGEST_PART;
}

/* The least at which parts are large enough and repeat little, or LEVELS if there is none. */
static unsigned choose_level(const analysis *a, const uint64_t *takers) {
    double repeated[LEVELS] = {0};
    for (uint32_t id = 1; id < a->tape->count; id++) {
        if (!(takers[id] & (takers[id] - 1)) || a->nodes[id].is_spine)
            continue;
        double cost =
            a->tape->entries[id].op == MH_OP_INPUT ? COST_OF_SHARED_INPUT : own_cost(a->tape, id);
        for (unsigned level = 0; level < LEVELS; level++)
            repeated[level] += cost * (__builtin_popcountll(joined(takers[id], level)) - 1);
    }
    unsigned level = LEVELS - (unsigned)__builtin_ctzll(mh_parts_worth(a->total));
    while (level < LEVELS && repeated[level] > MOST_REPEATED * a->total)
        level++;
    return level;
}

static bool analyse(analysis *a) {
    count_uses(a);
    if (mh_parts_worth(a->total) == 1)
        return false;
    find_sums(a);
    if (!can_open(a, a->root))
        return false;
    find_items(a);
    find_origins(a);
    find_homes(a);
    return true;
}

static const mh_cut *cut_by(mh_arena *arena, const analysis *a) {
    const mh_tape *tape = a->tape;
    mh_cut *cut = MH_NEW(arena, mh_cut, 1);
    *cut = (mh_cut){.tape = tape,
                    .root = a->root,
                    .is_spine = MH_NEW(arena, bool, tape->count),
                    .owners = MH_NEW(arena, uint8_t, tape->entries[tape->count].first),
                    .takers = MH_NEW(arena, uint64_t, tape->count)};
    const double *shares = deal(a, cut);
    find_takers(a, cut);
    cut->level = choose_level(a, cut->takers);
    if (cut->level == LEVELS || !is_even_enough(shares, cut->level))
        return NULL;
    for (uint32_t id = 1; id < tape->count; id++)
        cut->takers[id] = joined(cut->takers[id], cut->level);
    mh_cut_list_entries(arena, cut);
    return cut;
}

const mh_cut *mh_pass_cut(mh_arena *arena, mh_graph graph) {
    analysis a = {.arena = mh_arena_new(NULL), .tape = graph.tape, .root = graph.results[0].id};
    a.nodes = MH_NEW(a.arena, node, graph.tape->count);
    const mh_cut *cut = analyse(&a) ? cut_by(arena, &a) : NULL;
    mh_arena_free(a.arena);
    return cut;
}

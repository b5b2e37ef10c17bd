/* Each element is spelt out in postfix order, and those with the same spelling form a group. What
 * then differs within a group becomes an input of its programs. */
#include "model/dense/pattern.h"

#include <string.h>

enum { MOST_WORDS = 512, MOST_GROUPS = 64, VISITS_OF_A_LEAF = 3, VISIT_BITS = 2 };

/* Beside the tape's operations. The first two take the next value, which for a leaf is its id. */
enum { NUMBER = MH_OP_COUNT, LEAF, ONE, AGAIN };

/* `count` is of operands, or for AGAIN it says which earlier operation is meant. */
typedef struct {
    uint16_t op, count, function;
} word;

typedef struct {
    word words[MOST_WORDS];
    double values[MOST_WORDS];
    size_t length, value_count;
} spelling;

typedef struct {
    spelling first;
    double *columns[MOST_WORDS]; /* by value: NULL while all the elements agree on it */
    mh_element *elements;
    size_t count, room;
} group;

typedef struct {
    mh_arena *arena;
    const mh_tape *tape;
    uint32_t *visits; /* by id: the last element to come here, then how many have */
    uint32_t element;
    spelling spelt;
    uint32_t operations[MOST_WORDS];
    size_t operation_count, promised; /* words that the open operations will take */
    bool is_own;                      /* it needs a node that no other element has met */
    group *groups[MOST_GROUPS];
    size_t group_count;
} finder;

static void add_word(finder *f, unsigned op, size_t count, unsigned function) {
    f->spelt.words[f->spelt.length++] = (word){(uint16_t)op, (uint16_t)count, (uint16_t)function};
}

static void add_value(finder *f, unsigned op, double value) {
    add_word(f, op, 0, 0);
    f->spelt.values[f->spelt.value_count++] = value;
}

static bool can_open(const finder *f, mh_operation operation) {
    unsigned op = operation.op;
    return (op <= MH_OP_LINEAR || op == MH_OP_SELECT || op == MH_OP_SPECIAL) &&
           f->promised + 2 * operation.count < MOST_WORDS;
}

static void spell_operand(finder *f, uint32_t id);

static void spell_operation(finder *f, uint32_t id, mh_operation operation) {
    bool is_sum = operation.op == MH_OP_LINEAR;
    f->promised += 2 * operation.count;
    for (size_t k = 0; k < operation.count; k++) {
        mh_term term = operation.terms[k];
        if (is_sum || !term.id)
            add_value(f, NUMBER, term.weight);
        if (term.id)
            spell_operand(f, term.id);
        else if (is_sum)
            add_word(f, ONE, 0, 0);
    }
    add_word(f, operation.op, operation.count << is_sum, operation.function);
    f->operations[f->operation_count++] = id;
}

static void spell_operand(finder *f, uint32_t id) {
    uint32_t visits = f->visits[id] & ((1u << VISIT_BITS) - 1);
    if (f->visits[id] >> VISIT_BITS == f->element) {
        size_t earlier = 0;
        while (earlier < f->operation_count && f->operations[earlier] != id)
            earlier++;
        if (earlier < f->operation_count)
            add_word(f, AGAIN, earlier, 0);
        else
            add_value(f, LEAF, id);
        return;
    }
    if (visits < VISITS_OF_A_LEAF && !mh_entry_is_dense(f->tape, id)) {
        f->visits[id] = f->element << VISIT_BITS | (visits + 1);
        mh_operation operation = mh_tape_at(f->tape, id);
        if (can_open(f, operation)) {
            spell_operation(f, id, operation);
            return;
        }
        f->is_own = true;
    }
    add_value(f, LEAF, id);
}

static bool spell(finder *f, uint32_t id) {
    f->element++;
    f->spelt.length = f->spelt.value_count = f->operation_count = 0;
    f->promised = 1;
    f->is_own = false;
    mh_operation operation = mh_tape_at(f->tape, id);
    if (!can_open(f, operation))
        return false;
    spell_operation(f, id, operation);
    return !f->is_own;
}

/* The last one found is tried first. */
static group *find_group(finder *f, size_t elements_left) {
    size_t i = 0;
    for (; i < f->group_count; i++) {
        const spelling *first = &f->groups[i]->first;
        if (first->length == f->spelt.length &&
            memcmp(first->words, f->spelt.words, first->length * sizeof(word)) == 0)
            break;
    }
    if (i == MOST_GROUPS)
        return NULL;
    if (i == f->group_count) {
        group *made = f->groups[f->group_count++] = MH_NEW(f->arena, group, 1);
        made->first = f->spelt;
        made->room = elements_left;
    }
    group *found = f->groups[i];
    f->groups[i] = f->groups[0];
    return f->groups[0] = found;
}

static void join(finder *f, group *g, mh_element element) {
    for (size_t k = 0; k < f->spelt.value_count; k++) {
        double value = f->spelt.values[k], first = g->first.values[k];
        if (!g->columns[k] && value != first) {
            g->columns[k] = MH_NEW(f->arena, double, g->room);
            for (size_t i = 0; i < g->count; i++)
                g->columns[k][i] = first;
        }
        if (g->columns[k])
            g->columns[k][g->count] = value;
    }
    MH_APPEND(f->arena, g->elements, g->count, element);
}

/* Counts the kinds of input and, once there is room for them, moves the values in. */
static void sort_values(const group *g, mh_pattern *p) {
    uint32_t *leaves = p->leaves ? p->leaves + p->shared_count : NULL;
    p->shared_count = p->leaf_count = p->number_count = 0;
    for (size_t i = 0, k = 0; i < g->first.length; i++) {
        unsigned op = g->first.words[i].op;
        if (op != NUMBER && op != LEAF)
            continue;
        const double *column = g->columns[k++];
        if (leaves && op == LEAF && !column)
            p->leaves[p->shared_count] = (uint32_t)g->first.values[k - 1];
        for (size_t e = 0; leaves && op == LEAF && column && e < p->count; e++)
            *leaves++ = (uint32_t)column[e];
        if (leaves && op == NUMBER && column)
            memcpy(p->numbers + p->number_count * p->count, column, p->count * sizeof *column);
        p->shared_count += op == LEAF && !column;
        p->leaf_count += op == LEAF && column;
        p->number_count += op == NUMBER && column;
    }
}

static mh_node write_operation(const finder *f, mh_tape *tape, word w, const mh_node *operands) {
    if (w.op == MH_OP_LINEAR)
        return mh_tape_dot(tape, operands, 2, operands + 1, 2, w.count / 2);
    if (w.op == MH_OP_SPECIAL)
        return mh_tape_special(tape, f->tape->functions[w.function].special, operands);
    return mh_tape_apply(tape, w.op, 0, operands, w.count);
}

/* The elements of one row of a chunk. */
static mh_node write_row(const finder *f, const group *g, const mh_pattern *p, mh_tape *tape,
                         size_t row) {
    mh_node stack[MOST_WORDS], made[MOST_WORDS], *top = stack, node = {0};
    size_t shared = 0, leaf = 0, number = p->leaf_count, k = 0, made_count = 0;
    for (const word *w = g->first.words; w < g->first.words + g->first.length; w++) {
        if (w->op < NUMBER) {
            top -= w->count;
            node = made[made_count++] = write_operation(f, tape, *w, top);
        } else if (w->op >= ONE) {
            node = w->op == ONE ? mh_node_of(1) : made[w->count];
        } else if (g->columns[k++]) {
            size_t chunk = w->op == LEAF ? leaf++ : number++;
            node = mh_tape_input(tape, p->shared_count + chunk * MH_PATTERN_ROWS + row);
        } else {
            node =
                w->op == LEAF ? mh_tape_input(tape, shared++) : mh_node_of(g->first.values[k - 1]);
        }
        *top++ = node;
    }
    return node;
}

static mh_pattern compile(mh_arena *arena, const finder *f, const group *g) {
    mh_pattern p = {.count = g->count, .homes = MH_NEW(arena, uint32_t, g->count)};
    for (size_t e = 0; e < p.count; e++)
        p.homes[e] = g->elements[e].home;
    sort_values(g, &p);
    p.leaves = MH_NEW(arena, uint32_t, mh_pattern_count_leaves(&p));
    p.numbers = MH_NEW(arena, double, p.number_count *p.count);
    sort_values(g, &p);

    mh_tape *tape = mh_tape_new(f->arena);
    mh_node rows[MH_PATTERN_ROWS], adjoints[MH_PATTERN_ROWS];
    size_t leaf_rows = p.shared_count + p.leaf_count * MH_PATTERN_ROWS;
    for (size_t row = 0; row < MH_PATTERN_ROWS; row++) {
        rows[row] = write_row(f, g, &p, tape, row);
        adjoints[row] = mh_tape_input(tape, leaf_rows + p.number_count * MH_PATTERN_ROWS + row);
    }
    p.values = mh_program_of_outputs(arena, tape, rows, MH_PATTERN_ROWS);
    mh_node weighed = mh_tape_dot(tape, rows, 1, adjoints, 1, MH_PATTERN_ROWS);
    p.slopes = mh_program_of_density(arena, tape, weighed, leaf_rows);
    return p;
}

mh_patterns mh_patterns_find(mh_arena *arena, const mh_tape *tape, mh_element *elements,
                             size_t *count) {
    mh_patterns patterns = {0};
    if (*count < MH_PATTERN_CHUNK)
        return patterns;
    mh_arena *work = mh_arena_new(NULL);
    finder *f = MH_NEW(work, finder, 1);
    f->arena = work;
    f->tape = tape;
    f->visits = MH_NEW(work, uint32_t, tape->count);
    size_t left = 0;
    for (size_t e = 0; e < *count; e++) {
        group *g = spell(f, elements[e].id) ? find_group(f, *count - e) : NULL;
        if (g)
            join(f, g, elements[e]);
        else
            elements[left++] = elements[e];
    }
    for (size_t i = 0; i < f->group_count; i++) {
        const group *g = f->groups[i];
        if (g->count >= MH_PATTERN_CHUNK)
            MH_APPEND(arena, patterns.items, patterns.count, compile(arena, f, g));
        for (size_t e = 0; g->count < MH_PATTERN_CHUNK && e < g->count; e++)
            elements[left++] = g->elements[e];
    }
    *count = left;
    mh_arena_free(work);
    return patterns;
}

/* A sum of many squares of linear forms in a few entries, as in a normal regression, equals a sum
 * of as many squares as there are entries. A QR factor finds them without squaring the data, so
 * uncentred data lose no digits. Data that the model itself centres, as in slope * (x[i] - centre),
 * are measured from one of their own number, so that large terms are not left to cancel.
 *
 * Rare entries take the first columns. A hierarchical design then gives a sparse factor with a
 * short row for each group, which holds that group's sufficient statistics. */
#include <stdlib.h>

#include "model/tape/passes/magnitudes.h"
#include "model/tape/passes/rewriter.h"
#include "model/tape/passes/triangle.h"

enum {
    FEWEST_SQUARES = 4,
    EXPANSIONS_A_FORM = 32,
    SQUARE_COST = 3,      /* where a term of a form costs 1 */
    WORK_PER_SAVING = 300 /* the most that factoring may cost, in evaluations of the plain sum */
};

typedef struct {
    uint32_t id, frequency, column;
    double origin; /* from which the entry is measured in differences; 0 until there is one */
} leaf;

typedef struct {
    mh_arena *arena;
    mh_tape *tape;
    leaf *leaves;  /* a hash table by id, of a size 2^k; the constant is not in it */
    leaf *shifted; /* another, of the entries that have an origin */
    size_t table_size, leaf_count, shifted_count, most_leaves;
    mh_terms cells; /* of all forms, end to end */
    size_t expansions_left;
    size_t cost; /* of the forms as they were written */
    bool is_hopeless;
} design;

static leaf *find(const design *d, leaf *table, uint32_t id) {
    size_t at = (id * UINT64_C(0x9e3779b97f4a7c15) >> 32) & (d->table_size - 1);
    while (table[at].id && table[at].id != id)
        at = (at + 1) & (d->table_size - 1);
    return &table[at];
}

static leaf *find_leaf(const design *d, uint32_t id) {
    return find(d, d->leaves, id);
}

static void add_cell(design *d, double weight, uint32_t id) {
    leaf *found = find_leaf(d, id);
    d->leaf_count += id && !found->id;
    d->is_hopeless |=
        d->leaf_count > d->most_leaves || (weight != 0 && !mh_weight_is_moderate(weight));
    if (d->is_hopeless)
        return;
    if (id)
        *found = (leaf){.id = id, .frequency = found->frequency + 1};
    mh_terms_add(d->arena, &d->cells, (mh_term){weight, id});
}

/* Whether a sum that many forms share is itself a row of the design, as intercept + 3 * slope is
 * where a predictor has few values. A group's effect is not: it has a part of its own. */
static bool is_design_row(const mh_tape *tape, mh_operation sum) {
    for (size_t i = 0; i < sum.count; i++) {
        uint32_t id = sum.terms[i].id;
        if (id && tape->entries[id].op != MH_OP_LINEAR &&
            !mh_tape_has_mark(tape, id, MH_MARK_SHARED))
            return false;
    }
    return true;
}

static bool is_open_sum(const mh_tape *tape, uint32_t id) {
    mh_operation operation = mh_tape_at(tape, id);
    if (operation.op != MH_OP_LINEAR)
        return false;
    if (mh_tape_has_mark(tape, id, MH_MARK_CANCELS) && !mh_operation_is_shift(operation))
        return false;
    return !mh_tape_has_mark(tape, id, MH_MARK_SHARED) || is_design_row(tape, operation);
}

/* Whether it is a datum less an entry that other forms have too. */
static bool is_deviation(const mh_tape *tape, mh_operation operation) {
    if (!mh_operation_is_shift(operation) || !isnormal(mh_shift_root(operation)))
        return false;
    uint32_t id = operation.terms[1].id;
    return tape->entries[id].op == MH_OP_INPUT ||
           (mh_tape_has_mark(tape, id, MH_MARK_SHARED) && !is_open_sum(tape, id));
}

/* c + k x = k (x - origin) + (c + k origin). The first datum is the origin, unless it is so much
 * larger than a later one that it would swamp it. */
static void add_deviation(design *d, double weight, mh_operation shift, uint32_t factor) {
    double constant = shift.terms[0].weight, root = mh_shift_root(shift);
    mh_term x = shift.terms[1];
    leaf *known = find(d, d->shifted, x.id);
    d->shifted_count += !known->id;
    d->is_hopeless |= d->shifted_count > d->most_leaves;
    if (d->is_hopeless)
        return;
    if (!known->id || fabs(known->origin) > MH_FAR * fabs(root))
        *known = (leaf){.id = x.id, .origin = root};
    mh_node offset = mh_tape_linear(d->tape, (mh_term[]){{-known->origin, 0}, {1, x.id}}, 2);
    mh_tape_mark(d->tape, offset, MH_MARK_CANCELS);
    add_cell(d, weight * x.weight, mh_entries_multiply(d->tape, offset.id, factor));
    add_cell(d, weight * fma(x.weight, known->origin, constant), factor);
}

/* Adds weight * entry * factor to the form. A shared factor is multiplied into the sum that it
 * scales, so slope * (x[i] - centre) is linear in `slope` and `slope * (centre - x[1])`. */
static void expand(design *d, double weight, uint32_t id, uint32_t factor) {
    mh_tape *tape = d->tape;
    mh_operation operation = mh_tape_at(tape, id);
    bool is_shared = mh_tape_has_mark(tape, id, MH_MARK_SHARED), may_open = d->expansions_left > 0;
    size_t cost = ++d->cost;
    if ((factor || mh_tape_has_mark(tape, id, MH_MARK_CANCELS)) && is_deviation(tape, operation)) {
        d->cost += !is_shared;
        add_deviation(d, weight, operation, factor);
        return;
    }
    if (may_open && is_open_sum(tape, id)) {
        d->expansions_left--;
        for (size_t i = 0; i < operation.count && !d->is_hopeless; i++) {
            mh_term term = mh_tape_at(tape, id).terms[i];
            expand(d, weight * term.weight, term.id, factor);
        }
        d->cost = is_shared ? cost : d->cost - 1;
        return;
    }
    for (size_t i = 0; may_open && !is_shared && operation.op == MH_OP_MUL && i < 2; i++) {
        uint32_t shared = operation.terms[i].id, other = operation.terms[1 - i].id;
        if (mh_tape_has_mark(tape, shared, MH_MARK_SHARED)) {
            d->expansions_left--;
            expand(d, weight, other, mh_entries_multiply(tape, factor, shared));
            return;
        }
    }
    add_cell(d, weight, mh_entries_multiply(tape, id, factor));
}

static int compare_leaves(const void *first, const void *second) {
    const leaf *a = first, *b = second;
    if (a->frequency != b->frequency)
        return a->frequency < b->frequency ? -1 : 1;
    return (a->id > b->id) - (a->id < b->id);
}

/* Numbers the leaves, and lists them by column, with the constant last. */
static const leaf *order_columns(const design *d) {
    leaf *columns = MH_NEW(d->arena, leaf, d->leaf_count + 1);
    for (size_t i = 0, count = 0; i < d->table_size; i++)
        if (d->leaves[i].id)
            columns[count++] = d->leaves[i];
    qsort(columns, d->leaf_count, sizeof *columns, compare_leaves);
    for (uint32_t column = 0; column < d->leaf_count; column++)
        find_leaf(d, columns[column].id)->column = column;
    return columns;
}

static bool is_square(const mh_tape *tape, mh_term term, double sign) {
    return tape->entries[term.id].op == MH_OP_SQUARE && term.weight * sign > 0 &&
           mh_weight_is_moderate(term.weight);
}

typedef struct {
    double weight;
    size_t end; /* of its cells */
} form;

/* False as soon as the factor is seen not to pay. */
static bool factorise(const design *d, const form *forms, size_t count, mh_triangle *triangle) {
    size_t cost = d->cost + SQUARE_COST * count, longest = 0;
    for (size_t i = 0, first = 0; i < count; first = forms[i++].end)
        longest = forms[i].end - first > longest ? forms[i].end - first : longest;
    mh_cell *cells = MH_NEW(d->arena, mh_cell, longest);
    for (size_t i = 0, first = 0; i < count; first = forms[i++].end) {
        for (size_t k = first; k < forms[i].end; k++) {
            mh_term cell = d->cells.items[k];
            uint32_t column = cell.id ? find_leaf(d, cell.id)->column : (uint32_t)d->leaf_count;
            cells[k - first] = (mh_cell){cell.weight, 0, column};
        }
        mh_triangle_add(triangle, forms[i].weight, cells, forms[i].end - first);
        size_t new_cost = triangle->cell_count + (SQUARE_COST + 1) * d->leaf_count;
        if (4 * new_cost > 3 * cost || triangle->work > WORK_PER_SAVING * cost)
            return false;
    }
    return true;
}

static mh_node square_of_row(design *d, const leaf *columns, const mh_triangle_row *row,
                             uint32_t pivot) {
    d->cells.count = 0;
    for (size_t k = row->count; k-- > 0;) {
        mh_term term = {row->cells[k].value, columns[row->cells[k].column].id};
        if (term.weight != 0)
            mh_terms_add(d->arena, &d->cells, term);
    }
    mh_terms_add(d->arena, &d->cells, (mh_term){1, pivot});
    return mh_tape_unary(d->tape, MH_OP_SQUARE,
                         mh_tape_linear(d->tape, d->cells.items, d->cells.count));
}

static void collapse(design *d, mh_terms *terms, double sign, size_t count) {
    form *forms = MH_NEW(d->arena, form, count);
    for (size_t i = 0, made = 0; i < terms->count && !d->is_hopeless; i++) {
        mh_term term = terms->items[i];
        if (!is_square(d->tape, term, sign))
            continue;
        d->expansions_left = EXPANSIONS_A_FORM;
        expand(d, 1, mh_tape_at(d->tape, term.id).terms[0].id, 0);
        forms[made++] = (form){term.weight * sign, d->cells.count};
    }
    if (d->is_hopeless)
        return;
    const leaf *columns = order_columns(d);
    mh_triangle triangle = mh_triangle_new(d->arena, d->leaf_count + 1);
    if (!factorise(d, forms, count, &triangle))
        return;

    size_t kept = 0;
    for (size_t i = 0; i < terms->count; i++)
        if (!is_square(d->tape, terms->items[i], sign))
            terms->items[kept++] = terms->items[i];
    for (size_t j = 0; j <= d->leaf_count; j++) {
        const mh_triangle_row *row = &triangle.rows[j];
        if (row->weight > 0)
            terms->items[kept++] =
                mh_term_scaled(square_of_row(d, columns, row, columns[j].id), sign * row->weight);
    }
    terms->count = kept;
}

void mh_rewriter_collapse(mh_rewriter *rewriter, mh_terms *terms) {
    for (int sign = -1; sign <= 1 && terms->count >= FEWEST_SQUARES; sign += 2) {
        size_t count = 0;
        for (size_t i = 0; i < terms->count; i++)
            count += is_square(rewriter->tape, terms->items[i], sign);
        if (count < FEWEST_SQUARES)
            continue;
        design d = {.arena = mh_arena_new(NULL),
                    .tape = rewriter->tape,
                    .table_size = FEWEST_SQUARES,
                    .most_leaves = 3 * count / 4};
        while (d.table_size < count)
            d.table_size *= 2;
        d.leaves = MH_NEW(d.arena, leaf, d.table_size);
        d.shifted = MH_NEW(d.arena, leaf, d.table_size);
        collapse(&d, terms, sign, count);
        mh_arena_free(d.arena);
    }
}

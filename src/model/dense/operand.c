#include "model/dense/operand.h"

#include <string.h>

typedef struct {
    mh_arena *arena;
    const mh_tape *tape;
    mh_operand_plan plan;
    size_t number_count;
    uint32_t *homes; /* by id: 1 more than its home, or 0 */
    mh_element *elements;
    size_t element_count;
} planner;

static void add_to_spans(mh_arena *arena, mh_spans *spans, size_t to, size_t from) {
    mh_span *last = spans->count ? &spans->items[spans->count - 1] : NULL;
    if (last && last->to + last->count == to && last->from + last->count == from)
        last->count++;
    else
        MH_APPEND(arena, spans->items, spans->count, (mh_span){(uint32_t)to, (uint32_t)from, 1});
}

static void add_input(planner *p, mh_element element) {
    MH_APPEND(p->arena, p->plan.inputs, p->plan.input_count, element);
}

static void add_linked(planner *p, mh_element element) {
    mh_operand_plan *plan = &p->plan;
    mh_operation get = mh_tape_at(p->tape, element.id);
    size_t i = plan->link_count;
    while (i > 0 && plan->links[i - 1].function != get.function)
        i--;
    if (i > 0) {
        add_to_spans(p->arena, &plan->links[i - 1].spans, element.home,
                     (size_t)get.terms[1].weight);
        return;
    }
    MH_APPEND(p->arena, plan->links, plan->link_count, (mh_link){.function = get.function});
    add_input(p, element);
}

static void place(planner *p, mh_node node, size_t home) {
    mh_operand_plan *plan = &p->plan;
    mh_element element = {node.id, (uint32_t)home};
    if (!node.id) {
        add_to_spans(p->arena, &plan->of_numbers, home, p->number_count);
        MH_APPEND(p->arena, plan->numbers, p->number_count, node.value);
    } else if (mh_entry_is_dense(p->tape, node.id)) {
        add_linked(p, element);
    } else if (p->homes[node.id]) {
        add_to_spans(p->arena, &plan->repeats, home, p->homes[node.id] - 1);
    } else {
        p->homes[node.id] = element.home + 1;
        p->elements[p->element_count++] = element;
    }
}

/* A leaf has a home of its own even if it is an element too, which a pattern may have yet to make.
 */
static uint32_t house_leaf(planner *p, uint32_t id) {
    size_t end = p->plan.shape.rows * p->plan.shape.down;
    if (p->homes[id] > end)
        return p->homes[id] - 1;
    mh_element leaf = {id, (uint32_t)(end + p->plan.leaf_count++)};
    p->homes[id] = leaf.home + 1;
    (mh_entry_is_dense(p->tape, id) ? add_linked : add_input)(p, leaf);
    return leaf.home;
}

mh_operand_plan mh_operand_plan_of(mh_arena *arena, const mh_tape *tape, const mh_node *nodes,
                                   mh_matrix shape, mh_matrix_extent extent) {
    mh_arena *work = mh_arena_new(NULL);
    planner p = {.arena = arena,
                 .tape = tape,
                 .plan = {.shape = shape, .extent = extent},
                 .homes = MH_NEW(work, uint32_t, tape->count),
                 .elements = MH_NEW(work, mh_element, shape.rows * shape.columns)};
    for (size_t i = 0; i < shape.rows; i++, nodes += shape.columns)
        for (size_t j = 0; j < (extent == MH_MATRIX_LOWER ? i + 1 : shape.columns); j++)
            if (!mh_node_equals(nodes[j], 0))
                place(&p, nodes[j], i * shape.down + j);
    p.plan.patterns = mh_patterns_find(arena, tape, p.elements, &p.element_count);
    for (size_t e = 0; e < p.element_count; e++)
        add_input(&p, p.elements[e]);
    for (size_t i = 0; i < p.plan.patterns.count; i++) {
        const mh_pattern *pattern = &p.plan.patterns.items[i];
        for (size_t k = 0; k < mh_pattern_count_leaves(pattern); k++)
            pattern->leaves[k] = house_leaf(&p, pattern->leaves[k]);
    }
    mh_arena_free(work);
    return p.plan;
}

mh_matrix mh_operand_new_values(mh_arena *arena, const mh_operand_plan *plan) {
    mh_matrix values = mh_matrix_new(arena, plan->shape, plan->leaf_count);
    mh_spans_copy(plan->of_numbers, values.at, plan->numbers);
    return values;
}

/* Repeats are copied from homes to places that are none, so the two never overlap. */
void mh_spans_copy(mh_spans spans, double *to, const double *from) {
    for (size_t k = 0; k < spans.count; k++) {
        mh_span span = spans.items[k];
        if (span.count == 1)
            to[span.to] = from[span.from];
        else
            memcpy(to + span.to, from + span.from, span.count * sizeof *to);
    }
}

void mh_spans_add_back(mh_spans spans, const double *to, double *from) {
    for (size_t k = 0; k < spans.count; k++) {
        mh_span span = spans.items[k];
        const double *added = to + span.to;
        double *sums = from + span.from;
        if (span.count == 1) {
            *sums += *added;
            continue;
        }
#pragma omp simd
        for (size_t i = 0; i < span.count; i++)
            sums[i] += added[i];
    }
}

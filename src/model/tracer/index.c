/* Indexing, on either side of an assignment. A chain such as x[i][2:4, js] is first reduced to one
 * pick for each dimension of x, so nothing is copied but the elements that are picked. */
#include <string.h>

#include "base/number.h"
#include "model/tracer/tracer.h"

/* The positions of `list`, which count from 1 and need not be constant; without a list, `count`
 * from `first`, which counts from 0. A single index drops its dimension. */
typedef struct {
    size_t first, count;
    const mh_node *list;
    bool drops;
} pick;

typedef struct {
    mh_tensor whole;
    size_t rank;
    pick picks[MH_MAX_RANK];
} selection;

static _Noreturn void refuse_index(mh_tracer *tracer, double index, size_t size) {
    /* A search such as `while (u > cdf[k]) k += 1` never gets here, though its trace does. */
    if (!mh_node_is_constant(tracer->path->guard))
        mh_context_give_up(tracer->context);
    mh_context_reject_case(tracer->context);
    char text[MH_NUMBER_ROOM];
    mh_number_format(text, index);
    if (!size)
        mh_context_refuse(tracer->context, "index %s is out of range; the container is empty",
                          text);
    mh_context_refuse(tracer->context,
                      "index %s is out of range; it must be a whole number from 1 to %zu", text,
                      size);
}

static void check_index(mh_tracer *tracer, mh_node index, size_t size) {
    if (mh_node_is_constant(index)) {
        if (!(index.value >= 1 && index.value <= (double)size) ||
            index.value != (double)(size_t)index.value)
            refuse_index(tracer, index.value, size);
        return;
    }
    mh_tape *tape = tracer->context->tape;
    mh_node nearest = mh_tape_unary(tape, MH_OP_FLOOR, index);
    nearest = mh_tape_binary(tape, MH_OP_FMAX, nearest, mh_node_of(1));
    nearest = mh_tape_binary(tape, MH_OP_FMIN, nearest, mh_node_of((double)size));
    mh_node fits = size ? mh_tape_binary(tape, MH_OP_EQUAL, index, nearest) : mh_node_of(0);
    mh_tape_require(tape, fits, "an index must be in range");
}

static long range_end(mh_tracer *tracer, const mh_expression *end, size_t otherwise) {
    if (!end)
        return (long)otherwise;
    mh_tensor value = mh_trace_expression(tracer, end);
    return mh_tensor_fixed_int(tracer->context, &value, "the end of a slice");
}

static void pick_range(mh_tracer *tracer, pick *from, const mh_expression *range) {
    long low = range_end(tracer, range->parts[0], 1);
    long high = range_end(tracer, range->parts[1], from->count);
    if (high < low) {
        *from = (pick){0};
        return;
    }
    check_index(tracer, mh_node_of((double)low), from->count);
    check_index(tracer, mh_node_of((double)high), from->count);
    if (from->list)
        from->list += low - 1;
    else
        from->first += (size_t)low - 1;
    from->count = (size_t)(high - low) + 1;
}

/* Where position `index` of a pick lies in the whole dimension. */
static mh_node look_through(mh_tracer *tracer, const pick *from, mh_node index) {
    mh_tape *tape = tracer->context->tape;
    if (!from->list)
        return mh_tape_binary(tape, MH_OP_ADD, index, mh_node_of((double)from->first));
    if (mh_node_is_constant(index))
        return from->list[(size_t)index.value - 1];
    mh_node found = mh_node_of(0);
    mh_context_spend(tracer->context, (double)from->count);
    for (size_t i = 0; i < from->count; i++) {
        mh_node is_here = mh_tape_binary(tape, MH_OP_EQUAL, index, mh_node_of((double)i + 1));
        found = mh_tape_select(tape, is_here, from->list[i], found);
    }
    return found;
}

static void pick_positions(mh_tracer *tracer, pick *from, const mh_expression *index) {
    mh_tensor positions = mh_trace_expression(tracer, index);
    size_t rank = mh_tensor_rank(&positions);
    if (rank > 1 || (positions.type.base != MH_INT && !tracer->context->is_formula))
        mh_context_refuse(tracer->context,
                          "the index is %s; it must be an int, an array of ints or a range",
                          mh_tensor_describe(tracer->context, &positions));
    for (size_t i = 0; i < positions.count; i++)
        check_index(tracer, positions.nodes[i], from->count);
    if (!rank && !from->list && mh_node_is_constant(*positions.nodes)) {
        *from = (pick){from->first + (size_t)positions.nodes->value - 1, 1, NULL, true};
        return;
    }
    /* A copy, because an assignment may overwrite the index itself. */
    mh_tensor list = mh_tensor_new(tracer->context, positions.type, positions.sizes);
    for (size_t i = 0; i < list.count; i++)
        list.nodes[i] = look_through(tracer, from, positions.nodes[i]);
    *from = (pick){0, list.count, list.nodes, !rank};
}

static void select_all(selection *chosen) {
    chosen->rank = mh_tensor_rank(&chosen->whole);
    for (size_t i = 0; i < chosen->rank; i++)
        chosen->picks[i] = (pick){.count = chosen->whole.sizes[i]};
}

static void select_part(mh_tracer *tracer, const mh_expression *indexed, selection *chosen) {
    if (indexed->parts[0]->kind == MH_EXPRESSION_INDEX) {
        select_part(tracer, indexed->parts[0], chosen);
    } else {
        chosen->whole = mh_trace_value(tracer, indexed->parts[0]);
        select_all(chosen);
    }
    const mh_token *outer = tracer->context->at;
    for (size_t i = 1, dimension = 0; i < indexed->count; i++, dimension++) {
        const mh_expression *index = indexed->parts[i];
        tracer->context->at = index->token;
        while (dimension < chosen->rank && chosen->picks[dimension].drops)
            dimension++;
        if (dimension == chosen->rank)
            mh_context_refuse(tracer->context, "there are too many indexes; %s takes %zu",
                              mh_tensor_describe(tracer->context, &chosen->whole), chosen->rank);
        (index->kind == MH_EXPRESSION_RANGE ? pick_range : pick_positions)(
            tracer, &chosen->picks[dimension], index);
    }
    tracer->context->at = outer;
}

/* The selection's type and sizes. It has nodes only if the elements lie in one run. */
static mh_tensor view_of(const selection *chosen, bool *has_nodes) {
    mh_type type = chosen->whole.type;
    mh_tensor view = {.type = type, .count = 1};
    size_t kept = 0, offset = 0;
    bool is_one_run = true;
    for (size_t i = 0; i < chosen->rank; i++) {
        const pick *p = &chosen->picks[i];
        is_one_run &= !p->list && (view.count <= 1 || p->count == chosen->whole.sizes[i]);
        offset = offset * chosen->whole.sizes[i] + p->first;
        view.count *= p->count;
        if (!p->drops)
            view.sizes[kept++] = p->count;
        else if (i < type.arrays)
            view.type.arrays--;
        else if (view.type.base == MH_MATRIX)
            view.type.base = i == type.arrays ? MH_ROW_VECTOR : MH_VECTOR;
        else
            view.type.base = MH_REAL;
    }
    *has_nodes = is_one_run || !view.count;
    if (*has_nodes)
        view.nodes = chosen->whole.nodes + (view.count ? offset : 0);
    return view;
}

typedef struct {
    mh_tracer *tracer;
    const selection *chosen;
    mh_node *part; /* the picked elements, in order */
    bool writes;
} transfer;

/* Moves elements where `condition` holds. An index that is not constant is tried at every
 * position. `stored` and `picked` are the offsets so far in the whole and in the part. */
static void move(const transfer *job, size_t dimension, size_t stored, size_t picked,
                 mh_node condition) {
    mh_tracer *tracer = job->tracer;
    if (dimension == job->chosen->rank) {
        mh_node *there = &job->chosen->whole.nodes[stored], *here = &job->part[picked];
        mh_node *to = job->writes ? there : here, from = *(job->writes ? here : there);
        *to = condition.id ? mh_guard_select(tracer->context, condition, from, *to) : from;
        return;
    }
    const pick *p = &job->chosen->picks[dimension];
    size_t size = job->chosen->whole.sizes[dimension];
    for (size_t i = 0; i < p->count; i++) {
        if (!p->list || mh_node_is_constant(p->list[i])) {
            size_t position = p->list ? (size_t)p->list[i].value - 1 : p->first + i;
            if (position < size)
                move(job, dimension + 1, stored * size + position, picked * p->count + i,
                     condition);
            continue;
        }
        mh_context_spend(tracer->context, (double)size);
        mh_context_check(tracer->context);
        for (size_t position = 0; position < size; position++) {
            mh_node is_here = mh_tape_binary(tracer->context->tape, MH_OP_EQUAL, p->list[i],
                                             mh_node_of((double)position + 1));
            if (!mh_guard_is_never(is_here))
                move(job, dimension + 1, stored * size + position, picked * p->count + i,
                     mh_guard_both(tracer->context, condition, is_here));
        }
    }
}

/* The same picks in a member of the tuples, and all of its own dimensions. */
static selection *select_member(mh_tracer *tracer, const selection *chosen, mh_tensor member) {
    selection *inner = mh_context_push(tracer->context, 1, sizeof *inner);
    inner->whole = member;
    select_all(inner);
    memcpy(inner->picks, chosen->picks, chosen->rank * sizeof *inner->picks);
    return inner;
}

static unsigned count_kept(const selection *chosen) {
    unsigned kept = 0;
    for (size_t i = 0; i < chosen->rank; i++)
        kept += !chosen->picks[i].drops;
    return kept;
}

static mh_tensor read_part(mh_tracer *tracer, const selection *chosen) {
    const mh_tensor *whole = &chosen->whole;
    if (whole->members) {
        mh_tensor *members = mh_tuple_new_members(tracer->context, whole);
        for (size_t k = 0; k < whole->member_count; k++)
            members[k] = read_part(tracer, select_member(tracer, chosen, whole->members[k]));
        return mh_tuple_of(tracer->context, members, whole->member_count, count_kept(chosen));
    }
    bool has_nodes;
    mh_tensor part = view_of(chosen, &has_nodes);
    if (has_nodes)
        return part;
    part = mh_tensor_new(tracer->context, part.type, part.sizes);
    mh_tensor_fill(&part, mh_node_of(0));
    move(&(transfer){tracer, chosen, part.nodes, false}, 0, 0, 0, mh_node_of(1));
    return part;
}

mh_tensor mh_trace_indexed(mh_tracer *tracer, const mh_expression *indexed) {
    selection *chosen = mh_context_push(tracer->context, 1, sizeof *chosen);
    select_part(tracer, indexed, chosen);
    return read_part(tracer, chosen);
}

static _Noreturn void refuse_value(mh_tracer *tracer, const mh_variable *variable,
                                   const mh_tensor *part, const mh_tensor *value) {
    mh_context_refuse(tracer->context, "%s is assigned to '%s'; it takes %s here",
                      mh_tensor_describe(tracer->context, value), variable->name->text,
                      mh_tensor_describe(tracer->context, part));
}

static void write_part(mh_tracer *tracer, const mh_variable *variable, const selection *chosen,
                       const mh_tensor *value) {
    mh_slot *slot = &tracer->frame->slots[variable->slot];
    bool has_nodes;
    mh_tensor part = view_of(chosen, &has_nodes);
    if (!mh_type_accepts(part.type, value->type) || !mh_tensor_same_sizes(&part, value))
        refuse_value(tracer, variable, &part, value);
    mh_node guard = tracer->path == slot->declared_on ? mh_node_of(1) : tracer->path->guard;
    if (!chosen->rank) {
        slot->assigned_on = guard.id ? tracer->path : NULL;
        slot->latest = *value->nodes;
    }
    if (has_nodes && !guard.id) {
        mh_context_spend(tracer->context, (double)part.count);
        memmove(part.nodes, value->nodes, part.count * sizeof(mh_node));
    } else {
        mh_node *copy = mh_tensor_copy(tracer->context, value).nodes;
        move(&(transfer){tracer, chosen, copy, true}, 0, 0, 0, guard);
    }
}

static void write_value(mh_tracer *tracer, const mh_variable *variable, const selection *chosen,
                        const mh_tensor *value) {
    if (!variable->members) {
        write_part(tracer, variable, chosen, value);
        return;
    }
    if (value->member_count != chosen->whole.member_count ||
        value->type.arrays != count_kept(chosen)) {
        mh_tensor part = read_part(tracer, chosen);
        refuse_value(tracer, variable, &part, value);
    }
    size_t k = 0;
    for (const mh_variable *member = variable->members; member; member = member->next, k++) {
        mh_tensor stored =
            member->members ? chosen->whole.members[k] : tracer->frame->slots[member->slot].value;
        write_value(tracer, member, select_member(tracer, chosen, stored), &value->members[k]);
    }
}

static const selection *select_place(mh_tracer *tracer, const mh_expression *place) {
    selection *chosen = mh_context_push(tracer->context, 1, sizeof *chosen);
    if (place->kind == MH_EXPRESSION_INDEX) {
        select_part(tracer, place, chosen);
        return chosen;
    }
    chosen->whole = place->members ? mh_trace_value(tracer, place)
                                   : tracer->frame->slots[place->variable->slot].value;
    select_all(chosen);
    return chosen;
}

/* As in Stan, the places of (a, b[i]) are found and assigned one after the other. */
static void unpack(mh_tracer *tracer, const mh_expression *place, const mh_tensor *value) {
    const mh_variable *variable = mh_expression_root(place)->variable;
    if (variable) {
        write_value(tracer, variable, select_place(tracer, place), value);
        return;
    }
    if (value->type.arrays || value->member_count != place->count)
        mh_context_refuse(tracer->context, "%s is unpacked; it must be a tuple of %zu",
                          mh_tensor_describe(tracer->context, value), place->count);
    for (size_t k = 0; k < place->count; k++)
        unpack(tracer, place->parts[k], &value->members[k]);
}

/* From a copy, so that (a, b) = (b, a) swaps. */
static void assign_tuple(mh_tracer *tracer, const mh_statement *assignment) {
    if (assignment->kind == MH_STATEMENT_UPDATE)
        mh_context_refuse(tracer->context, "found '%s' after a tuple; update its members",
                          assignment->token->text);
    mh_tensor value = mh_trace_value(tracer, assignment->value);
    value = mh_tuple_copy(tracer->context, &value);
    unpack(tracer, assignment->place, &value);
}

void mh_trace_assignment(mh_tracer *tracer, const mh_statement *assignment) {
    const mh_expression *place = assignment->place;
    if (place->members) {
        assign_tuple(tracer, assignment);
        return;
    }
    const selection *chosen = select_place(tracer, place);
    mh_tensor value;
    if (assignment->kind == MH_STATEMENT_UPDATE) {
        mh_tensor old =
            chosen->rank ? read_part(tracer, chosen) : mh_trace_expression(tracer, place);
        value = mh_trace_combine(tracer, &old, assignment->operation, assignment->value);
    } else {
        value = mh_trace_expression(tracer, assignment->value);
    }
    write_part(tracer, assignment->variable, chosen, &value);
}

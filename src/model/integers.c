/* Declares whole-number parameters, and finds what of the density each of them touches. */
#include <math.h>
#include <stdlib.h>

#include "model/compilation.h"
#include "model/tape/excerpt.h"

static int compare_parameter(const void *parameter, const void *integer) {
    size_t a = *(const size_t *)parameter, b = ((const mh_integer *)integer)->parameter;
    return (a > b) - (a < b);
}

const mh_integer *mh_integers_find(const mh_integers *integers, size_t parameter) {
    return integers ? bsearch(&parameter, integers->items, integers->count, sizeof(mh_integer),
                              compare_parameter)
                    : NULL;
}

/* Any continuous parameter may have to move with the number that has the most values. */
const mh_integers *mh_integers_of_black_box(mh_arena *arena, const mh_integers *declared,
                                            size_t dimension) {
    if (!declared)
        return NULL;
    mh_integers integers = {declared->count, MH_NEW(arena, mh_integer, declared->count), NULL};
    mh_integer *widest = integers.items;
    for (size_t k = 0; k < integers.count; k++) {
        const mh_integer *own = &declared->items[k];
        integers.items[k] = (mh_integer){own->parameter, own->lower, own->upper, 0, NULL, NULL};
        if (own->upper - own->lower > widest->upper - widest->lower)
            widest = &integers.items[k];
    }
    for (size_t i = 0; i < dimension && dimension - integers.count <= MH_MOST_PARTNERS; i++)
        if (!mh_integers_find(declared, i))
            MH_APPEND(arena, widest->partners, widest->partner_count, i);
    return mh_arena_copy(arena, &integers, 1, sizeof integers);
}

static mh_integer find_range(mh_compilation *job, const mh_variable *variable, size_t element,
                             const mh_bounds *bounds) {
    const mh_tape *tape = job->context->tape;
    double lower = ceil(mh_tape_range(tape, bounds->lower, NULL).low);
    double upper = floor(mh_tape_range(tape, bounds->upper, NULL).high);
    if (lower >= -INT_MAX && lower <= upper && lower <= INT_MAX)
        return (mh_integer){.lower = lower, .upper = fmin(upper, INT_MAX)};
    const char *name = mh_tensor_name_element(job->tracing, variable->name->text,
                                              mh_compilation_value(job, variable), element);
    if (lower == -INFINITY)
        mh_context_refuse(job->context, "'%s' is a whole number, so it needs a lower bound%s", name,
                          bounds->lower.id ? " that the data or other whole numbers decide" : "");
    mh_context_refuse(job->context,
                      "no whole number of 32 bits lies within the bounds of '%s', %.15g and %.15g",
                      name, bounds->lower.id ? lower : bounds->lower.value,
                      bounds->upper.id ? upper : bounds->upper.value);
}

void mh_integers_declare(mh_compilation *job, const mh_variable *variable, size_t first) {
    mh_tape *tape = job->context->tape;
    const mh_tensor *value = mh_compilation_value(job, variable);
    mh_declared_bounds all = mh_declared_trace_bounds(job, variable);
    job->context->at = variable->name;
    if (variable->bounds[MH_OFFSET] || variable->bounds[MH_MULTIPLIER])
        mh_context_refuse(job->context, "'%s' is a whole number; it takes no offset or multiplier",
                          variable->name->text);
    for (size_t i = 0; i < value->count; i++) {
        mh_bounds bounds = mh_declared_bounds_at(&all, i);
        mh_integer integer = find_range(job, variable, i, &bounds);
        mh_node given = value->nodes[i];
        mh_node x = value->nodes[i] = mh_tape_integer(tape, given, integer.lower, integer.upper);
        mh_node is_valid = mh_tape_binary(tape, MH_OP_EQUAL, x, given);
        if (bounds.lower.id)
            is_valid = mh_guard_both(job->context, is_valid,
                                     mh_tape_binary(tape, MH_OP_LESS_EQUAL, bounds.lower, x));
        if (bounds.upper.id)
            is_valid = mh_guard_both(job->context, is_valid,
                                     mh_tape_binary(tape, MH_OP_LESS_EQUAL, x, bounds.upper));
        mh_tape_require(tape, is_valid, "an int parameter must be whole and within its bounds");
        integer.parameter = first + i;
        MH_APPEND(job->tracing, job->integers.items, job->integers.count, integer);
        job->context->has_integers = true;
    }
    mh_context_check(job->context);
}

/* An update works on declared values. So it cannot move a parameter that is not its own free
 * coordinate, nor one on which the map from those coordinates depends. */
static bool *find_mapped(mh_compilation *job, size_t dimension) {
    bool *is_mapped = MH_NEW(job->tracing, bool, dimension), *next = is_mapped;
    mh_node *moving = NULL;
    size_t count = 0;
    MH_EACH_DECLARATION (declaration, job, MH_BLOCK_PARAMETERS) {
        const mh_variable *variable = declaration->variable;
        size_t size = mh_compilation_value(job, variable)->count;
        mh_declared_bounds all = mh_declared_trace_bounds(job, variable);
        for (size_t i = 0; i < size && variable->type.base != MH_INT; i++) {
            mh_bounds bounds = mh_declared_bounds_at(&all, i);
            next[i] = variable->constraint || !mh_node_equals(bounds.lower, -INFINITY) ||
                      !mh_node_equals(bounds.upper, INFINITY) ||
                      !mh_node_equals(bounds.offset, 0) || !mh_node_equals(bounds.multiplier, 1);
            mh_node parts[] = {bounds.lower, bounds.upper, bounds.offset, bounds.multiplier};
            for (size_t k = 0; k < MH_COUNT(parts); k++)
                if (parts[k].id)
                    MH_APPEND(job->tracing, moving, count, parts[k]);
        }
        next += size;
    }
    mh_excerpt excerpt = mh_excerpt_of(job->tracing, job->context->tape, moving, count);
    for (size_t i = 0; i < excerpt.input_count; i++)
        is_mapped[excerpt.inputs[i]] = true;
    return is_mapped;
}

static void find_partners(mh_arena *arena, mh_arena *work, const mh_users *users,
                          mh_integers *integers) {
    bool *is_integer = MH_NEW(work, bool, users->input_count);
    for (size_t k = 0; k < integers->count; k++)
        is_integer[integers->items[k].parameter] = true;
    const size_t *met = mh_users_find_partners(work, users, is_integer);
    for (size_t i = 0; i < users->input_count; i++) {
        if (met[i] == SIZE_MAX)
            continue;
        mh_integer *integer =
            &integers->items[mh_integers_find(integers, met[i]) - integers->items];
        MH_APPEND(arena, integer->partners, integer->partner_count, i);
    }
    for (size_t k = 0; k < integers->count; k++)
        if (integers->items[k].partner_count > MH_MOST_PARTNERS)
            integers->items[k].partner_count = 0;
}

static mh_update group_of(mh_arena *arena, const mh_integer *integer, const bool *is_mapped) {
    size_t *inputs = MH_NEW(arena, size_t, 1 + integer->partner_count);
    bool takes_partners = true;
    inputs[0] = integer->parameter;
    for (size_t i = 0; i < integer->partner_count; i++) {
        inputs[1 + i] = integer->partners[i];
        takes_partners &= !is_mapped[integer->partners[i]];
    }
    size_t count = takes_partners ? 1 + integer->partner_count : 1;
    return (mh_update){.input_count = is_mapped[integer->parameter] ? 0 : count, .inputs = inputs};
}

const mh_integers *mh_integers_compile(mh_compilation *job, mh_node log_density, size_t dimension) {
    size_t count = job->integers.count;
    if (count == 0)
        return NULL;
    mh_integers integers = {
        count, mh_arena_copy(job->arena, job->integers.items, count, sizeof(mh_integer)), NULL};
    const bool *is_mapped = find_mapped(job, dimension);
    mh_arena *work = mh_arena_new(NULL);
    mh_users users = mh_users_find(work, job->context->tape, log_density, dimension);
    find_partners(job->arena, work, &users, &integers);
    mh_update *updates = MH_NEW(job->arena, mh_update, count);
    for (size_t k = 0; k < count; k++)
        updates[k] = group_of(job->arena, &integers.items[k], is_mapped);
    if (!job->tracer->may_be_fatal) /* which only the whole density can tell of */
        integers.updates = mh_updates_compile(job->arena, &users, updates, count);
    for (size_t k = 0; k < count; k++)
        integers.items[k].update = updates[k].terms ? &updates[k] : NULL;
    mh_arena_free(work);
    return mh_arena_copy(job->arena, &integers, 1, sizeof integers);
}

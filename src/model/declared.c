/* Holds variables to their bounds and constrained types. */
#include <math.h>

#include "base/number.h"
#include "model/compilation.h"
#include "model/dense/dense.h"
#include "model/tracer/prior.h"

static void narrow_to_prior(mh_compilation *job, const mh_variable *variable,
                            mh_declared_bounds *bounds) {
    const mh_tensor *value = mh_compilation_value(job, variable);
    const mh_token *at = job->context->at;
    mh_elementwise_prior prior = mh_trace_elementwise_prior(job->tracer, variable);
    for (size_t side = 0; side < 2; side++)
        bounds->parts[side] = mh_tensor_copy(job->context, value);
    for (size_t i = 0; i < value->count; i++) {
        mh_element_prior own = mh_trace_element_prior(job->tracer, &prior, i);
        for (size_t side = 0; side < 2; side++)
            bounds->parts[side].nodes[i] = own.ends[side];
    }
    job->context->at = at;
}

/* Declared bounds may repeat the categories' own, but not cut them. */
static void narrow_to_categories(mh_compilation *job, const mh_variable *variable,
                                 mh_declared_bounds *bounds) {
    const mh_expression *call = variable->prior;
    const mh_token *at = job->context->at;
    mh_tensor chances =
        call->count == 2 ? mh_trace_expression(job->tracer, call->parts[1]) : (mh_tensor){0};
    job->context->at = call->token;
    if (call->count != 2 || mh_tensor_rank(&chances) != 1 || chances.count == 0)
        mh_context_refuse(job->context, "%s takes one vector, with an element for each category",
                          call->token->text);
    for (size_t i = 0; i < mh_compilation_value(job, variable)->count; i++) {
        mh_bounds own = mh_declared_bounds_at(bounds, i);
        if (own.lower.id || own.upper.id || own.lower.value > 1 ||
            own.upper.value < (double)chances.count)
            mh_context_refuse(job->context,
                              "bounds cannot cut %s, whose values are 1 to %zu; leave them out",
                              call->token->text, chances.count);
    }
    bounds->parts[MH_LOWER] = mh_tensor_scalar(job->context, MH_INT, mh_node_of(1));
    bounds->parts[MH_UPPER] =
        mh_tensor_scalar(job->context, MH_INT, mh_node_of((double)chances.count));
    job->context->at = at;
}

mh_declared_bounds mh_declared_trace_bounds(mh_compilation *job, const mh_variable *variable) {
    static const double absent[MH_BOUND_KINDS] = {-INFINITY, INFINITY, 0, 1};
    mh_tracer *tracer = job->tracer;
    const mh_tensor *value = mh_compilation_value(job, variable);
    mh_declared_bounds bounds;
    for (size_t kind = 0; kind < MH_BOUND_KINDS; kind++) {
        const mh_expression *given = variable->bounds[kind];
        mh_tensor *part = &bounds.parts[kind];
        *part = given ? mh_trace_expression(tracer, given)
                      : mh_tensor_scalar(tracer->context, MH_REAL, mh_node_of(absent[kind]));
        /* One that fits an array's elements serves for each of them. */
        size_t rank = mh_tensor_rank(part), skipped = mh_tensor_rank(value) - rank;
        bool fits = rank <= mh_tensor_rank(value) && (!rank || skipped <= value->type.arrays);
        for (size_t i = 0; fits && i < rank; i++)
            fits = part->sizes[i] == value->sizes[skipped + i];
        if (given && !fits) {
            tracer->context->at = given->token;
            mh_context_refuse(tracer->context,
                              "this is %s and '%s' is %s; give one number, or one for each",
                              mh_tensor_describe(tracer->context, part), variable->name->text,
                              mh_tensor_describe(tracer->context, value));
        }
    }
    if (variable->prior && variable->prior->callee->family)
        narrow_to_prior(job, variable, &bounds);
    else if (variable->prior && variable->type.base == MH_INT)
        narrow_to_categories(job, variable, &bounds);
    return bounds;
}

mh_bounds mh_declared_bounds_at(const mh_declared_bounds *bounds, size_t element) {
    mh_node nodes[MH_BOUND_KINDS];
    for (size_t kind = 0; kind < MH_BOUND_KINDS; kind++)
        nodes[kind] = bounds->parts[kind].nodes[element % bounds->parts[kind].count];
    return (mh_bounds){nodes[MH_LOWER], nodes[MH_UPPER], nodes[MH_OFFSET], nodes[MH_MULTIPLIER]};
}

mh_bounds mh_declared_box_at(mh_tape *tape, const mh_variable *variable,
                             const mh_declared_bounds *bounds, size_t element) {
    mh_bounds box = mh_declared_bounds_at(bounds, element);
    if (variable->type.base == MH_INT) {
        box.lower = mh_tape_unary(tape, MH_OP_CEIL, box.lower);
        box.upper = mh_tape_unary(tape, MH_OP_FLOOR, box.upper);
    }
    return box;
}

mh_constrained_shape mh_declared_shape(mh_compilation *job, const mh_variable *variable) {
    const mh_tensor *value = mh_compilation_value(job, variable);
    const size_t *sizes = value->sizes + value->type.arrays;
    bool is_matrix = variable->constraint->is_matrix;
    mh_constrained each = {variable->constraint, sizes[0], is_matrix ? sizes[1] : 1};
    const char *rule = mh_constrained_check(each);
    if (rule)
        mh_context_refuse(job->context, "this %s is %zu by %zu; it must be %s", each.type->name,
                          each.rows, each.columns, rule);
    mh_context_spend(job->context,
                     (double)value->count * (each.type->lines ? 1 : (double)each.columns));
    size_t values = each.rows * each.columns;
    return (mh_constrained_shape){each, values, values ? value->count / values : 0};
}

static _Noreturn void refuse_value(mh_compilation *job, const mh_variable *variable,
                                   const mh_array *origin, size_t element, const char *complaint) {
    mh_place declared_at = mh_token_place(variable->name);
    mh_error_set(job->escape.error, MH_BAD_INPUT,
                 origin ? mh_array_place(origin, element) : declared_at, "%s", complaint);
    if (origin)
        mh_error_note(job->escape.error, declared_at, "it is declared here");
    mh_escape_take(&job->escape);
}

/* The parameters of a formula stand in no block of their own. */
static bool is_declaring_parameters(const mh_compilation *job) {
    return job->context->block == MH_BLOCK_PARAMETERS;
}

static void check_constraint(mh_compilation *job, const mh_variable *variable,
                             const mh_array *origin) {
    mh_tracer *tracer = job->tracer;
    mh_constrained_shape shape = mh_declared_shape(job, variable);
    for (size_t i = 0; i < shape.count; i++) {
        mh_node is_at_edge = mh_constrained_require(
            mh_context_spare(tracer->context), tracer->context->tape, shape.each,
            mh_compilation_value(job, variable)->nodes + i * shape.values);
        if (is_declaring_parameters(job))
            mh_tape_note_edge(tracer->context->tape, is_at_edge);
        const char *fault = mh_tape_take_fault(tracer->context->tape);
        if (fault)
            refuse_value(job, variable, origin, i * shape.values,
                         mh_arena_format(job->tracing, "'%s' is not a valid %s; %s",
                                         variable->name->text, variable->constraint->name, fault));
    }
}

static void check_fixed_bound(mh_compilation *job, const mh_variable *variable,
                              const mh_array *origin, size_t element, mh_bound_kind kind,
                              mh_node bound) {
    const mh_tensor *value = mh_compilation_value(job, variable);
    mh_node x = value->nodes[element];
    if (!variable->bounds[kind] || !mh_node_is_constant(x) || !mh_node_is_constant(bound) ||
        (kind == MH_LOWER ? x.value >= bound.value : x.value <= bound.value))
        return;
    char found[MH_NUMBER_ROOM], limit[MH_NUMBER_ROOM];
    mh_number_format(found, x.value);
    mh_number_format(limit, bound.value);
    refuse_value(
        job, variable, origin, element,
        mh_arena_format(job->tracing, "%s is %s; it must be at %s %s",
                        mh_tensor_name_element(job->tracing, variable->name->text, value, element),
                        found, kind == MH_LOWER ? "least" : "most", limit));
}

static const char *describe_bound(mh_arena *arena, mh_node bound) {
    char text[MH_NUMBER_ROOM];
    mh_number_format(text, bound.value);
    return mh_node_is_constant(bound) ? mh_arena_format(arena, "%s", text)
                                      : "a function of the parameters";
}

/* A bound that the parameters decide is given the benefit of the doubt, point by point. */
static void check_has_room(mh_compilation *job, const mh_variable *variable, size_t element,
                           const mh_bounds *bounds) {
    mh_node lower = bounds->lower, upper = bounds->upper;
    bool are_same = lower.id && lower.id == upper.id;
    if (are_same || !((lower.id ? -INFINITY : lower.value) < (upper.id ? INFINITY : upper.value)))
        mh_context_refuse(job->context, "the bounds of '%s'%s are %s; lower must be below upper",
                          mh_tensor_name_element(job->tracing, variable->name->text,
                                                 mh_compilation_value(job, variable), element),
                          variable->prior ? ", within its prior's support," : "",
                          are_same ? "the same"
                                   : mh_arena_format(job->tracing, "%s and %s",
                                                     describe_bound(job->tracing, lower),
                                                     describe_bound(job->tracing, upper)));
    mh_bounds_require_room(job->context->tape, bounds);
}

bool mh_declared_check(mh_compilation *job, const mh_variable *variable, const mh_array *origin) {
    mh_tracer *tracer = job->tracer;
    const mh_tensor *value = mh_compilation_value(job, variable);
    tracer->context->at = variable->name;
    if (variable->constraint) {
        check_constraint(job, variable, origin);
        return !value->count;
    }
    const mh_expression *const *given = variable->bounds;
    bool is_affine = given[MH_OFFSET] || given[MH_MULTIPLIER];
    if (!given[MH_LOWER] && !given[MH_UPPER] && !variable->prior &&
        !(is_affine && is_declaring_parameters(job)))
        return true;
    mh_declared_bounds all = mh_declared_trace_bounds(job, variable);
    for (size_t i = 0; i < value->count; i++) {
        mh_bounds bounds = mh_declared_bounds_at(&all, i);
        if (is_declaring_parameters(job)) {
            check_has_room(job, variable, i, &bounds);
            mh_tape_note_edge(
                tracer->context->tape,
                mh_bounds_is_at_edge(tracer->context->tape, &bounds, value->nodes[i]));
        }
        check_fixed_bound(job, variable, origin, i, MH_LOWER, bounds.lower);
        check_fixed_bound(job, variable, origin, i, MH_UPPER, bounds.upper);
        if (value->nodes[i].id || bounds.lower.id || bounds.upper.id)
            mh_bounds_require(tracer->context->tape, &bounds, value->nodes[i]);
    }
    mh_context_check(tracer->context);
    return !is_affine && mh_tensor_is_constant(&all.parts[MH_LOWER]) &&
           mh_tensor_is_constant(&all.parts[MH_UPPER]);
}

void mh_declared_check_block(mh_compilation *job, mh_block block) {
    MH_EACH_DECLARATION (declaration, job, block)
        mh_declared_check(job, declaration->variable, NULL);
}

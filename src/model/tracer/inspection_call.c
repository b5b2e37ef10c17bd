/* What an inspection says of a call: which element and argument are at fault, by name and value. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/number.h"
#include "model/math/definition.h"
#include "model/tracer/inspection.h"
#include "model/tracer/overload.h"

enum { MOST_SHOWN = 9, MOST_ARGUMENTS = MH_MAX_ARITY + 2 };

/* With more arguments, the name is that of a built-in. */
static const mh_family *family_of(const mh_application *call) {
    const mh_family *family = call->callee && !call->callee->glm ? call->callee->family : NULL;
    return family && call->count <= family->arity + 1 ? family : NULL;
}

/* How many elements the call is vectorised over: 0 if it takes its arguments whole. */
static size_t length_of(const mh_application *call) {
    const mh_callee *callee = call->callee;
    size_t length = 0;
    if (call->count > MOST_ARGUMENTS ||
        (callee && !family_of(call) && (!callee->scalar || callee->builtin)))
        return 0;
    for (size_t k = 0; k < call->count; k++)
        if (mh_tensor_rank(&call->arguments[k]))
            length = call->arguments[k].count;
    return length;
}

/* `room` gets views of the arguments, so that the variables that hold them can still be found. */
static mh_application element_of(const mh_application *call, size_t i, mh_tensor *room) {
    for (size_t k = 0; k < call->count; k++) {
        const mh_tensor *whole = &call->arguments[k];
        room[k] = (mh_tensor){.type.base = whole->type.base == MH_INT ? MH_INT : MH_REAL,
                              .count = 1,
                              .nodes = whole->nodes + (mh_tensor_rank(whole) ? i : 0)};
    }
    return (mh_application){call->callee, call->name, room, call->count, i + 1};
}

/* "x" or "x[2]" if the value is a variable or one element of one, else NULL. */
static const char *name_of(mh_tracer *tracer, const mh_tensor *value) {
    const mh_named_value *holder = value->count ? mh_inspect_holder(tracer, value->nodes) : NULL;
    if (!holder)
        return NULL;
    const char *name = holder->variable->name->text;
    if (mh_tensor_rank(value))
        return value->count == holder->value.count ? name : NULL;
    return mh_tensor_name_element(mh_context_spare(tracer->context), name, &holder->value,
                                  (size_t)(value->nodes - holder->value.nodes));
}

/* The parameter that is this number, if bounds could be declared to keep it from its value. One
 * that has a bound gets to 0 or infinity by rounding. */
static const mh_variable *parameter_in(const mh_tracer *tracer, const mh_tensor *value) {
    const mh_named_value *holder = mh_inspect_holder(tracer, value->nodes);
    const mh_variable *variable = holder ? holder->variable : NULL;
    if (!variable || variable->block != MH_BLOCK_PARAMETERS || variable->constraint)
        return NULL;
    bool has_bound = variable->bounds[MH_LOWER] || variable->bounds[MH_UPPER];
    return has_bound && !isnormal(value->nodes->value) ? NULL : variable;
}

/* The first argument, if it is a parameter and no other is a variable that may depend on one. */
static const mh_variable *sole_parameter(const mh_tracer *tracer, const mh_application *call) {
    if (!call->callee || !call->count || (call->count > 1 && !family_of(call)))
        return NULL;
    for (size_t k = 1; k < call->count; k++) {
        const mh_named_value *holder = mh_inspect_holder(tracer, call->arguments[k].nodes);
        if (holder && holder->variable->block >= MH_BLOCK_PARAMETERS)
            return NULL;
    }
    return mh_tensor_rank(call->arguments) ? NULL : parameter_in(tracer, call->arguments);
}

static void add_element(mh_text *text, const mh_application *call) {
    if (call->element)
        mh_text_format(text, " at element %zu", call->element);
}

/* "uniform is given (x[2] = 3, 0, 1) at element 2" */
static mh_text describe(mh_tracer *tracer, const mh_application *call) {
    mh_text text = mh_text_new(mh_context_spare(tracer->context));
    mh_text_format(&text, call->callee ? "%s is given (" : "'%s' is given (", call->name);
    for (size_t k = 0; k < call->count; k++) {
        const char *name = name_of(tracer, &call->arguments[k]);
        mh_text_format(&text, "%s%s%s", k ? ", " : "", name ? name : "", name ? " = " : "");
        mh_tensor_write(&text, &call->arguments[k], MOST_SHOWN);
    }
    mh_text_add(&text, ")");
    add_element(&text, call);
    return text;
}

/* Among the arguments, the first NaN, or else an infinity, or else 0. */
static double worst_number(const mh_application *call) {
    double worst = 0;
    for (const mh_tensor *next = call->arguments; next < call->arguments + call->count; next++)
        for (size_t i = 0; i < next->count && !isnan(worst); i++)
            if (!isfinite(next->nodes[i].value))
                worst = next->nodes[i].value;
    return worst;
}

/* Argument `index` of "mu, sigma". */
static const char *argument_name(mh_tracer *tracer, const char *signature, size_t index) {
    for (; index > 0; index--)
        signature = strchr(signature, ' ') + 1;
    return mh_arena_text(tracer->context->arena, signature, strcspn(signature, ","));
}

static _Noreturn void refuse(mh_tracer *tracer, const char *found, const char *rule) {
    mh_context_refuse(tracer->context, "%s%s%s%s", tracer->is_at_point ? "" : MH_ALWAYS_FAILS,
                      found, *found ? "; " : "", rule);
}

static void check_argument(mh_tracer *tracer, const mh_application *call, size_t k,
                           const char *role, mh_domain domain) {
    const mh_tensor *argument = &call->arguments[k];
    double value = argument->nodes->value;
    if (!mh_node_is_constant(*argument->nodes) || mh_domain_holds(domain, value))
        return;
    mh_inspection *seen = tracer->inspection;
    seen->culprit = value;
    seen->argument = k + 1;
    seen->parameter = parameter_in(tracer, argument);
    char number[MH_NUMBER_ROOM];
    const char *name = name_of(tracer, argument);
    mh_text text = mh_text_new(tracer->context->arena);
    mh_text_format(&text, "%s: %s", call->name, role);
    if (name && strcmp(name, role) != 0)
        mh_text_format(&text, " (%s)", name);
    mh_text_format(&text, " is %s", mh_inspect_number(number, value));
    if (!name)
        add_element(&text, call);
    refuse(tracer, text.data,
           mh_arena_format(tracer->context->arena, "it must be %s", mh_domain_words(domain)));
}

static void check_domains(mh_tracer *tracer, const mh_application *call) {
    const mh_family *family = family_of(call);
    size_t first = call->count - family->arity; /* a draw has no variate */
    for (size_t k = 0; k < family->arity; k++)
        check_argument(tracer, call, first + k, argument_name(tracer, family->signature, k),
                       family->definition->arguments[k].domain);
    if (call->callee->part == MH_FAMILY_DENSITY)
        check_argument(tracer, call, 0, "the variate", family->definition->variate.domain);
}

/* Refuses the call in hand for a requirement that it fails, with the values. */
static _Noreturn void refuse_call(void *self, const char *reason) {
    mh_tracer *tracer = self;
    mh_inspection *seen = tracer->inspection;
    const mh_application *call = seen->call;
    if (!call)
        refuse(tracer, "", reason);
    size_t length = length_of(call);
    for (size_t i = 0; i < length; i++) {
        mh_tensor room[MOST_ARGUMENTS];
        mh_stack_mark mark = tracer->context->stack->top;
        mh_application element = element_of(call, i, room);
        mh_inspect_call(tracer, &element);
        mh_stack_release(tracer->context->stack, mark);
    }
    seen->element = call->element;
    if (family_of(call) && !length)
        check_domains(tracer, call);
    seen->culprit = worst_number(call);
    seen->parameter = sole_parameter(tracer, call);
    refuse(tracer, describe(tracer, call).data, reason);
}

/* `worst` is that of the call's arguments. A number that they pass on keeps its origin. */
static void note_number(mh_tracer *tracer, const mh_application *call, double worst,
                        mh_node *node) {
    mh_inspection *seen = tracer->inspection;
    if (isnan(node->value) && isnan(worst)) {
        node->value = worst;
        return;
    }
    if (isinf(node->value) && worst != 0)
        return;
    char number[MH_NUMBER_ROOM];
    mh_text text = describe(tracer, call);
    mh_text_format(&text, " and gives %s", mh_inspect_number(number, node->value));
    mh_origin origin = {.at = tracer->context->at, .text = text.data};
    origin.parameter = worst == 0 && !(node->value > 0) ? sole_parameter(tracer, call) : NULL;
    if (isnan(node->value)) {
        *node = mh_inspect_new_nan(tracer, origin);
        return;
    }
    snprintf(seen->infinity_text, sizeof seen->infinity_text, "%s", text.data);
    origin.text = seen->infinity_text;
    seen->infinity = call->count ? origin : (mh_origin){0};
}

static bool needs_origin(mh_node node) {
    return !isfinite(node.value) && !mh_nan_has_origin(node.value);
}

/* A distribution gives the sum over its elements. */
static void note_sum(mh_tracer *tracer, const mh_application *call, size_t length, mh_node *sum) {
    for (size_t i = 0; i < length; i++) {
        mh_tensor room[MOST_ARGUMENTS];
        mh_stack_mark mark = tracer->context->stack->top;
        mh_application element = element_of(call, i, room);
        double term = mh_inspect_call(tracer, &element).nodes->value;
        mh_stack_release(tracer->context->stack, mark);
        if (isnan(term))
            sum->value = term;
        if (isnan(term) || term == sum->value)
            return;
    }
}

static void note_result(mh_tracer *tracer, const mh_application *call, const mh_tensor *result) {
    size_t length = length_of(call);
    const mh_node *noted = NULL;
    for (size_t i = 0; i < result->count; i++) {
        mh_node *node = &result->nodes[i];
        if (!needs_origin(*node))
            continue;
        if (length && !mh_tensor_rank(result)) {
            note_sum(tracer, call, length, node);
        } else if (length) {
            mh_tensor room[MOST_ARGUMENTS];
            mh_application element = element_of(call, i, room);
            note_number(tracer, &element, worst_number(&element), node);
        } else if (!noted || (isnan(node->value) && !isnan(noted->value))) {
            note_number(tracer, call, worst_number(call), node);
            noted = node;
        } else if (isnan(node->value)) {
            *node = *noted;
        }
    }
}

mh_tensor mh_inspect_call(mh_tracer *tracer, const mh_application *call) {
    const mh_application *outer = tracer->inspection->call;
    mh_context_check(tracer->context);
    tracer->inspection->call = call;
    mh_tensor result =
        mh_trace_built_in(tracer, call->callee, call->name, call->arguments, call->count);
    tracer->inspection->call = outer;
    note_result(tracer, call, &result);
    return result;
}

static void note_operation(void *self, const mh_tensor *operands, const mh_tensor *result) {
    mh_tracer *tracer = self;
    note_result(tracer, &(mh_application){NULL, tracer->context->at->text, operands, 2, 0}, result);
}

void mh_inspect_begin(mh_tracer *tracer, mh_inspection *inspection) {
    tracer->inspection = inspection;
    tracer->context->observer = (mh_observer){refuse_call, note_operation, tracer};
}

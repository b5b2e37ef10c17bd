#include "model/tracer/overload.h"

#include <string.h>

#include "base/text.h"
#include "model/library/builtin.h"
#include "model/library/distribution.h"

/* Of each variable from `first` on. */
static size_t count_promotions(const mh_variable *first, const mh_tensor *values, size_t count) {
    size_t promotions = 0, i = 0;
    for (; first && i < count; first = first->next, i++) {
        size_t more = mh_count_promotions(first, &values[i]);
        if (more == SIZE_MAX)
            return SIZE_MAX;
        promotions += more;
    }
    return first || i < count ? SIZE_MAX : promotions;
}

size_t mh_count_promotions(const mh_variable *wanted, const mh_tensor *value) {
    if (!mh_type_accepts(wanted->type, value->type))
        return SIZE_MAX;
    return value->members ? count_promotions(wanted->members, value->members, value->member_count)
                          : wanted->type.base != value->type.base;
}

mh_tensor mh_trace_promote(mh_tracer *tracer, const mh_variable *wanted, mh_tensor value) {
    value.type = wanted->type;
    if (!value.members)
        return value;
    value = mh_tuple_of(tracer->context, value.members, value.member_count, value.type.arrays);
    const mh_variable *member = wanted->members;
    for (size_t k = 0; k < value.member_count; k++, member = member->next)
        value.members[k] = mh_trace_promote(tracer, member, value.members[k]);
    return value;
}

/* `outer` dimensions are those of the tuples that hold it. */
static void name_type(mh_tracer *tracer, mh_text *text, const mh_variable *variable,
                      unsigned outer) {
    mh_type type = variable->type;
    mh_text_add(text, mh_type_name(tracer->context, (mh_type){type.base, type.arrays - outer}));
    for (const mh_variable *member = variable->members; member; member = member->next) {
        mh_text_add(text, member == variable->members ? "(" : ", ");
        name_type(tracer, text, member, type.arrays);
    }
    mh_text_add(text, variable->members ? ")" : "");
}

const char *mh_trace_type_name(mh_tracer *tracer, const mh_variable *variable) {
    mh_text text = mh_text_new(tracer->context->arena);
    name_type(tracer, &text, variable, 0);
    return text.data;
}

const mh_routine *mh_trace_find_overload(mh_tracer *tracer, const mh_callee *callee,
                                         const mh_tensor *arguments, size_t count) {
    const mh_routine *best = NULL;
    size_t fewest = SIZE_MAX;
    bool is_tied = false;
    for (const mh_routine *next = callee->user->functions; next; next = next->next) {
        size_t promotions = count_promotions(next->arguments, arguments, count);
        is_tied = promotions == fewest || (is_tied && promotions > fewest);
        if (promotions < fewest) {
            best = next;
            fewest = promotions;
        }
    }
    if (best && is_tied)
        mh_context_refuse(tracer->context,
                          "two overloads of '%s' fit (%s) equally; make the ints real",
                          best->name->text, mh_tensors_describe(tracer->context, arguments, count));
    return best;
}

static _Noreturn void refuse_arguments(mh_tracer *tracer, const mh_callee *callee, const char *name,
                                       const mh_tensor *arguments, size_t count) {
    mh_text forms = mh_text_new(tracer->context->arena);
    for (const mh_routine *function = callee->user->functions; function;
         function = function->next) {
        mh_text_add(&forms, " or (");
        for (const mh_variable *argument = function->arguments; argument; argument = argument->next)
            mh_text_format(&forms, "%s%s", mh_trace_type_name(tracer, argument),
                           argument->next ? ", " : "");
        mh_text_add(&forms, ")");
    }
    if (callee->builtin)
        mh_builtin_describe(callee->builtin, &forms);
    if (callee->scalar)
        mh_text_format(&forms, " or %zu argument%s", callee->scalar->arity,
                       callee->scalar->arity == 1 ? "" : "s");
    mh_context_refuse(tracer->context, "%s is given (%s); it takes%s", name,
                      mh_tensors_describe(tracer->context, arguments, count),
                      forms.data + sizeof " or" - 1);
}

static mh_tensor dispatch(mh_tracer *tracer, const mh_callee *callee, const char *name,
                          const mh_tensor *arguments, size_t count) {
    const mh_builtin *builtin =
        mh_builtin_match(tracer->context, callee->builtin, arguments, count);
    if (builtin && mh_builtin_gives_jacobian(builtin)) {
        const mh_tensor *pair = mh_builtin_call(tracer->context, builtin, arguments, count).members;
        mh_context_check(tracer->context);
        mh_trace_add_term(tracer, *pair[1].nodes);
        return pair[0];
    }
    if (builtin)
        return mh_builtin_call(tracer->context, builtin, arguments, count);
    if (callee->family || callee->joint)
        return mh_distribution_apply(tracer->context, callee, arguments, count);
    const mh_scalar_function *scalar = callee->scalar;
    if (scalar && scalar->arity != count)
        scalar = mh_scalar_find(scalar->name, count);
    if (!scalar || scalar->arity != count)
        refuse_arguments(tracer, callee, name, arguments, count);
    return mh_builtin_call_scalar(tracer->context, scalar, arguments);
}

mh_tensor mh_trace_built_in(mh_tracer *tracer, const mh_callee *callee, const char *name,
                            const mh_tensor *arguments, size_t count) {
    mh_tensor result = dispatch(tracer, callee, name, arguments, count);
    mh_context_check(tracer->context);
    return result;
}

size_t mh_first_tuple(const mh_tensor *values, size_t count) {
    size_t i = 0;
    while (i < count && !values[i].members)
        i++;
    return i;
}

/* The functions that make an array of the items of their first `containers` arguments. */
static const struct {
    const char *name;
    size_t containers;
    bool adds_dimensions;
} rearrangers[] = {{"rep_array", 1, true}, {"append_array", 2, false}, {"head", 1, false},
                   {"tail", 1, false},     {"segment", 1, false},      {"reverse", 1, false}};

static mh_tensor rearrange(mh_tracer *tracer, const mh_application *call, size_t row) {
    const mh_tensor *tuple = call->arguments;
    mh_tensor *given = mh_context_push(tracer->context, call->count, sizeof *given);
    mh_tensor *members = mh_tuple_new_members(tracer->context, tuple);
    mh_application inner = {call->callee, call->name, given, call->count, 0};
    for (size_t k = 0; k < tuple->member_count; k++) {
        for (size_t i = 0; i < call->count; i++)
            given[i] = i < rearrangers[row].containers ? tuple[i].members[k] : tuple[i];
        members[k] = mh_first_tuple(given, call->count) < call->count
                         ? mh_trace_on_tuples(tracer, &inner)
                         : mh_trace_built_in(tracer, call->callee, call->name, given, call->count);
    }
    unsigned added = rearrangers[row].adds_dimensions ? (unsigned)call->count - 1 : 0;
    return mh_tuple_of(tracer->context, members, tuple->member_count, tuple->type.arrays + added);
}

static bool can_rearrange(const mh_application *call, size_t row) {
    const mh_tensor *first = call->arguments;
    size_t containers = rearrangers[row].containers;
    if (strcmp(call->name, rearrangers[row].name) != 0 || call->count < containers ||
        !(first->type.arrays || rearrangers[row].adds_dimensions))
        return false;
    for (size_t i = 0; i < call->count; i++)
        if (first[i].member_count != (i < containers ? first->member_count : 0) ||
            (i < containers && first[i].type.arrays != first->type.arrays))
            return false;
    return true;
}

mh_tensor mh_trace_on_tuples(mh_tracer *tracer, const mh_application *call) {
    for (size_t row = 0; row < MH_COUNT(rearrangers); row++)
        if (can_rearrange(call, row))
            return rearrange(tracer, call, row);
    const mh_tensor *first = call->arguments;
    if (call->count == 1 && first->type.arrays &&
        (strcmp(call->name, "size") == 0 || strcmp(call->name, "dims") == 0)) {
        mh_tensor array =
            mh_tensor_new(tracer->context, (mh_type){MH_INT, first->type.arrays}, first->sizes);
        mh_tensor_fill(&array, mh_node_of(0));
        return mh_trace_built_in(tracer, call->callee, call->name, &array, 1);
    }
    if (call->callee->user->functions)
        refuse_arguments(tracer, call->callee, call->name, first, call->count);
    mh_context_refuse(tracer->context,
                      "%s is given (%s); it takes no such tuple, so give it members, as in t.1",
                      call->name, mh_tensors_describe(tracer->context, first, call->count));
}

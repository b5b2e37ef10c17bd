#include "model/tracer/overload.h"

#include "base/text.h"
#include "model/library/builtin.h"
#include "model/library/distribution.h"

/* How many ints must become reals, or SIZE_MAX if the arguments do not fit. */
static size_t count_promotions(const mh_routine *function, const mh_tensor *arguments,
                               size_t count) {
    if (function->arity != count)
        return SIZE_MAX;
    size_t promotions = 0;
    for (const mh_variable *wanted = function->arguments; wanted; wanted = wanted->next) {
        mh_type given = arguments++->type;
        if (!mh_type_accepts(wanted->type, given))
            return SIZE_MAX;
        promotions += wanted->type.base != given.base;
    }
    return promotions;
}

const mh_routine *mh_trace_find_overload(mh_tracer *tracer, const mh_callee *callee,
                                         const mh_tensor *arguments, size_t count) {
    const mh_routine *best = NULL;
    size_t fewest = SIZE_MAX;
    bool is_tied = false;
    for (const mh_routine *next = callee->user->functions; next; next = next->next) {
        size_t promotions = count_promotions(next, arguments, count);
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
            mh_text_format(&forms, "%s%s", mh_type_name(tracer->context, argument->type),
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

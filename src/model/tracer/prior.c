#include "model/tracer/prior.h"

#include <math.h>

mh_elementwise_prior mh_trace_elementwise_prior(mh_tracer *tracer, const mh_variable *parameter) {
    mh_context *context = tracer->context;
    const mh_expression *call = parameter->prior;
    const mh_tensor *given = mh_trace_parts(tracer, call);
    mh_elementwise_prior prior = {call->callee->family, given + 1, {NULL, NULL}};
    for (size_t k = 1; k < call->count; k++) {
        context->at = call->parts[k]->token;
        if (mh_tensor_rank(&given[k]) && (!mh_tensor_rank(given) || given[k].count != given->count))
            mh_context_refuse(context,
                              "this is %s and '%s' is %s; give one number, or one for each, or "
                              "give the parameter that `size`",
                              mh_tensor_describe(context, &given[k]), parameter->name->text,
                              mh_tensor_describe(context, given));
    }
    for (size_t side = 0; side < 2; side++) {
        if (!parameter->bounds[side])
            continue;
        mh_tensor *bound = mh_context_push(context, 1, sizeof *bound);
        *bound = mh_trace_expression(tracer, parameter->bounds[side]);
        prior.bounds[side] = bound;
    }
    context->at = call->token;
    return prior;
}

static mh_node element_of(const mh_tensor *tensor, size_t element) {
    return tensor->nodes[element % tensor->count];
}

mh_element_prior mh_trace_element_prior(mh_tracer *tracer, const mh_elementwise_prior *prior,
                                        size_t element) {
    mh_tape *tape = tracer->context->tape;
    mh_element_prior own = {.cuts = {mh_node_of(-INFINITY), mh_node_of(INFINITY)}};
    for (size_t k = 0; k < prior->family->arity; k++)
        own.arguments[k] = element_of(&prior->arguments[k], element);
    mh_family_support(tape, prior->family, own.arguments, own.ends);
    for (size_t side = 0; side < 2; side++) {
        double none = own.cuts[side].value;
        mh_node end = own.ends[side];
        mh_node bound = prior->bounds[side] ? element_of(prior->bounds[side], element) : end;
        if (mh_node_equals(bound, none) || (bound.id && bound.id == end.id))
            continue;
        mh_node cuts = mh_node_equals(end, none) ? mh_node_of(1)
                       : side                    ? mh_tape_binary(tape, MH_OP_LESS, bound, end)
                                                 : mh_tape_binary(tape, MH_OP_LESS, end, bound);
        if (mh_node_equals(cuts, 0))
            continue;
        own.ends[side] = own.cuts[side] = mh_tape_select(tape, cuts, bound, end);
        own.is_cut = true;
    }
    if (own.is_cut && !mh_family_has(prior->family, MH_FAMILY_LCDF))
        mh_context_refuse(tracer->context,
                          "%s has no cdf, so it cannot be cut to the parameter's bounds; leave "
                          "them out",
                          prior->family->name);
    return own;
}

void mh_trace_prior(mh_tracer *tracer, const mh_statement *statement) {
    const mh_variable *parameter = statement->variable;
    mh_tape *tape = tracer->context->tape;
    mh_trace_tilde(tracer, statement);
    if (!parameter->prior->callee->family)
        return;
    mh_elementwise_prior prior = mh_trace_elementwise_prior(tracer, parameter);
    for (size_t i = 0; i < tracer->frame->slots[parameter->slot].value.count; i++) {
        mh_element_prior own = mh_trace_element_prior(tracer, &prior, i);
        if (!own.is_cut)
            continue;
        mh_node mass =
            mh_family_log_mass(tape, prior.family, own.cuts[0], own.cuts[1], own.arguments);
        mh_tape_require(tape, mh_tape_binary(tape, MH_OP_LESS, mh_node_of(-INFINITY), mass),
                        "a prior must have some mass within the parameter's bounds");
        mh_trace_add_term(tracer, mh_tape_unary(tape, MH_OP_NEG, mass));
    }
}

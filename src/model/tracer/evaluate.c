#include "model/tracer/tracer.h"

enum { MAX_PATH_SEARCH = 64 }; /* giving up only leaves a select on the tape */

static bool lies_within(const mh_path *path, const mh_path *wider) {
    for (size_t i = 0; path && i < MAX_PATH_SEARCH; i++, path = path->wider)
        if (path == wider)
            return true;
    return false;
}

static mh_tensor read_variable(mh_tracer *tracer, const mh_expression *use) {
    mh_slot *slot = &tracer->frame->slots[use->variable->slot];
    if (slot->assigned_on && lies_within(tracer->path, slot->assigned_on))
        return mh_tensor_scalar(tracer->context, slot->value.type.base, slot->latest);
    return slot->value;
}

static mh_tensor read_number(mh_tracer *tracer, const mh_expression *number) {
    return mh_tensor_scalar(tracer->context, number->holds_ints ? MH_INT : MH_REAL, number->number);
}

static mh_tensor refuse_string(mh_tracer *tracer, const mh_expression *string) {
    mh_context_refuse(tracer->context, "found the text \"%s\"; only print and reject take text",
                      string->token->text);
}

static mh_tensor refuse_function(mh_tracer *tracer, const mh_expression *name) {
    mh_context_refuse(tracer->context, "'%s' is a function; call it with arguments",
                      name->token->text);
}

static mh_tensor read_target(mh_tracer *tracer, const mh_expression *call) {
    if (tracer->context->is_formula)
        mh_context_refuse(tracer->context,
                          "%s() has no value in a formula; it belongs in a Stan program",
                          call->token->text);
    return mh_tensor_scalar(tracer->context, MH_REAL, mh_trace_target(tracer));
}

static mh_tensor negate(mh_tracer *tracer, const mh_expression *negation) {
    mh_tensor operand = mh_trace_expression(tracer, negation->parts[0]);
    mh_tensor negated = mh_tensor_map(tracer->context, MH_OP_NEG, &operand);
    mh_tensor_check_ints(tracer->context, &negated);
    return negated;
}

static mh_tensor transpose(mh_tracer *tracer, const mh_expression *transposition) {
    mh_tensor operand = mh_trace_expression(tracer, transposition->parts[0]);
    return mh_tensor_transpose(tracer->context, &operand);
}

static bool gives_truth(const mh_expression *expression) {
    return expression->kind == MH_EXPRESSION_NOT ||
           (expression->kind == MH_EXPRESSION_BINARY && expression->operation < MH_PLUS);
}

mh_node mh_trace_condition(mh_tracer *tracer, const mh_expression *expression) {
    mh_tensor value = mh_trace_expression(tracer, expression);
    if (mh_tensor_rank(&value)) {
        tracer->context->at = expression->token;
        mh_context_refuse(tracer->context, "the condition is %s; it must be a single number",
                          mh_tensor_describe(tracer->context, &value));
    }
    return gives_truth(expression)
               ? *value.nodes
               : mh_guard_not(tracer->context, mh_guard_not(tracer->context, *value.nodes));
}

static mh_tensor deny(mh_tracer *tracer, const mh_expression *denial) {
    mh_node truth = mh_trace_condition(tracer, denial->parts[0]);
    return mh_tensor_scalar(tracer->context, MH_INT, mh_guard_not(tracer->context, truth));
}

/* The right side is reached only where the left does not settle the answer. */
static mh_tensor short_circuit(mh_tracer *tracer, const mh_expression *logic) {
    bool is_and = logic->operation == MH_AND;
    mh_node truth = mh_trace_condition(tracer, logic->parts[0]);
    mh_node open = is_and ? truth : mh_guard_not(tracer->context, truth);
    if (!mh_guard_is_never(open)) {
        const mh_path *outer = tracer->path;
        mh_trace_narrow(tracer, outer, open);
        mh_node right = mh_trace_condition(tracer, logic->parts[1]);
        mh_trace_follow(tracer, outer);
        truth = (is_and ? mh_guard_both : mh_guard_either)(tracer->context, truth, right);
    }
    return mh_tensor_scalar(tracer->context, MH_INT, truth);
}

/* Whether a + factor * b is a real sum, element by element, of the shape of b. */
static bool is_scaled_sum(const mh_tensor *a, const mh_tensor *factor, const mh_tensor *b) {
    return !mh_tensor_rank(factor) && !b->type.arrays &&
           (factor->type.base != MH_INT || b->type.base != MH_INT) &&
           (!mh_tensor_rank(a) || mh_tensor_same_shape(a, b));
}

/* A linear predictor is mostly steps of a + b * x. As one operation they take half the tape. */
static mh_tensor add_product(mh_tracer *tracer, const mh_tensor *a, const mh_expression *product) {
    const mh_tensor *factors = mh_trace_parts(tracer, product);
    bool scalar_is_first = !mh_tensor_rank(factors);
    const mh_tensor *factor = &factors[scalar_is_first ? 0 : 1];
    const mh_tensor *b = &factors[scalar_is_first ? 1 : 0];
    if (!is_scaled_sum(a, factor, b) || (tracer->inspection && tracer->is_at_point)) {
        const mh_token *plus = tracer->context->at;
        tracer->context->at = product->token;
        mh_tensor term = mh_operator_apply(tracer->context, MH_TIMES, factors, factors + 1);
        tracer->context->at = plus;
        return mh_operator_apply(tracer->context, MH_PLUS, a, &term);
    }
    mh_tensor sum = mh_tensor_new(tracer->context, mh_type_real(b->type), b->sizes);
    mh_node weights[] = {mh_node_of(1), *factor->nodes};
    for (size_t i = 0, step = mh_tensor_rank(a) > 0; i < sum.count; i++)
        sum.nodes[i] = mh_tape_dot(tracer->context->tape, weights, 1,
                                   (mh_node[]){a->nodes[i * step], b->nodes[i]}, 1, 2);
    return sum;
}

mh_tensor mh_trace_combine(mh_tracer *tracer, const mh_tensor *a, mh_operator operation,
                           const mh_expression *right) {
    if (operation == MH_PLUS && right->kind == MH_EXPRESSION_BINARY && right->operation == MH_TIMES)
        return add_product(tracer, a, right);
    mh_tensor b = mh_trace_expression(tracer, right);
    return mh_operator_apply(tracer->context, operation, a, &b);
}

static mh_tensor operate(mh_tracer *tracer, const mh_expression *binary) {
    if (binary->operation == MH_AND || binary->operation == MH_OR)
        return short_circuit(tracer, binary);
    mh_tensor left = mh_trace_expression(tracer, binary->parts[0]);
    return mh_trace_combine(tracer, &left, binary->operation, binary->parts[1]);
}

static mh_tensor choose_by_select(mh_tracer *tracer, const mh_expression *choice,
                                  mh_node condition) {
    const mh_path *outer = tracer->path;
    mh_trace_narrow(tracer, outer, condition);
    mh_tensor yes = mh_trace_value(tracer, choice->parts[1]);
    mh_trace_narrow(tracer, outer, mh_guard_not(tracer->context, condition));
    mh_tensor no = mh_trace_value(tracer, choice->parts[2]);
    mh_trace_follow(tracer, outer);
    if (!mh_tuple_same_shape(&yes, &no))
        mh_context_refuse(tracer->context, "the sides of ?: are %s and %s; they must be alike",
                          mh_tensor_describe(tracer->context, &yes),
                          mh_tensor_describe(tracer->context, &no));
    return mh_tuple_select(tracer->context, condition, &yes, &no);
}

static mh_tensor choose(mh_tracer *tracer, const mh_expression *choice) {
    mh_node condition = mh_trace_condition(tracer, choice->parts[0]);
    mh_tensor chosen = mh_node_is_constant(condition)
                           ? mh_trace_value(tracer, choice->parts[condition.value != 0 ? 1 : 2])
                           : choose_by_select(tracer, choice, condition);
    if (!choice->holds_ints)
        chosen.type = mh_type_real(chosen.type);
    return chosen;
}

mh_tensor *mh_trace_parts(mh_tracer *tracer, const mh_expression *expression) {
    mh_tensor *parts = mh_context_push(tracer->context, expression->count, sizeof *parts);
    for (size_t i = 0; i < expression->count; i++)
        parts[i] = mh_trace_expression(tracer, expression->parts[i]);
    return parts;
}

mh_tensor *mh_trace_values(mh_tracer *tracer, const mh_expression *expression) {
    mh_tensor *values = mh_context_push(tracer->context, expression->count, sizeof *values);
    for (size_t i = 0; i < expression->count; i++)
        values[i] = mh_trace_value(tracer, expression->parts[i]);
    return values;
}

/* {item, ...} or [item, ...] */
static mh_tensor gather(mh_tracer *tracer, const mh_expression *literal) {
    if (!literal->count)
        return mh_tensor_grid(tracer->context, MH_ROW_VECTOR, 1, 0);
    const mh_tensor *items = mh_trace_values(tracer, literal);
    mh_base base = items->type.base;
    bool is_row = literal->kind == MH_EXPRESSION_ROW;
    if (is_row && (items->type.arrays || (base > MH_REAL && base != MH_ROW_VECTOR)))
        mh_context_refuse(tracer->context, "found %s inside [ ]; it holds numbers or row vectors",
                          mh_tensor_describe(tracer->context, items));
    for (size_t i = 1; i < literal->count; i++)
        if (!mh_tuple_same_shape(items, &items[i]))
            mh_context_refuse(tracer->context, "the items are %s and %s; they must be alike",
                              mh_tensor_describe(tracer->context, items),
                              mh_tensor_describe(tracer->context, &items[i]));
    mh_tensor whole = mh_tuple_stack(tracer->context, items, literal->count);
    if (is_row)
        whole.type = (mh_type){base == MH_ROW_VECTOR ? MH_MATRIX : MH_ROW_VECTOR, 0};
    return whole;
}

static mh_tensor make_tuple(mh_tracer *tracer, const mh_expression *tuple) {
    return mh_tuple_of(tracer->context, mh_trace_values(tracer, tuple), tuple->count,
                       tuple->variable ? tuple->variable->type.arrays : 0);
}

static mh_tensor read_member(mh_tracer *tracer, const mh_expression *access) {
    mh_tensor tuple = mh_trace_value(tracer, access->parts[0]);
    if (tuple.type.arrays || access->member >= tuple.member_count)
        mh_context_refuse(tracer->context, "%s has no member %s",
                          mh_tensor_describe(tracer->context, &tuple), access->token->text + 1);
    return tuple.members[access->member];
}

static mh_tensor call_for_value(mh_tracer *tracer, const mh_expression *call) {
    mh_tensor result = mh_trace_call(tracer, call);
    if (result.type.base == MH_VOID)
        mh_context_refuse(tracer->context, "'%s' returns nothing; call it as a statement",
                          call->token->text);
    return result;
}

static mh_tensor (*const rules[])(mh_tracer *tracer, const mh_expression *expression) = {
    [MH_EXPRESSION_NUMBER] = read_number,
    [MH_EXPRESSION_STRING] = refuse_string,
    [MH_EXPRESSION_VARIABLE] = read_variable,
    [MH_EXPRESSION_FUNCTION] = refuse_function,
    [MH_EXPRESSION_TARGET] = read_target,
    [MH_EXPRESSION_NEGATE] = negate,
    [MH_EXPRESSION_NOT] = deny,
    [MH_EXPRESSION_TRANSPOSE] = transpose,
    [MH_EXPRESSION_BINARY] = operate,
    [MH_EXPRESSION_CHOICE] = choose,
    [MH_EXPRESSION_INDEX] = mh_trace_indexed,
    [MH_EXPRESSION_ARRAY] = gather,
    [MH_EXPRESSION_ROW] = gather,
    [MH_EXPRESSION_TUPLE] = make_tuple,
    [MH_EXPRESSION_MEMBER] = read_member,
    [MH_EXPRESSION_CALL] = call_for_value,
    [MH_EXPRESSION_SOLVER] = mh_trace_solver,
    [MH_EXPRESSION_REDUCE_SUM] = mh_trace_higher_order,
    [MH_EXPRESSION_MAP_RECT] = mh_trace_higher_order,
};

mh_tensor mh_trace_value(mh_tracer *tracer, const mh_expression *expression) {
    const mh_token *outer = tracer->context->at;
    tracer->context->at = expression->token;
    mh_trace_descend(tracer);
    mh_tensor value = rules[expression->kind](tracer, expression);
    tracer->depth--;
    tracer->context->at = outer;
    return value;
}

mh_tensor mh_trace_expression(mh_tracer *tracer, const mh_expression *expression) {
    mh_tensor value = mh_trace_value(tracer, expression);
    if (value.members) {
        tracer->context->at = expression->token;
        mh_context_refuse(tracer->context,
                          "found %s; a tuple cannot stand here, but its members can, as in t.1",
                          mh_tensor_describe(tracer->context, &value));
    }
    return value;
}

#include "model/tracer/inspection.h"

#include <math.h>
#include <string.h>

#include "base/number.h"

/* A payload is the origin's number, from 1, and below that the element of a variable. */
enum { ELEMENT_BITS = 32, ORIGIN_MASK = 0xffff, MOST_SHOWN = 16 };
static const uint64_t QUIET_NAN = 0x7ff8000000000000;

static uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static size_t origin_number(double value) {
    return isnan(value) ? bits_of(value) >> ELEMENT_BITS & ORIGIN_MASK : 0;
}

bool mh_nan_has_origin(double nan) {
    return origin_number(nan) > 0;
}

static mh_node nan_from(size_t origin, size_t element) {
    uint64_t bits = QUIET_NAN | (uint64_t)(origin + 1) << ELEMENT_BITS | element;
    mh_node node = {0, 0};
    memcpy(&node.value, &bits, sizeof bits);
    return node;
}

const char *mh_inspect_number(char *room, double value) {
    mh_number_format(room, value);
    return isnan(value) ? "NaN" : room;
}

void mh_inspect_variable(mh_tracer *tracer, const mh_variable *variable) {
    mh_inspection *seen = tracer->inspection;
    mh_named_value named = {variable, tracer->frame->slots[variable->slot].value};
    if (tracer->live_count < MH_MAX_LIVE_VARIABLES)
        seen->live[tracer->live_count++] = named;
    size_t origin = 0;
    while (origin < seen->origin_count && seen->origins[origin].declared.variable != variable)
        origin++;
    if (origin == MH_MAX_ORIGINS)
        return;
    seen->origin_count += origin == seen->origin_count;
    seen->origins[origin] = (mh_origin){.declared = named, .at = variable->name};
    for (size_t i = 0; i < named.value.count; i++)
        if (isnan(named.value.nodes[i].value))
            named.value.nodes[i] = nan_from(origin, i);
}

const mh_named_value *mh_inspect_holder(const mh_tracer *tracer, const mh_node *node) {
    for (size_t i = tracer->live_count; i-- > 0;) {
        const mh_named_value *named = &tracer->inspection->live[i];
        if ((uintptr_t)node - (uintptr_t)named->value.nodes < named->value.count * sizeof *node)
            return named;
    }
    return NULL;
}

mh_node mh_inspect_new_nan(mh_tracer *tracer, mh_origin origin) {
    mh_inspection *seen = tracer->inspection;
    if (seen->origin_count == MH_MAX_ORIGINS)
        return mh_node_of(NAN);
    origin.text = mh_arena_text(tracer->context->arena, origin.text, strlen(origin.text));
    seen->origins[seen->origin_count] = origin;
    return nan_from(seen->origin_count++, 0);
}

static _Noreturn void refuse_term(mh_tracer *tracer, double term) {
    mh_inspection *seen = tracer->inspection;
    char number[MH_NUMBER_ROOM];
    if (isinf(term) && seen->infinity.at == tracer->context->at) {
        seen->parameter = seen->infinity.parameter;
        mh_context_refuse(tracer->context, "%s", seen->infinity.text);
    }
    seen->culprit = term;
    mh_context_refuse(
        tracer->context, "this %s %s%s", tracer->context->is_formula ? "formula is" : "adds",
        mh_inspect_number(number, term), tracer->context->is_formula ? "" : " to the log density");
}

bool mh_inspect_term(mh_tracer *tracer, mh_node term) {
    mh_inspection *seen = tracer->inspection;
    if (tracer->is_at_point && !isfinite(term.value))
        refuse_term(tracer, term.value);
    seen->infinity.at = NULL;
    seen->runs += seen->run_at != tracer->context->at;
    seen->run_at = tracer->context->at;
    if (seen->runs > seen->last_run)
        return false;
    seen->kept_at = tracer->context->at;
    seen->kept_called_at = tracer->context->called_at;
    return true;
}

static void note_variable(mh_tracer *tracer, const mh_named_value *declared, size_t element) {
    mh_error *error = tracer->context->escape->error, unread;
    const mh_token *name = declared->variable->name;
    if (element >= declared->value.count) /* it has since been declared again, and smaller */
        return;
    const char *text =
        mh_tensor_name_element(tracer->context->arena, name->text, &declared->value, element);
    bool is_data = tracer->context->is_formula || declared->variable->block == MH_BLOCK_DATA;
    mh_array array;
    if (!is_data)
        mh_error_note(error, mh_token_place(name), "%s is used before it is given a value", text);
    else if (mh_data_get(tracer->inspection->data, name->text, MH_NOWHERE, &array, &unread) ==
             MH_OK)
        mh_error_note(error, mh_array_place(&array, element), "%s is NaN in the data", text);
}

static void note_origin(mh_tracer *tracer, double culprit) {
    mh_inspection *seen = tracer->inspection;
    size_t number = origin_number(culprit);
    const mh_origin *origin = isinf(culprit) ? &seen->infinity
                              : number > 0 && number <= seen->origin_count
                                  ? &seen->origins[number - 1]
                                  : NULL;
    if (!origin || !origin->at)
        return;
    seen->parameter = origin->parameter;
    seen->lacks_value = origin->declared.variable;
    if (seen->lacks_value)
        note_variable(tracer, &origin->declared, (uint32_t)bits_of(culprit));
    else
        mh_error_note(tracer->context->escape->error, mh_token_place(origin->at), "%s",
                      origin->text);
}

/* A variable is held to its declaration with the tracer at its name. */
static void note_declaration(mh_tracer *tracer, const mh_named_value *named) {
    mh_inspection *seen = tracer->inspection;
    const mh_variable *variable = named->variable;
    seen->is_of_declaration = variable->block == MH_BLOCK_PARAMETERS;
    if (variable->block == MH_BLOCK_DATA || (seen->is_of_declaration && !tracer->is_at_point))
        return;
    for (size_t i = named->value.count; i-- > 0;)
        if (isnan(named->value.nodes[i].value))
            seen->culprit = named->value.nodes[i].value;
    if (!variable->constraint)
        return;
    mh_text text = mh_text_new(tracer->context->arena);
    mh_tensor_write(&text, &named->value, MOST_SHOWN);
    mh_error_note(tracer->context->escape->error, MH_NOWHERE, "%s is %s", variable->name->text,
                  text.data);
}

void mh_inspect_conclude(mh_tracer *tracer) {
    mh_inspection *seen = tracer->inspection;
    const mh_named_value *checked = NULL;
    for (size_t i = 0; i < tracer->live_count; i++)
        if (seen->live[i].variable->name == tracer->context->at)
            checked = &seen->live[i];
    if (checked && tracer->depth == 0)
        note_declaration(tracer, checked);
    note_origin(tracer, seen->culprit);
}

#include "model/tape/calls.h"

#include <math.h>

unsigned mh_calls_add(mh_tape *tape, mh_function function) {
    MH_APPEND(tape->arena, tape->functions, tape->function_count, function);
    return (unsigned)tape->function_count - 1;
}

mh_node mh_calls_put(mh_tape *tape, unsigned function, mh_node token, size_t row, mh_node value) {
    return mh_tape_apply(tape, MH_OP_PUT, function,
                         (mh_node[]){value, token, mh_node_of((double)row)}, 3);
}

mh_node mh_calls_call(mh_tape *tape, unsigned function, mh_node token) {
    return mh_tape_apply(tape, MH_OP_CALL, function, &token, 1);
}

mh_node mh_calls_get(mh_tape *tape, unsigned function, mh_node token, size_t row) {
    return mh_tape_apply(tape, MH_OP_GET, function, (mh_node[]){token, mh_node_of((double)row)}, 2);
}

mh_call_rows *mh_calls_new_rows(mh_arena *arena, const mh_function *functions, size_t count) {
    mh_call_rows *rows = MH_NEW(arena, mh_call_rows, count);
    for (size_t i = 0; i < count; i++) {
        const mh_primitive *primitive = functions[i].primitive;
        if (!primitive)
            continue;
        mh_row *inputs = MH_NEW(arena, mh_row, primitive->input_count);
        mh_row *outputs = MH_NEW(arena, mh_row, primitive->output_count);
        if (functions[i].is_pull_back)
            rows[i] = (mh_call_rows){outputs, inputs, NULL};
        else
            rows[i] = (mh_call_rows){
                inputs, outputs,
                primitive->new_scratch ? primitive->new_scratch(arena, primitive->self) : NULL};
    }
    return rows;
}

static void fold(const mh_primitive *primitive, const mh_node *inputs, mh_node *outputs) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_call_rows rows = *mh_calls_new_rows(arena, &(mh_function){.primitive = primitive}, 1);
    for (size_t i = 0; i < primitive->input_count; i++)
        rows.given[i].lane[0] = inputs[i].value;
    primitive->run(
        &(mh_primitive_call){primitive->self, rows.scratch, rows.given, rows.made, 1, false, NULL});
    for (size_t i = 0; i < primitive->output_count; i++)
        outputs[i] = mh_node_of(rows.made[i].lane[0]);
    mh_arena_free(arena);
}

static bool is_same_call(const mh_tape *tape, mh_function earlier, const mh_primitive *primitive,
                         const mh_node *inputs) {
    bool is_same = earlier.primitive && earlier.primitive->run == primitive->run &&
                   earlier.primitive->input_count == primitive->input_count;
    for (uint32_t i = 0; is_same && i < primitive->input_count; i++) {
        mh_term put = *mh_tape_at(tape, earlier.first + i).terms, given = mh_term_of(inputs[i]);
        is_same = put.id == given.id && put.weight == given.weight;
    }
    return is_same;
}

static bool merge(const mh_tape *tape, const mh_primitive *primitive, const mh_node *inputs,
                  mh_node *outputs) {
    for (size_t k = tape->function_count; !tape->is_full && k-- > 0;) {
        if (!is_same_call(tape, tape->functions[k], primitive, inputs))
            continue;
        size_t first = tape->functions[k].first + primitive->input_count + 1;
        for (size_t i = 0; i < primitive->output_count; i++)
            outputs[i] = mh_node_at((uint32_t)(first + i));
        return true;
    }
    return false;
}

void mh_tape_primitive(mh_tape *tape, const mh_primitive *primitive, const mh_node *inputs,
                       mh_node *outputs) {
    size_t constants = 0;
    while (constants < primitive->input_count && !inputs[constants].id)
        constants++;
    if (constants == primitive->input_count) {
        fold(primitive, inputs, outputs);
        return;
    }
    if (primitive->merges && merge(tape, primitive, inputs, outputs))
        return;
    tape->is_full |= tape->function_count >= MH_MAX_PRIMITIVE_CALLS;
    unsigned function =
        mh_calls_add(tape, (mh_function){.primitive = primitive, .first = tape->count});
    mh_node token = mh_node_of(0);
    for (size_t i = 0; i < primitive->input_count; i++)
        token = mh_calls_put(tape, function, token, i, inputs[i]);
    token = mh_calls_call(tape, function, token);
    for (size_t i = 0; i < primitive->output_count; i++)
        outputs[i] = tape->is_full ? mh_node_of(NAN) : mh_calls_get(tape, function, token, i);
}

/* Runs the entries that the results need, in order, a lane at a time. */
#include "model/tape/program.h"

#include <math.h>

#include "base/variates.h"
#include "model/tape/entry.h"
#include "model/tape/fold.h"
#include "model/tape/gradient.h"

struct mh_program {
    mh_tape *tape;
    uint32_t value_end;
    mh_node *results;
    size_t count;
};

static mh_program *copy(mh_arena *arena, const mh_tape *tape, const mh_node *outputs, size_t count,
                        size_t room) {
    mh_arena *work = mh_arena_new(NULL);
    uint32_t *moved = MH_NEW(work, uint32_t, tape->count);
    for (size_t i = 0; i < count; i++)
        moved[outputs[i].id] = 1;
    for (uint32_t id = tape->count - 1; id > 0; id--) {
        mh_operation operation = mh_tape_at(tape, id);
        moved[id] |= operation.op == MH_OP_REQUIRE;
        for (size_t i = 0; moved[id] && i < operation.count; i++)
            moved[operation.terms[i].id] = 1;
    }
    moved[0] = 0;
    mh_program *program = MH_NEW(arena, mh_program, 1);
    program->tape = mh_tape_new_draft(arena, tape);
    program->tape->functions =
        mh_arena_copy(arena, tape->functions, tape->function_count, sizeof(mh_function));
    for (uint32_t id = 1; id < tape->count; id++) {
        if (!moved[id])
            continue;
        mh_operation operation = mh_tape_at(tape, id);
        mh_term *terms = mh_arena_copy(work, operation.terms, operation.count, sizeof(mh_term));
        for (size_t i = 0; i < operation.count; i++)
            terms[i].id = moved[terms[i].id];
        operation.terms = terms;
        moved[id] = mh_tape_record(program->tape, operation).id;
    }
    program->value_end = program->tape->count;
    program->count = count + room;
    program->results = MH_NEW(arena, mh_node, count + room);
    for (size_t i = 0; i < count; i++)
        program->results[i] = (mh_node){outputs[i].value, moved[outputs[i].id]};
    mh_arena_free(work);
    return program;
}

const mh_program *mh_program_of_outputs(mh_arena *arena, mh_tape *tape, const mh_node *outputs,
                                        size_t count) {
    return copy(arena, tape, outputs, count, 0);
}

const mh_program *mh_program_of_density(mh_arena *arena, mh_tape *tape, mh_node log_density,
                                        size_t input_count) {
    mh_program *program = copy(arena, tape, &log_density, 1, input_count);
    mh_tape_differentiate(program->tape, program->results[0], program->results + 1, input_count);
    return program;
}

void *mh_program_new_scratch(mh_arena *arena, const mh_program *program) {
    return MH_NEW(arena, double, program->tape->count);
}

static double draw_variate(mh_variate kind, double shape, mh_streams *streams, size_t lane) {
    mh_streams copy = *streams;
    mh_row row;
    mh_row_fill(&row, shape);
    if (kind == MH_VARIATE_GAMMA)
        mh_variates_gamma(&copy, lane + 1, &row, &row);
    else
        (kind == MH_VARIATE_UNIFORM  ? mh_variates_uniform
         : kind == MH_VARIATE_NORMAL ? mh_variates_normal
                                     : mh_variates_exponential)(&copy, lane + 1, &row, 1);
    for (size_t i = 0; i < 4; i++)
        streams->word[i][lane] = copy.word[i][lane];
    return row.lane[lane];
}

static bool run_lane(const mh_tape *tape, uint32_t end, double *values, const mh_row *inputs,
                     size_t lane, mh_streams *streams) {
    bool is_valid = true;
    values[0] = 1;
    for (uint32_t id = 1; id < end; id++) {
        mh_operation o = mh_tape_at(tape, id);
        double x[MH_MAX_ARITY + 2] = {0}, sum = 0;
        for (size_t i = 0; i < o.count; i++)
            sum += x[o.op == MH_OP_LINEAR ? 0 : i] = o.terms[i].weight * values[o.terms[i].id];
        mh_stream_holder holder;
        if (o.op == MH_OP_LINEAR)
            values[id] = sum;
        else if (o.op == MH_OP_INPUT)
            values[id] = inputs[(size_t)x[0]].lane[lane];
        else if (o.op == MH_OP_SELECT)
            values[id] = x[0] != 0 ? x[1] : x[2];
        else if (o.op == MH_OP_REQUIRE)
            is_valid &= x[0] != 0;
        else if (o.op == MH_OP_SPECIAL)
            values[id] = tape->functions[o.function].special->value(x);
        else if (o.op == MH_OP_PARTIAL)
            values[id] = tape->functions[o.function].special->partial(x, x[o.count - 2],
                                                                      (size_t)x[o.count - 1]);
        else if (o.op == MH_OP_VARIATE)
            values[id] = draw_variate((mh_variate)x[0], x[1], streams, lane);
        else if (o.op == MH_OP_DRAW)
            values[id] =
                tape->functions[o.function].draw(mh_streams_lend(streams, lane, &holder), x);
        else
            values[id] = mh_op_fold(o.op, x[0], x[1]);
    }
    return is_valid;
}

static double result(const mh_program *program, const double *values, size_t index) {
    mh_node node = program->results[index];
    return node.id ? values[node.id] : node.value;
}

void mh_program_run(const mh_program *program, void *scratch, const mh_row *inputs, size_t width,
                    mh_streams *streams, mh_row *outputs) {
    for (size_t lane = 0; lane < width; lane++) {
        bool is_valid = run_lane(program->tape, program->value_end, scratch, inputs, lane, streams);
        for (size_t i = 0; i < program->count; i++)
            outputs[i].lane[lane] = is_valid ? result(program, scratch, i) : NAN;
    }
}

void mh_program_run_density(const mh_program *program, void *scratch, const mh_row *inputs,
                            size_t width, mh_row *log_density, mh_row *gradient) {
    uint32_t end = gradient ? program->tape->count : program->value_end;
    for (size_t lane = 0; lane < width; lane++) {
        bool is_valid = run_lane(program->tape, end, scratch, inputs, lane, NULL);
        log_density->lane[lane] = is_valid ? result(program, scratch, 0) : -INFINITY;
        for (size_t i = 1; gradient && i < program->count; i++)
            gradient[i - 1].lane[lane] = is_valid ? result(program, scratch, i) : NAN;
    }
}

double mh_program_cost(const mh_program *program, bool with_gradient) {
    return 2.0 * (with_gradient ? program->tape->count : program->value_end);
}

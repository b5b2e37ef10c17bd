/* Runs the passes. Each stage has an arena of its own, which is freed as soon as the next is done,
 * so that a large model is held only about twice at any time. */
#include "model/tape/program.h"

#include <math.h>

#include "model/tape/passes/passes.h"

struct mh_program {
    mh_code plain, with_gradient, single, is_at_edge;
    const mh_function *functions;
    size_t function_count;
    mh_executor *execute, *execute_gradient, *execute_single;
    mh_procedure *procedure; /* if set, it and `self` stand for all the above */
    const void *self;
};

typedef struct {
    mh_row *slots;   /* floats use them too, but for the first */
    mh_row *results; /* of floats, while doubles see to the lanes in which they failed */
    mh_call_rows *calls;
} workspace;

/* Frees `spent` once the graph has been read. */
static mh_code compile(mh_arena *arena, mh_graph graph, mh_arena *spent) {
    mh_arena *work = mh_arena_new(NULL);
    mh_tape *instructions = mh_pass_select(work, graph);
    instructions->functions = mh_arena_copy(work, instructions->functions,
                                            instructions->function_count, sizeof(mh_function));
    mh_arena_free(spent);
    mh_code code = mh_pass_assemble(arena, instructions, mh_pass_schedule(work, instructions));
    mh_arena_free(work);
    return code;
}

static void keep_functions(mh_arena *arena, mh_program *program, const mh_tape *tape) {
    program->functions =
        mh_arena_copy(arena, tape->functions, tape->function_count, sizeof(mh_function));
    program->function_count = tape->function_count;
}

static mh_program *new_program(mh_arena *arena) {
    mh_program *program = MH_NEW(arena, mh_program, 1);
    program->execute = MH_PICK(mh_code_execute);
    program->execute_gradient = MH_PICK(mh_code_execute_gradient);
    program->execute_single = MH_PICK(mh_code_execute_single);
    return program;
}

static mh_code compile_outputs(mh_arena *arena, mh_tape *tape, const mh_node *outputs,
                               size_t count) {
    mh_arena *work = mh_arena_new(NULL);
    mh_graph graph = {tape, mh_arena_copy(work, outputs, count, sizeof *outputs), count};
    return compile(arena, mh_pass_simplify(work, graph, true), work);
}

void mh_tape_note_edge(mh_tape *tape, mh_node condition) {
    tape->is_at_edge = mh_tape_binary(tape, MH_OP_OR, tape->is_at_edge, condition);
    tape->edge_end = tape->count;
}

const mh_program *mh_program_of_outputs(mh_arena *arena, mh_tape *tape, const mh_node *outputs,
                                        size_t count) {
    mh_program *program = new_program(arena);
    keep_functions(arena, program, tape);
    program->plain = compile_outputs(arena, tape, outputs, count);
    return program;
}

const mh_program *mh_program_of_density(mh_arena *arena, mh_tape *tape, mh_node log_density,
                                        size_t input_count) {
    mh_program *program = new_program(arena);
    if (!mh_node_is_constant(tape->is_at_edge)) {
        mh_tape beginning = *tape;
        beginning.count = tape->edge_end;
        program->is_at_edge = compile_outputs(arena, &beginning, &tape->is_at_edge, 1);
    }
    mh_arena *work = mh_arena_new(NULL), *unnested = mh_arena_new(NULL);
    mh_graph graph = mh_pass_simplify(work, (mh_graph){tape, &log_density, 1}, false);
    mh_tape_discard(tape);
    program->plain = compile(arena, mh_pass_unnest(unnested, graph), unnested);

    mh_node *results = MH_NEW(work, mh_node, 1 + input_count);
    results[0] = graph.results[0];
    mh_pass_differentiate(graph.tape, results[0], results + 1, input_count);
    keep_functions(arena, program, graph.tape);
    program->with_gradient = compile(arena, (mh_graph){graph.tape, results, 1 + input_count}, work);
    program->single = mh_pass_narrow(arena, &program->with_gradient, program->functions);
    return program;
}

static const mh_program *program_of_draft(mh_arena *arena, mh_graph graph) {
    mh_program *program = new_program(arena);
    keep_functions(arena, program, graph.tape);
    program->plain = compile(arena, graph, NULL);
    return program;
}

const mh_program *mh_program_as_written(mh_arena *arena, mh_tape *tape, mh_node *outputs,
                                        size_t count) {
    return program_of_draft(arena, (mh_graph){tape, outputs, count});
}

mh_jacobian mh_program_of_jacobian(mh_arena *arena, mh_tape *tape, const mh_node *outputs,
                                   size_t count, size_t input_count) {
    mh_jacobian jacobian = {0};
    if (tape->function_count * (1 + count) > UINT16_MAX)
        return jacobian;
    mh_arena *work = mh_arena_new(NULL);
    mh_graph graph = {tape, mh_arena_copy(work, outputs, count, sizeof *outputs), count};
    graph = mh_pass_simplify(work, graph, false);
    mh_tape_discard(tape);
    jacobian.values = program_of_draft(arena, graph);

    mh_graph all = {graph.tape, NULL, 0};
    for (size_t i = 0; i < count; i++)
        MH_APPEND(work, all.results, all.count, graph.results[i]);
    mh_node *gradient = MH_NEW(work, mh_node, input_count);
    for (uint32_t i = 0; i < count; i++) {
        mh_pass_differentiate(graph.tape, graph.results[i], gradient, input_count);
        for (uint32_t j = 0; j < input_count; j++) {
            if (mh_node_equals(gradient[j], 0))
                continue;
            MH_APPEND(work, all.results, all.count, gradient[j]);
            MH_APPEND(arena, jacobian.slopes, jacobian.slope_count, (mh_slope){i, j});
        }
    }
    jacobian.with_slopes = program_of_draft(arena, all);
    mh_arena_free(work);
    return jacobian;
}

const mh_program *mh_program_of_procedure(mh_arena *arena, mh_procedure *procedure,
                                          const void *self) {
    return mh_arena_copy(arena, &(mh_program){.procedure = procedure, .self = self}, 1,
                         sizeof(mh_program));
}

size_t mh_program_slots(const mh_program *program) {
    const mh_code *codes[] = {&program->plain, &program->with_gradient, &program->is_at_edge};
    size_t count = 0;
    for (size_t i = 0; i < MH_COUNT(codes); i++)
        count = codes[i]->slot_count > count ? codes[i]->slot_count : count;
    return count;
}

void *mh_program_new_scratch(mh_arena *arena, const mh_program *program) {
    if (program->procedure)
        return NULL;
    /* The floats are half as large, and start after the first row. */
    mh_row *slots = MH_NEW(arena, mh_row, mh_program_slots(program) + 1);
    mh_row_fill(&slots[0], 1);
    workspace space = {slots, MH_NEW(arena, mh_row, program->single.result_count),
                       mh_calls_new_rows(arena, program->functions, program->function_count)};
    return mh_arena_copy(arena, &space, 1, sizeof space);
}

static mh_machine new_machine(const mh_program *program, const workspace *space,
                              const mh_row *inputs, size_t width) {
    return (mh_machine){.slots = space->slots->lane,
                        .functions = program->functions,
                        .inputs = inputs,
                        .width = width,
                        .calls = space->calls};
}

void mh_program_run(const mh_program *program, void *scratch, const mh_row *inputs, size_t width,
                    mh_streams *streams, mh_row *outputs) {
    if (program->procedure) {
        program->procedure(program->self, inputs, width, streams, outputs);
        return;
    }
    mh_machine machine = new_machine(program, scratch, inputs, width);
    machine.streams = streams;
    machine.first_result = outputs;
    machine.other_results = program->plain.result_count ? outputs + 1 : NULL;
    machine.first_if_rejected = NAN;
    machine.pulls_back = program->plain.pulls_back;
    program->execute(&program->plain, &machine);
}

static void reject_poles(const mh_program *program, mh_machine machine) {
    mh_row is_at_edge, *log_density = machine.first_result;
    machine.first_result = &is_at_edge;
    program->execute(&program->is_at_edge, &machine);
    for (size_t lane = 0; lane < machine.width; lane++)
        if (is_at_edge.lane[lane] != 0 && !(log_density->lane[lane] < INFINITY))
            log_density->lane[lane] = -INFINITY;
}

static void run_double(const mh_program *program, const mh_machine *machine) {
    mh_outcome outcome = machine->other_results
                             ? program->execute_gradient(&program->with_gradient, machine)
                             : program->execute(&program->plain, machine);
    if (outcome.first_is_wild && program->is_at_edge.run_count)
        reject_poles(program, *machine);
}

static unsigned keep_finite_lanes(const mh_machine *machine, ptrdiff_t inputs, unsigned lanes) {
    for (ptrdiff_t i = 0; i < inputs && lanes; i++)
        for (unsigned left = lanes; left; left &= left - 1)
            if (!isfinite(mh_machine_input(machine, i)->lane[__builtin_ctz(left)]))
                lanes &= ~(left & -left);
    return lanes;
}

static bool run_single(const mh_program *program, const workspace *space, mh_machine machine) {
    machine.slots = space->slots + 1;
    mh_outcome outcome = program->execute_single(&program->single, &machine);
    ptrdiff_t count = (ptrdiff_t)program->single.result_count;
    unsigned failed = ((1U << machine.width) - 1) & ~outcome.all_are_finite;
    failed = keep_finite_lanes(&machine, count - 1, failed);
    if (!failed)
        return false;
    for (ptrdiff_t i = 0; i < count; i++)
        space->results[i] = *mh_machine_result(&machine, i);
    machine.slots = space->slots;
    run_double(program, &machine);
    for (ptrdiff_t i = 0; i < count; i++) {
        mh_row *result = mh_machine_result(&machine, i);
        for (size_t lane = 0; lane < machine.width; lane++)
            if (!(failed >> lane & 1))
                result->lane[lane] = space->results[i].lane[lane];
    }
    return true;
}

bool mh_program_evaluate(const mh_program *program, void *scratch, const mh_evaluation *call) {
    mh_machine machine = new_machine(program, scratch, call->inputs, call->width);
    machine.first_result = call->log_density;
    machine.other_results = call->gradient;
    machine.first_if_rejected = -INFINITY;
    machine.pulls_back = call->gradient && program->with_gradient.pulls_back;
    machine.route = call->route;
    if (call->is_single)
        return run_single(program, scratch, machine);
    run_double(program, &machine);
    return false;
}

void mh_program_run_density(const mh_program *program, void *scratch, const mh_row *inputs,
                            size_t width, mh_row *log_density, mh_row *gradient) {
    mh_program_evaluate(program, scratch,
                        &(mh_evaluation){inputs, width, log_density, gradient, .is_single = false});
}

double mh_program_single_cost(const mh_program *program) {
    return program->single.run_count ? program->single.cost : INFINITY;
}

double mh_program_cost(const mh_program *program, bool with_gradient) {
    return (with_gradient ? program->with_gradient : program->plain).cost;
}

#include "model/tape/program.h"

#include <math.h>

#include "base/size.h"
#include "model/tape/parts.h"

static const double COST_OF_ADDING_ROW = 1;

struct mh_program {
    mh_part whole;
    const mh_parts *parts; /* if set, they stand for the codes of `whole` */
    mh_code is_at_edge;
    size_t input_count;
    mh_executor *executors[MH_CODE_KINDS];
    mh_parts_executor *execute_parts;
    mh_procedure *procedure; /* if set, it and `self` stand for all the above */
    const void *self;
};

static mh_program *new_program(mh_arena *arena, const mh_tape *tape) {
    mh_program *program = MH_NEW(arena, mh_program, 1);
    mh_part_keep_functions(arena, &program->whole, tape);
    program->executors[MH_CODE_PLAIN] = MH_PICK(mh_code_execute);
    program->executors[MH_CODE_GRADIENT] = MH_PICK(mh_code_execute_gradient);
    program->executors[MH_CODE_SINGLE] = MH_PICK(mh_code_execute_single);
    program->execute_parts = MH_PICK(mh_parts_execute);
    return program;
}

static mh_code compile_outputs(mh_arena *arena, mh_tape *tape, const mh_node *outputs,
                               size_t count) {
    mh_arena *work = mh_arena_new(NULL);
    mh_graph graph = {tape, mh_arena_copy(work, outputs, count, sizeof *outputs), count};
    return mh_code_compile(arena, mh_pass_simplify(work, graph, true), work);
}

void mh_tape_note_edge(mh_tape *tape, mh_node condition) {
    tape->is_at_edge = mh_tape_binary(tape, MH_OP_OR, tape->is_at_edge, condition);
    tape->edge_end = tape->count;
}

const mh_program *mh_program_of_outputs(mh_arena *arena, mh_tape *tape, const mh_node *outputs,
                                        size_t count) {
    mh_program *program = new_program(arena, tape);
    program->whole.codes[MH_CODE_PLAIN] = compile_outputs(arena, tape, outputs, count);
    return program;
}

static const mh_program *compile_density(mh_arena *arena, mh_tape *tape, mh_node log_density,
                                         size_t input_count, bool may_cut) {
    mh_program *program = new_program(arena, tape);
    program->input_count = input_count;
    if (!mh_node_is_constant(tape->is_at_edge)) {
        mh_tape beginning = *tape;
        beginning.count = tape->edge_end;
        program->is_at_edge = compile_outputs(arena, &beginning, &tape->is_at_edge, 1);
    }
    mh_arena *work = mh_arena_new(NULL), *cutting = mh_arena_new(NULL);
    mh_graph graph = mh_pass_simplify(work, (mh_graph){tape, &log_density, 1}, false);
    mh_tape_discard(tape);
    const mh_cut *cut = may_cut ? mh_pass_cut(cutting, graph) : NULL;
    if (cut) {
        program->parts = mh_parts_compile(arena, cut, input_count);
        mh_arena_free(work);
    }
    mh_arena_free(cutting);
    if (!program->parts)
        program->whole = mh_part_of_whole(arena, graph, input_count, work);
    return program;
}

const mh_program *mh_program_of_density(mh_arena *arena, mh_tape *tape, mh_node log_density,
                                        size_t input_count) {
    return compile_density(arena, tape, log_density, input_count, false);
}

const mh_program *mh_program_in_parts(mh_arena *arena, mh_tape *tape, mh_node log_density,
                                      size_t input_count) {
    return compile_density(arena, tape, log_density, input_count, true);
}

size_t mh_program_parts(const mh_program *program) {
    return program->parts ? program->parts->count : 1;
}

static const mh_code *code_of(const mh_program *program, size_t part, mh_code_kind kind) {
    return &(program->parts ? &program->parts->parts[part] : &program->whole)->codes[kind];
}

static const mh_program *program_of_draft(mh_arena *arena, mh_graph graph) {
    mh_program *program = new_program(arena, graph.tape);
    program->whole.codes[MH_CODE_PLAIN] = mh_code_compile(arena, graph, NULL);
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
    size_t count = program->is_at_edge.slot_count;
    for (size_t i = 0; i < mh_program_parts(program); i++)
        for (mh_code_kind kind = 0; kind < MH_CODE_KINDS; kind++)
            count = mh_size_most(count, code_of(program, i, kind)->slot_count);
    return count;
}

static mh_call_rows *new_call_rows(mh_arena *arena, const mh_part *part) {
    return mh_calls_new_rows(arena, part->functions, part->function_count);
}

void *mh_program_new_scratch(mh_arena *arena, const mh_program *program) {
    if (program->procedure)
        return NULL;
    const mh_parts *parts = program->parts;
    mh_workspace *space = MH_NEW(arena, mh_workspace, 1);
    /* The floats are half as large, and start after the first row. */
    space->slots = MH_NEW(arena, mh_row, mh_program_slots(program) + 1);
    mh_row_fill(&space->slots[0], 1);
    if (isfinite(mh_program_single_cost(program)))
        space->results = MH_NEW(arena, mh_row, 1 + program->input_count);
    if (!parts || program->is_at_edge.run_count)
        space->calls = new_call_rows(arena, &program->whole);
    if (!parts)
        return space;
    space->partials = MH_NEW(arena, mh_row, parts->partial_count);
    space->calls_of_parts = MH_NEW(arena, mh_call_rows *, parts->count);
    for (size_t i = 0; i < parts->count; i++)
        space->calls_of_parts[i] = new_call_rows(arena, &parts->parts[i]);
    return space;
}

static mh_machine new_machine(const mh_program *program, const mh_workspace *space,
                              const mh_row *inputs, size_t width) {
    return (mh_machine){.slots = space->slots->lane,
                        .functions = program->whole.functions,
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
    const mh_code *code = &program->whole.codes[MH_CODE_PLAIN];
    mh_machine machine = new_machine(program, scratch, inputs, width);
    machine.streams = streams;
    machine.first_result = outputs;
    machine.other_results = code->result_count ? outputs + 1 : NULL;
    machine.first_if_rejected = NAN;
    machine.pulls_back = code->pulls_back;
    program->executors[MH_CODE_PLAIN](code, &machine);
}

/* One call of mh_program_evaluate. */
typedef struct {
    const mh_program *program;
    const mh_workspace *space;
    void *const *crew;
    mh_machine machine;
} evaluation;

static inline mh_outcome execute(evaluation *e, mh_code_kind kind) {
    const mh_program *program = e->program;
    if (program->parts)
        return program->execute_parts(program->parts, kind, &e->machine, e->space, e->crew);
    const mh_code *code = &program->whole.codes[kind];
    e->machine.slots = e->space->slots + (kind == MH_CODE_SINGLE);
    e->machine.pulls_back = code->pulls_back;
    return program->executors[kind](code, &e->machine);
}

static void reject_poles(const mh_program *program, mh_machine machine) {
    mh_row is_at_edge, *log_density = machine.first_result;
    machine.first_result = &is_at_edge;
    program->executors[MH_CODE_PLAIN](&program->is_at_edge, &machine);
    for (size_t lane = 0; lane < machine.width; lane++)
        if (is_at_edge.lane[lane] != 0 && !(log_density->lane[lane] < INFINITY))
            log_density->lane[lane] = -INFINITY;
}

static void run_double(evaluation *e) {
    mh_outcome outcome = execute(e, e->machine.other_results ? MH_CODE_GRADIENT : MH_CODE_PLAIN);
    if (outcome.first_is_wild && e->program->is_at_edge.run_count)
        reject_poles(e->program, e->machine);
}

static unsigned keep_finite_lanes(const mh_machine *machine, ptrdiff_t inputs, unsigned lanes) {
    for (ptrdiff_t i = 0; i < inputs && lanes; i++)
        for (unsigned left = lanes; left; left &= left - 1)
            if (!isfinite(mh_machine_input(machine, i)->lane[__builtin_ctz(left)]))
                lanes &= ~(left & -left);
    return lanes;
}

static bool run_single(evaluation *e) {
    const mh_machine *machine = &e->machine;
    mh_outcome outcome = execute(e, MH_CODE_SINGLE);
    ptrdiff_t count = 1 + (ptrdiff_t)e->program->input_count;
    unsigned failed = ((1U << machine->width) - 1) & ~outcome.all_are_finite;
    failed = keep_finite_lanes(machine, count - 1, failed);
    if (!failed)
        return false;
    for (ptrdiff_t i = 0; i < count; i++)
        e->space->results[i] = *mh_machine_result(machine, i);
    run_double(e);
    for (ptrdiff_t i = 0; i < count; i++) {
        mh_row *result = mh_machine_result(machine, i);
        for (size_t lane = 0; lane < machine->width; lane++)
            if (!(failed >> lane & 1))
                result->lane[lane] = e->space->results[i].lane[lane];
    }
    return true;
}

bool mh_program_evaluate(const mh_program *program, void *scratch, const mh_evaluation *call) {
    evaluation e = {program, scratch, call->crew,
                    new_machine(program, scratch, call->inputs, call->width)};
    e.machine.first_result = call->log_density;
    e.machine.other_results = call->gradient;
    e.machine.first_if_rejected = -INFINITY;
    e.machine.route = call->route;
    if (call->is_single)
        return run_single(&e);
    run_double(&e);
    return false;
}

void mh_program_run_density(const mh_program *program, void *scratch, const mh_row *inputs,
                            size_t width, mh_row *log_density, mh_row *gradient) {
    mh_program_evaluate(program, scratch,
                        &(mh_evaluation){inputs, width, log_density, gradient, .is_single = false});
}

static double cost_of(const mh_program *program, mh_code_kind kind) {
    double cost = 0;
    for (size_t i = 0; i < mh_program_parts(program); i++) {
        const mh_code *code = code_of(program, i, kind);
        cost += kind == MH_CODE_SINGLE && !code->run_count ? INFINITY : code->cost;
    }
    if (program->parts && kind != MH_CODE_PLAIN)
        cost += COST_OF_ADDING_ROW * (double)program->parts->partial_count;
    return cost;
}

double mh_program_single_cost(const mh_program *program) {
    return cost_of(program, MH_CODE_SINGLE);
}

double mh_program_cost(const mh_program *program, bool with_gradient) {
    return cost_of(program, with_gradient ? MH_CODE_GRADIENT : MH_CODE_PLAIN);
}

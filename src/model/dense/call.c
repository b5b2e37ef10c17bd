#include "model/dense/call.h"

#include <string.h>

#include "base/lanes_subnormal.h"
#include "model/tape/calls.h"

/* In tape operations, each of which serves a whole batch. */
static const double COST_OF_MULTIPLICATION = 0.6, COST_OF_ELEMENT = 15, COST_OF_CALL = 5000;

typedef struct {
    mh_matrix values, adjoints;
    mh_pattern_scratch *patterns;
} operand_scratch;

typedef struct {
    mh_dense_argument result;
    mh_matrix_lu lu;
    bool has_adjoint;
} lane_scratch;

typedef struct {
    mh_matrix_room room;
    operand_scratch operands[2];
    lane_scratch lanes[MH_BATCH];
} scratch;

static operand_scratch new_operand(mh_arena *arena, const mh_operand_plan *plan) {
    operand_scratch own = {.values = mh_operand_new_values(arena, plan),
                           .patterns = MH_NEW(arena, mh_pattern_scratch, plan->patterns.count)};
    if (plan->input_count)
        own.adjoints = mh_matrix_new(arena, plan->shape, plan->leaf_count);
    for (size_t i = 0; i < plan->patterns.count; i++)
        own.patterns[i] = mh_pattern_new_scratch(arena, &plan->patterns.items[i]);
    return own;
}

static scratch *new_lanes(mh_arena *arena, const mh_dense_call *call, size_t width) {
    scratch *own = MH_NEW(arena, scratch, 1);
    own->room = mh_matrix_new_room(arena);
    for (size_t k = 0; k < 2; k++)
        own->operands[k] = new_operand(arena, &call->operands[k]);
    mh_matrix square = call->operands[0].shape;
    for (lane_scratch *lane = own->lanes; lane < own->lanes + width; lane++) {
        lane->result = (mh_dense_argument){mh_matrix_new(arena, call->result, 0),
                                           mh_matrix_new(arena, call->result, 0),
                                           call->operation->result_extent};
        if (call->operation->pivots)
            lane->lu =
                (mh_matrix_lu){mh_matrix_new(arena, square, 0), MH_NEW(arena, size_t, square.rows)};
    }
    return own;
}

static void *new_scratch(mh_arena *arena, const void *self) {
    return new_lanes(arena, self, MH_BATCH);
}

static void work_on_lane(void (*work)(const mh_dense_job *job), const mh_dense_call *call,
                         const scratch *own, size_t lane) {
    const operand_scratch *a = &own->operands[0], *b = &own->operands[1];
    unsigned mode = mh_subnormals_flush();
    work(&(mh_dense_job){own->room,
                         {a->values, a->adjoints, call->operands[0].extent},
                         {b->values, b->adjoints, call->operands[1].extent},
                         own->lanes[lane].result,
                         own->lanes[lane].lu});
    mh_subnormals_restore(mode);
}

mh_matrix mh_dense_call_fold(mh_arena *arena, const mh_dense_call *call) {
    const scratch *own = new_lanes(arena, call, 1);
    work_on_lane(call->operation->run, call, own, 0);
    return own->lanes[0].result.value;
}

static lane_scratch *linked_lane(const mh_primitive_call *c, const mh_link *link, size_t lane) {
    return &((scratch *)c->calls[link->function].scratch)->lanes[lane];
}

static size_t first_input(const mh_dense_call *call, size_t k) {
    return k ? call->operands[0].input_count : 0;
}

static void fetch(const mh_primitive_call *c, size_t k, size_t lane) {
    const mh_dense_call *call = c->self;
    const mh_operand_plan *plan = &call->operands[k];
    double *values = ((scratch *)c->scratch)->operands[k].values.at;
    const mh_row *inputs = c->inputs + first_input(call, k);
    for (size_t i = 0; i < plan->input_count; i++)
        values[plan->inputs[i].home] = inputs[i].lane[lane];
    for (size_t i = 0; i < plan->link_count; i++)
        mh_spans_copy(plan->links[i].spans, values,
                      linked_lane(c, &plan->links[i], lane)->result.value.at);
}

static void load(const mh_primitive_call *c, size_t k, size_t lane) {
    const mh_operand_plan *plan = &((const mh_dense_call *)c->self)->operands[k];
    const operand_scratch *own = &((scratch *)c->scratch)->operands[k];
    fetch(c, k, lane);
    for (size_t i = 0; i < plan->patterns.count; i++)
        mh_pattern_run(&plan->patterns.items[i], own->patterns[i], own->values.at);
    mh_spans_copy(plan->repeats, own->values.at, own->values.at);
}

static void run(const mh_primitive_call *c) {
    const mh_dense_call *call = c->self;
    scratch *own = c->scratch;
    for (size_t lane = 0; lane < c->width; lane++) {
        load(c, 0, lane);
        load(c, 1, lane);
        work_on_lane(call->operation->run, call, own, lane);
        own->lanes[lane].has_adjoint = false;
    }
}

static void get(const mh_primitive_call *c, size_t output, mh_row *row) {
    const scratch *own = c->scratch;
    for (size_t lane = 0; lane < c->width; lane++)
        row->lane[lane] = own->lanes[lane].result.value.at[output];
}

static double *adjoint_of(lane_scratch *lane) {
    if (!lane->has_adjoint)
        mh_matrix_fill(lane->result.adjoint, 0, lane->result.extent);
    lane->has_adjoint = true;
    return lane->result.adjoint.at;
}

static void put_adjoint(const mh_primitive_call *c, size_t output, const mh_row *adjoint) {
    scratch *own = c->scratch;
    for (size_t lane = 0; lane < c->width; lane++)
        if (adjoint->lane[lane] != 0)
            adjoint_of(&own->lanes[lane])[output] += adjoint->lane[lane];
}

/* `load` backwards. */
static void pass_back(const mh_primitive_call *c, size_t k, size_t lane, mh_row *made) {
    const mh_operand_plan *plan = &((const mh_dense_call *)c->self)->operands[k];
    const operand_scratch *own = &((scratch *)c->scratch)->operands[k];
    double *adjoints = own->adjoints.at;
    if (!adjoints)
        return;
    memset(mh_matrix_at(own->adjoints, plan->shape.rows, 0), 0, plan->leaf_count * sizeof(double));
    mh_spans_add_back(plan->repeats, adjoints, adjoints);
    for (size_t i = 0; i < plan->patterns.count; i++)
        mh_pattern_pull_back(&plan->patterns.items[i], own->patterns[i], own->values.at, adjoints);
    for (size_t i = 0; i < plan->link_count; i++)
        mh_spans_add_back(plan->links[i].spans, adjoints,
                          adjoint_of(linked_lane(c, &plan->links[i], lane)));
    for (size_t i = 0; i < plan->input_count; i++)
        made[i].lane[lane] = adjoints[plan->inputs[i].home];
}

static void pull_back(const mh_primitive_call *c, const mh_row *unused, mh_row *made) {
    (void)unused;
    const mh_dense_call *call = c->self;
    const scratch *own = c->scratch;
    memset(made, 0, (first_input(call, 1) + call->operands[1].input_count) * sizeof *made);
    for (size_t lane = 0; lane < c->width; lane++) {
        if (!own->lanes[lane].has_adjoint)
            continue;
        for (size_t k = 0; k < 2; k++)
            if (call->operation->reads_arguments_back)
                load(c, k, lane);
            else if (call->operands[k].patterns.count)
                fetch(c, k, lane);
        work_on_lane(call->operation->pull_back, call, own, lane);
        for (size_t k = 0; k < 2; k++)
            pass_back(c, k, lane, made + first_input(call, k));
    }
}

static double cost_of_operand(const mh_operand_plan *plan, bool with_gradient) {
    double cost = COST_OF_ELEMENT * (double)(plan->shape.rows * plan->shape.columns);
    cost /= plan->extent == MH_MATRIX_LOWER ? 2 : 1;
    for (size_t i = 0; i < plan->patterns.count; i++) {
        const mh_pattern *pattern = &plan->patterns.items[i];
        cost += mh_program_cost(with_gradient ? pattern->slopes : pattern->values, with_gradient) *
                (double)pattern->count / MH_PATTERN_ROWS;
    }
    return cost;
}

mh_primitive mh_dense_call_primitive(const mh_dense_call *call, double multiplications) {
    const mh_operand_plan *a = &call->operands[0], *b = &call->operands[1];
    double cost = COST_OF_CALL + COST_OF_MULTIPLICATION * multiplications;
    return (mh_primitive){.input_count = a->input_count + b->input_count,
                          .cost = cost + cost_of_operand(a, false) + cost_of_operand(b, false),
                          .gradient_cost =
                              2 * cost + cost_of_operand(a, true) + cost_of_operand(b, true),
                          .self = call,
                          .new_scratch = new_scratch,
                          .run = run,
                          .pull_back = pull_back,
                          .get = get,
                          .put_adjoint = put_adjoint};
}

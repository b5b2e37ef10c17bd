/* Bounds and constrained types: checking them, and the free scale that they define. */
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "model/compilation.h"

mh_declared_bounds mh_declared_trace_bounds(mh_compilation *job, const mh_variable *variable) {
    static const double absent[MH_BOUND_KINDS] = {-INFINITY, INFINITY, 0, 1};
    mh_tracer *tracer = job->tracer;
    const mh_tensor *value = mh_compilation_value(job, variable);
    mh_declared_bounds bounds;
    for (size_t kind = 0; kind < MH_BOUND_KINDS; kind++) {
        const mh_expression *given = variable->bounds[kind];
        mh_tensor *part = &bounds.parts[kind];
        *part = given ? mh_trace_expression(tracer, given)
                      : mh_tensor_scalar(tracer, MH_REAL, mh_node_of(absent[kind]));
        /* One that fits an array's elements serves for each of them. */
        size_t rank = mh_tensor_rank(part), skipped = mh_tensor_rank(value) - rank;
        bool fits = rank <= mh_tensor_rank(value) && (!rank || skipped <= value->type.arrays);
        for (size_t i = 0; fits && i < rank; i++)
            fits = part->sizes[i] == value->sizes[skipped + i];
        if (given && !fits) {
            tracer->at = given->token;
            mh_trace_refuse(tracer, "this is %s and '%s' is %s; give one number, or one for each",
                            mh_tensor_describe(tracer, part), variable->name->text,
                            mh_tensor_describe(tracer, value));
        }
    }
    return bounds;
}

mh_bounds mh_declared_bounds_at(const mh_declared_bounds *bounds, size_t element) {
    mh_node nodes[MH_BOUND_KINDS];
    for (size_t kind = 0; kind < MH_BOUND_KINDS; kind++)
        nodes[kind] = bounds->parts[kind].nodes[element % bounds->parts[kind].count];
    return (mh_bounds){nodes[MH_LOWER], nodes[MH_UPPER], nodes[MH_OFFSET], nodes[MH_MULTIPLIER]};
}

/* The n of simplex[n] or cov_matrix[n], and how many values one of them has. The last `unbound` of
 * those are the rows below the square of a tall Cholesky factor. */
typedef struct {
    size_t n, values, unbound, count;
} constrained_shape;

static constrained_shape shape_of(mh_compilation *job, const mh_variable *variable) {
    const mh_tensor *value = mh_compilation_value(job, variable);
    const size_t *sizes = value->sizes + value->type.arrays;
    bool is_matrix = variable->constraint->is_matrix;
    bool may_be_tall = strcmp(variable->constraint->name, "cholesky_factor_cov") == 0;
    size_t rows = sizes[0], n = sizes[is_matrix], values = is_matrix ? rows * n : n;
    if (may_be_tall ? rows < n : rows != n)
        mh_trace_refuse(job->tracer, "this %s is %zu by %zu; it must be square%s",
                        variable->constraint->name, rows, n,
                        may_be_tall ? ", or have more rows" : "");
    mh_trace_spend(job->tracer, (double)value->count * (is_matrix ? (double)n : 1));
    return (constrained_shape){n, values, (rows - n) * n, values ? value->count / values : 0};
}

static _Noreturn void refuse_value(mh_compilation *job, const mh_variable *variable,
                                   const mh_array *origin, size_t element, const char *complaint) {
    mh_place declared_at = mh_token_place(variable->name);
    mh_error_set(job->escape.error, MH_BAD_INPUT,
                 origin ? mh_array_place(origin, element) : declared_at, "%s", complaint);
    if (origin)
        mh_error_note(job->escape.error, declared_at, "it is declared here");
    mh_escape_take(&job->escape);
}

static void check_constraint(mh_compilation *job, const mh_variable *variable,
                             const mh_array *origin) {
    mh_tracer *tracer = job->tracer;
    constrained_shape shape = shape_of(job, variable);
    for (size_t i = 0; i < shape.count; i++) {
        variable->constraint->require(mh_trace_spare(tracer), tracer->tape,
                                      mh_compilation_value(job, variable)->nodes + i * shape.values,
                                      shape.n);
        const char *fault = mh_tape_take_fault(tracer->tape);
        if (fault)
            refuse_value(job, variable, origin, i * shape.values,
                         mh_arena_format(job->tracing, "'%s' is not a valid %s; %s",
                                         variable->name->text, variable->constraint->name, fault));
    }
}

static void check_fixed_bound(mh_compilation *job, const mh_variable *variable,
                              const mh_array *origin, size_t element, mh_bound_kind kind,
                              mh_node bound) {
    const mh_tensor *value = mh_compilation_value(job, variable);
    mh_node x = value->nodes[element];
    if (!variable->bounds[kind] || !mh_node_is_constant(x) || !mh_node_is_constant(bound) ||
        (kind == MH_LOWER ? x.value >= bound.value : x.value <= bound.value))
        return;
    char found[MH_NUMBER_ROOM], limit[MH_NUMBER_ROOM];
    mh_number_format(found, x.value);
    mh_number_format(limit, bound.value);
    refuse_value(
        job, variable, origin, element,
        mh_arena_format(job->tracing, "%s is %s; it must be at %s %s",
                        mh_tensor_name_element(job->tracing, variable->name->text, value, element),
                        found, kind == MH_LOWER ? "least" : "most", limit));
}

static void check_has_room(mh_compilation *job, const mh_variable *variable,
                           const mh_bounds *bounds) {
    if (mh_node_is_constant(bounds->lower) && mh_node_is_constant(bounds->upper) &&
        !(bounds->lower.value < bounds->upper.value))
        mh_trace_refuse(job->tracer, "the bounds of '%s' are %g and %g; lower must be below upper",
                        variable->name->text, bounds->lower.value, bounds->upper.value);
}

bool mh_declared_check(mh_compilation *job, const mh_variable *variable, const mh_array *origin) {
    mh_tracer *tracer = job->tracer;
    const mh_tensor *value = mh_compilation_value(job, variable);
    tracer->at = variable->name;
    if (variable->constraint) {
        check_constraint(job, variable, origin);
        return !value->count;
    }
    const mh_expression *const *given = variable->bounds;
    bool is_affine = given[MH_OFFSET] || given[MH_MULTIPLIER];
    if (!given[MH_LOWER] && !given[MH_UPPER] &&
        !(is_affine && variable->block == MH_BLOCK_PARAMETERS))
        return true;
    mh_declared_bounds all = mh_declared_trace_bounds(job, variable);
    for (size_t i = 0; i < value->count; i++) {
        mh_bounds bounds = mh_declared_bounds_at(&all, i);
        check_fixed_bound(job, variable, origin, i, MH_LOWER, bounds.lower);
        check_fixed_bound(job, variable, origin, i, MH_UPPER, bounds.upper);
        if (variable->block == MH_BLOCK_PARAMETERS)
            check_has_room(job, variable, &bounds);
        if (value->nodes[i].id || bounds.lower.id || bounds.upper.id)
            mh_bounds_require(tracer->tape, &bounds, value->nodes[i]);
    }
    mh_trace_check(tracer);
    return !is_affine && mh_tensor_is_constant(&all.parts[MH_LOWER]) &&
           mh_tensor_is_constant(&all.parts[MH_UPPER]);
}

/* One pass over the parameters, in either direction. */
typedef struct {
    mh_compilation *job;
    bool constrains;
    mh_node *free, *values, *log_jacobians; /* room for `dimension` of each */
    size_t *owner;
    size_t free_count, value_count, jacobian_count;
} mapping;

/* Begins the next group of values, which has `count` free coordinates. */
static mh_node *take_free(mapping *map, size_t count) {
    mh_node *free = map->free + map->free_count;
    for (size_t i = 0; i < count; i++, map->free_count++) {
        map->owner[map->free_count] = map->value_count + i;
        if (map->constrains)
            free[i] = mh_tape_input(map->job->tracer->tape, map->free_count);
    }
    return free;
}

static void map_constrained(mapping *map, const mh_variable *variable, mh_node *values) {
    mh_tracer *tracer = map->job->tracer;
    const mh_constraint *constraint = variable->constraint;
    constrained_shape shape = shape_of(map->job, variable);
    for (size_t i = 0; i < shape.count; i++, values += shape.values) {
        mh_node *free = take_free(map, constraint->free_count(shape.n));
        if (map->constrains)
            map->log_jacobians[map->jacobian_count++] =
                constraint->constrain(mh_trace_spare(tracer), tracer->tape, free, shape.n, values);
        else
            constraint->unconstrain(mh_trace_spare(tracer), tracer->tape, values, shape.n, free);
        size_t bound = shape.values - shape.unbound;
        map->value_count += bound;
        free = take_free(map, shape.unbound);
        memcpy(map->constrains ? values + bound : free, map->constrains ? free : values + bound,
               shape.unbound * sizeof *free);
        map->value_count += shape.unbound;
    }
}

static void map_bounded(mapping *map, const mh_variable *variable, const mh_tensor *value) {
    mh_tape *tape = map->job->tracer->tape;
    mh_declared_bounds all = mh_declared_trace_bounds(map->job, variable);
    for (size_t i = 0; i < value->count; i++, map->value_count++) {
        mh_bounds bounds = mh_declared_bounds_at(&all, i);
        mh_node *free = take_free(map, 1),
                *log_jacobian = &map->log_jacobians[map->jacobian_count++];
        *log_jacobian = mh_node_of(0);
        if (map->constrains)
            value->nodes[i] = mh_bounds_constrain(tape, &bounds, *free, log_jacobian);
        else
            *free = mh_bounds_unconstrain(tape, &bounds, value->nodes[i]);
    }
}

static mh_tape *map_parameters(mapping *map, bool constrains) {
    mh_tape *tape = mh_compilation_new_tape(map->job, MH_BLOCK_PARAMETERS);
    map->constrains = constrains;
    map->free_count = map->value_count = map->jacobian_count = 0;
    MH_EACH_DECLARATION (declaration, map->job, MH_BLOCK_PARAMETERS) {
        const mh_variable *variable = declaration->variable;
        const mh_tensor *value = mh_compilation_value(map->job, variable);
        size_t first = map->value_count;
        map->job->tracer->at = variable->name;
        for (size_t i = 0; i < value->count && !constrains; i++)
            value->nodes[i] = mh_tape_input(tape, first + i);
        if (variable->constraint)
            map_constrained(map, variable, value->nodes);
        else
            map_bounded(map, variable, value);
        for (size_t i = 0; i < value->count; i++)
            map->values[first + i] = value->nodes[i];
        mh_trace_check(map->job->tracer);
    }
    return tape;
}

const mh_free_scale *mh_declared_free_scale(mh_compilation *job, size_t dimension) {
    mapping map = {.job = job,
                   .free = MH_NEW(job->tracing, mh_node, dimension),
                   .values = MH_NEW(job->tracing, mh_node, dimension + 1),
                   .log_jacobians = MH_NEW(job->tracing, mh_node, dimension),
                   .owner = MH_NEW(job->arena, size_t, dimension)};
    mh_free_scale *scale = MH_NEW(job->arena, mh_free_scale, 1);
    mh_tape *tape = map_parameters(&map, false);
    if (!map.free_count)
        mh_trace_refuse(job->tracer,
                        "the constraints fix every parameter; at least one must be free");
    scale->dimension = map.free_count;
    scale->owner = map.owner;
    scale->unconstrain = mh_program_of_outputs(job->arena, tape, map.free, map.free_count);

    tape = map_parameters(&map, true);
    map.values[dimension] = mh_tape_sum(tape, map.log_jacobians, map.jacobian_count);
    scale->constrain = mh_program_of_outputs(job->arena, tape, map.values, dimension + 1);
    for (size_t i = 0; i < dimension; i++)
        map.values[i] =
            mh_tape_binary(tape, MH_OP_MUL, map.values[i], mh_tape_input(tape, map.free_count + i));
    scale->pull_back = mh_program_of_density(
        job->arena, tape, mh_tape_sum(tape, map.values, dimension + 1), map.free_count + dimension);
    return scale;
}

/* Constrained matrices that are not square. The rows below the square of a tall Cholesky factor are
 * free. A matrix that is constrained by lines has a matrix of free numbers, which lacks the last
 * element of each such line; its rows are mapped first. */
#include <string.h>

#include "model/math/constraint.h"
#include "model/math/notation.h"

static size_t side_of(mh_constrained shape) {
    return shape.type->is_matrix ? shape.columns : shape.rows;
}

/* The values that the type's own functions map. */
static size_t bound_count(mh_constrained shape) {
    return side_of(shape) * shape.columns;
}

static size_t free_rows(mh_constrained shape) {
    return shape.type->lines & MH_EACH_COLUMN ? shape.type->free_count(shape.rows) : shape.rows;
}

static size_t free_columns(mh_constrained shape) {
    return shape.type->lines & MH_EACH_ROW ? shape.type->free_count(shape.columns) : shape.columns;
}

const char *mh_constrained_check(mh_constrained shape) {
    if (strcmp(shape.type->name, "cholesky_factor_cov") == 0)
        return shape.rows < shape.columns ? "square, or have more rows" : NULL;
    return shape.type->lines || shape.rows == side_of(shape) ? NULL : "square";
}

size_t mh_constrained_free_count(mh_constrained shape) {
    if (shape.type->lines)
        return free_rows(shape) * free_columns(shape);
    return shape.type->free_count(side_of(shape)) + shape.rows * shape.columns - bound_count(shape);
}

size_t mh_constrained_owner(mh_constrained shape, size_t coordinate) {
    if (shape.type->lines)
        return coordinate / free_columns(shape) * shape.columns + coordinate % free_columns(shape);
    size_t own = shape.type->free_count(side_of(shape));
    return coordinate < own ? coordinate : bound_count(shape) + coordinate - own;
}

static void copy(const mh_node *from, size_t from_step, mh_node *to, size_t to_step, size_t count) {
    for (size_t i = 0; i < count; i++)
        to[i * to_step] = from[i * from_step];
}

mh_node mh_constrained_constrain(mh_arena *arena, mh_tape *tape, mh_constrained shape,
                                 const mh_node *free, mh_node *values) {
    const mh_constraint *type = shape.type;
    size_t rows = shape.rows, columns = shape.columns;
    if (!type->lines) {
        size_t n = side_of(shape), bound = bound_count(shape);
        copy(free + type->free_count(n), 1, values + bound, 1, rows * columns - bound);
        return type->constrain(arena, tape, free, n, values);
    }
    mh_node log_jacobian = NODE(0), *in = MH_NEW(arena, mh_node, 2 * rows), *out = in + rows;
    for (size_t i = 0; i < free_rows(shape); i++, free += free_columns(shape))
        if (type->lines & MH_EACH_ROW)
            log_jacobian = ADD(log_jacobian,
                               type->constrain(arena, tape, free, columns, values + i * columns));
        else
            copy(free, 1, values + i * columns, 1, columns);
    for (size_t j = 0; j < columns && type->lines & MH_EACH_COLUMN; j++) {
        copy(values + j, columns, in, 1, free_rows(shape));
        mh_node more = type->constrain(arena, tape, in, rows, out);
        log_jacobian = j < free_columns(shape) ? ADD(log_jacobian, more) : log_jacobian;
        copy(out, 1, values + j, columns, rows);
    }
    return log_jacobian;
}

void mh_constrained_unconstrain(mh_arena *arena, mh_tape *tape, mh_constrained shape,
                                const mh_node *values, mh_node *free) {
    const mh_constraint *type = shape.type;
    size_t rows = shape.rows, columns = shape.columns;
    if (!type->lines) {
        size_t n = side_of(shape), bound = bound_count(shape);
        type->unconstrain(arena, tape, values, n, free);
        copy(values + bound, 1, free + type->free_count(n), 1, rows * columns - bound);
        return;
    }
    mh_node *half = MH_NEW(arena, mh_node, rows * (columns + 2));
    mh_node *in = half + rows * columns, *out = in + rows;
    copy(values, 1, half, 1, rows * columns);
    for (size_t j = 0; j < columns && type->lines & MH_EACH_COLUMN; j++) {
        copy(values + j, columns, in, 1, rows);
        type->unconstrain(arena, tape, in, rows, out);
        copy(out, 1, half + j, columns, free_rows(shape));
    }
    for (size_t i = 0; i < free_rows(shape); i++, free += free_columns(shape))
        if (type->lines & MH_EACH_ROW)
            type->unconstrain(arena, tape, half + i * columns, columns, free);
        else
            copy(half + i * columns, 1, free, 1, columns);
}

mh_node mh_constrained_require(mh_arena *arena, mh_tape *tape, mh_constrained shape,
                               const mh_node *values) {
    const mh_constraint *type = shape.type;
    if (!type->lines)
        return type->require(arena, tape, values, side_of(shape));
    mh_node is_at_edge = NODE(0), *column = MH_NEW(arena, mh_node, shape.rows);
    for (size_t i = 0; i < shape.rows && type->lines & MH_EACH_ROW; i++)
        is_at_edge =
            OR(is_at_edge, type->require(arena, tape, values + i * shape.columns, shape.columns));
    for (size_t j = 0; j < shape.columns && type->lines & MH_EACH_COLUMN; j++) {
        copy(values + j, shape.columns, column, 1, shape.rows);
        is_at_edge = OR(is_at_edge, type->require(arena, tape, column, shape.rows));
    }
    return is_at_edge;
}

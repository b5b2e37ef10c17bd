/* Functions that measure, make, convert, cut and join containers. */
#include <string.h>

#include "model/library/builtin.h"

enum { ARRAY = MH_VOID + 1 }; /* a variant besides the bases */

static mh_type type_of_variant(const mh_call *call) {
    return call->variant == ARRAY ? (mh_type){MH_REAL, 1} : (mh_type){(mh_base)call->variant, 0};
}

static mh_tensor new_line(const mh_call *call, size_t length) {
    return mh_tensor_new(call->context, type_of_variant(call), (size_t[MH_MAX_RANK]){length});
}

static void copy_nodes(mh_node *to, const mh_node *from, size_t count) {
    memcpy(to, from, count * sizeof *to);
}

enum { ROWS, COLUMNS, SIZE, ELEMENTS };

static mh_tensor measure(const mh_call *call) {
    const mh_tensor *x = call->given;
    size_t measures[] = {mh_tensor_rows(x), mh_tensor_columns(x),
                         x->type.arrays ? x->sizes[0] : x->count, x->count};
    return mh_call_real(call, mh_node_of((double)measures[call->variant]));
}

/* Stan counts a vector as having rows and columns. */
static mh_tensor dims(const mh_call *call) {
    const mh_tensor *x = call->given;
    size_t arrays = x->type.arrays;
    mh_tensor element = {.type.base = x->type.base};
    memcpy(element.sizes, x->sizes + arrays, mh_tensor_rank(&element) * sizeof *x->sizes);
    size_t grid[] = {mh_tensor_rows(&element), mh_tensor_columns(&element)};
    mh_tensor sizes = new_line(call, arrays + (x->type.base > MH_REAL ? 2 : 0));
    for (size_t i = 0; i < sizes.count; i++)
        sizes.nodes[i] = mh_node_of((double)(i < arrays ? x->sizes[i] : grid[i > arrays]));
    return sizes;
}

static mh_tensor repeat_line(const mh_call *call) {
    mh_tensor line = new_line(call, mh_call_size(call, 1));
    mh_tensor_fill(&line, *call->given->nodes);
    return line;
}

/* A vector is each column, a row vector each row, and a number each element. */
static mh_tensor repeat_matrix(const mh_call *call) {
    const mh_tensor *x = call->given;
    bool is_column = x->type.base == MH_VECTOR, is_row = x->type.base == MH_ROW_VECTOR;
    size_t rows = is_column ? x->count : mh_call_size(call, 1);
    size_t columns = is_row ? x->count : mh_call_size(call, call->count - 1);
    mh_tensor matrix = mh_tensor_grid(call->context, MH_MATRIX, rows, columns);
    for (size_t i = 0; i < matrix.count; i++)
        matrix.nodes[i] = x->nodes[is_column ? i / columns : is_row ? i % columns : 0];
    return matrix;
}

static mh_tensor repeat_array(const mh_call *call) {
    const mh_tensor *x = call->given;
    size_t added = call->count - 1, sizes[MH_MAX_RANK];
    mh_call_check(call, added + mh_tensor_rank(x) <= MH_MAX_RANK, "that is too many dimensions");
    for (size_t i = 0; i < added + mh_tensor_rank(x); i++)
        sizes[i] = i < added ? mh_call_size(call, i + 1) : x->sizes[i - added];
    mh_type type = {x->type.base, x->type.arrays + (unsigned)added};
    mh_tensor array = mh_tensor_new(call->context, type, sizes);
    for (size_t i = 0; i < array.count; i++)
        array.nodes[i] = x->nodes[i % x->count];
    return array;
}

static mh_tensor filled(const mh_call *call, double value) {
    mh_tensor line = new_line(call, mh_call_size(call, 0));
    mh_tensor_fill(&line, mh_node_of(value));
    return line;
}

static mh_tensor zeros(const mh_call *call) {
    return filled(call, 0);
}

static mh_tensor ones(const mh_call *call) {
    return filled(call, 1);
}

static mh_tensor uniform_simplex(const mh_call *call) {
    return filled(call, 1 / (double)mh_call_size(call, 0));
}

static mh_tensor one_hot(const mh_call *call) {
    mh_tensor line = filled(call, 0);
    size_t hot = mh_call_size(call, 1);
    mh_call_check(call, hot >= 1 && hot <= line.count, "the position is out of range");
    line.nodes[hot - 1] = mh_node_of(1);
    return line;
}

static mh_tensor spaced(const mh_call *call) {
    mh_tensor line = filled(call, 0);
    mh_node low = *call->given[1].nodes, high = *call->given[2].nodes;
    mh_tape_require(call->tape, mh_call_op(call, low, MH_OP_LESS_EQUAL, high),
                    "the low end of a linspaced sequence must not be above the high end");
    mh_node step = mh_call_op(call, mh_call_op(call, high, MH_OP_SUB, low), MH_OP_DIV,
                              mh_node_of((double)line.count - 1));
    for (size_t i = 0; i < line.count; i++) {
        mh_node rise = mh_call_op(call, mh_node_of((double)i), MH_OP_MUL, step);
        line.nodes[i] = i + 1 == line.count ? high : mh_call_op(call, low, MH_OP_ADD, rise);
    }
    return line;
}

/* Equal whole steps that stay within the ends, or equal runs if there are too few ints. */
static mh_tensor spaced_ints(const mh_call *call) {
    mh_tensor line = filled(call, 0);
    long n = (long)line.count, low = mh_tensor_fixed_int(call->context, &call->given[1], "an end");
    long span = mh_tensor_fixed_int(call->context, &call->given[2], "an end") - low;
    mh_call_check(call, span >= 0, "the low end must not be above the high end");
    for (long i = 0; i < n; i++) {
        long rise = n == 1         ? span
                    : span + 1 < n ? i / ((n + span) / (span + 1))
                                   : span / (n - 1) * i;
        line.nodes[i] = mh_node_of((double)(low + rise));
    }
    return line;
}

static mh_tensor identity(const mh_call *call) {
    return mh_tensor_identity(call->context, mh_call_size(call, 0));
}

/* The elements in Stan's order: a matrix by columns, an array by rows. */
static mh_tensor in_stan_order(const mh_call *call) {
    const mh_tensor *x = call->given;
    return x->type.base == MH_MATRIX ? mh_tensor_transpose(call->context, x) : *x;
}

static mh_tensor flatten(const mh_call *call) {
    mh_tensor x = in_stan_order(call);
    return (mh_tensor){
        .type = type_of_variant(call), .sizes = {x.count}, .count = x.count, .nodes = x.nodes};
}

static mh_tensor flatten_array(const mh_call *call) {
    mh_call_check(call, call->given->type.base <= MH_REAL, "an array must hold numbers");
    return flatten(call);
}

static mh_tensor regard_as_grid(const mh_call *call) {
    const mh_tensor *x = call->given;
    mh_call_check(call, mh_tensor_rank(x) == 2 || !x->type.arrays, "it takes two dimensions");
    mh_call_check(call, !x->type.arrays || x->type.base != MH_VECTOR, "it takes rows, not vectors");
    mh_type type = {call->variant == ARRAY ? MH_REAL : MH_MATRIX, call->variant == ARRAY ? 2 : 0};
    return (mh_tensor){.type = type,
                       .sizes = {mh_tensor_rows(x), mh_tensor_columns(x)},
                       .count = x->count,
                       .nodes = x->nodes};
}

static mh_tensor reshape(const mh_call *call) {
    size_t rows = mh_call_size(call, 1), columns = mh_call_size(call, 2);
    bool by_columns =
        call->count < 4 || mh_tensor_fixed_int(call->context, &call->given[3], "a flag");
    mh_tensor x = in_stan_order(call);
    mh_call_check(call, x.count == rows * columns, "the number of elements must stay the same");
    mh_tensor matrix = mh_tensor_grid(call->context, MH_MATRIX, rows, columns);
    for (size_t i = 0; i < matrix.count; i++)
        matrix.nodes[i] = x.nodes[by_columns ? i % columns * rows + i / columns : i];
    return matrix;
}

enum { HEAD, TAIL, SEGMENT };

static mh_tensor cut_line(const mh_call *call) {
    mh_tensor part = *call->given;
    size_t size = part.sizes[0], length = mh_call_size(call, call->count - 1);
    mh_call_check(call, length <= size, "it asks for more elements than there are");
    size_t start = call->variant == HEAD   ? 1
                   : call->variant == TAIL ? size - length + 1
                                           : mh_call_size(call, 1);
    mh_call_check(call, start >= 1 && start - 1 + length <= size, "the segment is out of range");
    size_t stride = size ? part.count / size : 0;
    part.nodes += (start - 1) * stride;
    part.count = length * stride;
    part.sizes[0] = length;
    return part;
}

/* A part of the matrix, whose first row and column count from 1. The variant is its base. */
static mh_tensor cut_matrix(const mh_call *call, size_t top, size_t left, size_t rows,
                            size_t columns) {
    const mh_tensor *x = call->given;
    mh_call_check(call,
                  top >= 1 && top - 1 + rows <= x->sizes[0] && left >= 1 &&
                      left - 1 + columns <= x->sizes[1],
                  "the part is out of range");
    mh_tensor part = mh_tensor_grid(call->context, (mh_base)call->variant, rows, columns);
    for (size_t i = 0; i < rows; i++)
        copy_nodes(part.nodes + i * columns, x->nodes + (top - 1 + i) * x->sizes[1] + left - 1,
                   columns);
    return part;
}

static mh_tensor cut_column(const mh_call *call) {
    return cut_matrix(call, 1, mh_call_size(call, 1), call->given->sizes[0], 1);
}

static mh_tensor cut_row(const mh_call *call) {
    return cut_matrix(call, mh_call_size(call, 1), 1, 1, call->given->sizes[1]);
}

/* The corner is followed by the number of rows, of columns, or both. */
static mh_tensor cut_block(const mh_call *call) {
    size_t top = mh_call_size(call, 1), left = mh_call_size(call, 2);
    size_t rows = call->variant == MH_ROW_VECTOR ? 1 : mh_call_size(call, 3);
    size_t columns = call->variant == MH_VECTOR ? 1 : mh_call_size(call, call->count - 1);
    return cut_matrix(call, top, left, rows, columns);
}

static mh_tensor reverse(const mh_call *call) {
    mh_tensor reversed = mh_tensor_new(call->context, call->given->type, call->given->sizes);
    for (size_t i = 0, n = reversed.sizes[0]; i < n; i++) {
        mh_tensor item = mh_tensor_item(call->given, n - 1 - i);
        copy_nodes(reversed.nodes + i * item.count, item.nodes, item.count);
    }
    return reversed;
}

static mh_tensor one_after_other(const mh_call *call, mh_tensor whole) {
    const mh_tensor *a = call->given, *b = a + 1;
    copy_nodes(whole.nodes, a->nodes, a->count);
    copy_nodes(whole.nodes + a->count, b->nodes, b->count);
    return whole;
}

static mh_tensor append_array(const mh_call *call) {
    mh_tensor a = call->given[0], b = call->given[1], whole = a.sizes[0] ? a : b;
    whole.sizes[0] = a.sizes[0] + b.sizes[0];
    for (size_t i = 0; i < 2; i++) {
        mh_tensor part = call->given[i];
        if (!part.sizes[0])
            memcpy(part.sizes, whole.sizes, sizeof part.sizes);
        part.sizes[0] = whole.sizes[0];
        mh_call_check(call, mh_tensor_same_shape(&part, &whole), "their elements must be alike");
    }
    return one_after_other(call, mh_tensor_new(call->context, whole.type, whole.sizes));
}

/* Numbers and vectors of the variant's base join into a longer one; all else into a matrix. */
static mh_base joined_base(const mh_call *call) {
    for (const mh_tensor *part = call->given; part < call->given + 2; part++) {
        mh_call_check(call, !part->type.arrays, "arrays are joined by append_array");
        if (part->type.base > MH_REAL && part->type.base != (mh_base)call->variant)
            return MH_MATRIX;
    }
    return (mh_base)call->variant;
}

static mh_tensor append_rows(const mh_call *call) {
    const mh_tensor *a = call->given, *b = a + 1;
    mh_base base = joined_base(call);
    mh_call_check(call, mh_tensor_columns(a) == mh_tensor_columns(b),
                  "they must have the same number of columns");
    return one_after_other(call, mh_tensor_grid(call->context, base,
                                                mh_tensor_rows(a) + mh_tensor_rows(b),
                                                mh_tensor_columns(a)));
}

static mh_tensor append_columns(const mh_call *call) {
    const mh_tensor *a = call->given, *b = a + 1;
    mh_base base = joined_base(call);
    size_t rows = mh_tensor_rows(a), left = mh_tensor_columns(a), right = mh_tensor_columns(b);
    mh_call_check(call, rows == mh_tensor_rows(b), "they must have the same number of rows");
    mh_tensor whole = mh_tensor_grid(call->context, base, rows, left + right);
    for (size_t i = 0; i < rows; i++) {
        copy_nodes(whole.nodes + i * (left + right), a->nodes + i * left, left);
        copy_nodes(whole.nodes + i * (left + right) + left, b->nodes + i * right, right);
    }
    return whole;
}

const mh_builtin mh_builtins_shape[] = {
    {"rows", "M", measure, ROWS, MH_GIVES_INTS},
    {"cols", "M", measure, COLUMNS, MH_GIVES_INTS},
    {"size", "x", measure, SIZE, MH_GIVES_INTS},
    {"num_elements", "x", measure, ELEMENTS, MH_GIVES_INTS},
    {"dims", "x", dims, ARRAY, MH_GIVES_INTS},
    {"rep_vector", "ri", repeat_line, MH_VECTOR, MH_GIVES_REALS},
    {"rep_row_vector", "ri", repeat_line, MH_ROW_VECTOR, MH_GIVES_REALS},
    {"rep_matrix", "rii", repeat_matrix, 0, MH_GIVES_REALS},
    {"rep_matrix", "Vi", repeat_matrix, 0, MH_GIVES_REALS},
    {"rep_array", "xi*i", repeat_array, 0, MH_GIVES_AS_FIRST},
    {"rep_array", "xiii", repeat_array, 0, MH_GIVES_AS_FIRST},
    {"zeros_vector", "i", zeros, MH_VECTOR, MH_GIVES_REALS},
    {"zeros_row_vector", "i", zeros, MH_ROW_VECTOR, MH_GIVES_REALS},
    {"zeros_array", "i", zeros, ARRAY, MH_GIVES_REALS},
    {"zeros_int_array", "i", zeros, ARRAY, MH_GIVES_INTS},
    {"ones_vector", "i", ones, MH_VECTOR, MH_GIVES_REALS},
    {"ones_row_vector", "i", ones, MH_ROW_VECTOR, MH_GIVES_REALS},
    {"ones_array", "i", ones, ARRAY, MH_GIVES_REALS},
    {"ones_int_array", "i", ones, ARRAY, MH_GIVES_INTS},
    {"one_hot_vector", "ii", one_hot, MH_VECTOR, MH_GIVES_REALS},
    {"one_hot_row_vector", "ii", one_hot, MH_ROW_VECTOR, MH_GIVES_REALS},
    {"one_hot_array", "ii", one_hot, ARRAY, MH_GIVES_REALS},
    {"one_hot_int_array", "ii", one_hot, ARRAY, MH_GIVES_INTS},
    {"linspaced_vector", "irr", spaced, MH_VECTOR, MH_GIVES_REALS},
    {"linspaced_row_vector", "irr", spaced, MH_ROW_VECTOR, MH_GIVES_REALS},
    {"linspaced_array", "irr", spaced, ARRAY, MH_GIVES_REALS},
    {"linspaced_int_array", "iii", spaced_ints, ARRAY, MH_GIVES_INTS},
    {"uniform_simplex", "i", uniform_simplex, MH_VECTOR, MH_GIVES_REALS},
    {"identity_matrix", "i", identity, 0, MH_GIVES_REALS},
    {"to_vector", "M", flatten, MH_VECTOR, MH_GIVES_REALS},
    {"to_vector", "a", flatten_array, MH_VECTOR, MH_GIVES_REALS},
    {"to_row_vector", "M", flatten, MH_ROW_VECTOR, MH_GIVES_REALS},
    {"to_row_vector", "a", flatten_array, MH_ROW_VECTOR, MH_GIVES_REALS},
    {"to_array_1d", "M", flatten, ARRAY, MH_GIVES_AS_FIRST},
    {"to_array_1d", "a", flatten_array, ARRAY, MH_GIVES_AS_FIRST},
    {"to_array_2d", "m", regard_as_grid, ARRAY, MH_GIVES_REALS},
    {"to_matrix", "c", regard_as_grid, MH_MATRIX, MH_GIVES_REALS},
    {"to_matrix", "Mii*i", reshape, 0, MH_GIVES_REALS},
    {"to_matrix", "uii*i", reshape, 0, MH_GIVES_REALS},
    {"head", "Vi", cut_line, HEAD, MH_GIVES_AS_FIRST},
    {"head", "ai", cut_line, HEAD, MH_GIVES_AS_FIRST},
    {"tail", "Vi", cut_line, TAIL, MH_GIVES_AS_FIRST},
    {"tail", "ai", cut_line, TAIL, MH_GIVES_AS_FIRST},
    {"segment", "Vii", cut_line, SEGMENT, MH_GIVES_AS_FIRST},
    {"segment", "aii", cut_line, SEGMENT, MH_GIVES_AS_FIRST},
    {"col", "mi", cut_column, MH_VECTOR, MH_GIVES_REALS},
    {"row", "mi", cut_row, MH_ROW_VECTOR, MH_GIVES_REALS},
    {"sub_col", "miii", cut_block, MH_VECTOR, MH_GIVES_REALS},
    {"sub_row", "miii", cut_block, MH_ROW_VECTOR, MH_GIVES_REALS},
    {"block", "miiii", cut_block, MH_MATRIX, MH_GIVES_REALS},
    {"reverse", "V", reverse, 0, MH_GIVES_AS_FIRST},
    {"reverse", "a", reverse, 0, MH_GIVES_AS_FIRST},
    {"append_array", "aa", append_array, 0, MH_GIVES_AS_BOTH},
    {"append_row", "xx", append_rows, MH_VECTOR, MH_GIVES_REALS},
    {"append_col", "xx", append_columns, MH_ROW_VECTOR, MH_GIVES_REALS},
    {0},
};

/* Matrices in compressed rows. As in Stan, w holds the elements that are not 0, v their columns,
 * and u where each row starts in both, with one more for the end. All count from 1. */
#include "model/library/builtin.h"

enum { VALUES, COLUMN_INDEXES, ROW_STARTS }; /* variants: Stan's w, v and u */

static mh_tensor extract_sparse(const mh_call *call) {
    const mh_tensor *matrix = call->given;
    mh_call_check_data(call, 0, "the matrix must be data");
    size_t rows = matrix->sizes[0], columns = matrix->sizes[1], found = 0;
    mh_type type = call->variant == VALUES ? (mh_type){MH_VECTOR, 0} : (mh_type){MH_INT, 1};
    mh_tensor list =
        mh_tensor_new(call->context, type, (size_t[MH_MAX_RANK]){matrix->count + rows + 1});
    for (size_t i = 0; i <= rows; i++) {
        if (call->variant == ROW_STARTS)
            list.nodes[i] = mh_node_of((double)found + 1);
        for (size_t j = 0; i < rows && j < columns; j++) {
            mh_node element = matrix->nodes[i * columns + j];
            if (element.value != 0 && call->variant != ROW_STARTS)
                list.nodes[found] = call->variant == VALUES ? element : mh_node_of((double)j + 1);
            found += element.value != 0;
        }
    }
    list.count = list.sizes[0] = call->variant == ROW_STARTS ? rows + 1 : found;
    return list;
}

/* Element `i` of an argument, as a position from 0 that is below `limit`. */
static size_t sparse_position(const mh_call *call, size_t argument, size_t i, size_t limit) {
    mh_tensor item = mh_tensor_item(&call->given[argument], i);
    size_t position = mh_tensor_fixed_size(call->context, &item);
    mh_call_check(call, position >= 1 && position <= limit, "an index in v or u is out of range");
    return position - 1;
}

/* (m, n, w, v, u) as a matrix, or times the vector that follows them. */
static mh_tensor apply_sparse(const mh_call *call) {
    const mh_tensor *values = &call->given[2], *vector = call->count == 6 ? &call->given[5] : NULL;
    size_t rows = mh_call_size(call, 0), columns = mh_call_size(call, 1);
    mh_call_check(call,
                  call->given[3].count == values->count && call->given[4].count == rows + 1 &&
                      (!vector || vector->count == columns),
                  "their sizes must agree");
    mh_tensor result = mh_tensor_grid(call->context, vector ? MH_VECTOR : MH_MATRIX, rows, columns);
    mh_tensor picked = mh_tensor_copy(call->context, values);
    mh_tensor_fill(&result, mh_node_of(0));
    for (size_t i = 0; i < rows; i++) {
        size_t first = sparse_position(call, 4, i, values->count + 1);
        size_t end = sparse_position(call, 4, i + 1, values->count + 1);
        mh_call_check(call, first <= end, "u must not decrease");
        for (size_t k = first; k < end; k++) {
            size_t j = sparse_position(call, 3, k, columns);
            if (vector)
                picked.nodes[k] = vector->nodes[j];
            else
                result.nodes[i * columns + j] = values->nodes[k];
        }
        if (vector)
            result.nodes[i] = mh_tape_dot(call->tape, values->nodes + first, 1,
                                          picked.nodes + first, 1, end - first);
    }
    return result;
}

const mh_builtin mh_builtins_sparse[] = {
    {"csr_extract_w", "m", extract_sparse, VALUES, MH_GIVES_REALS},
    {"csr_extract_v", "m", extract_sparse, COLUMN_INDEXES, MH_GIVES_INTS},
    {"csr_extract_u", "m", extract_sparse, ROW_STARTS, MH_GIVES_INTS},
    {"csr_to_dense_matrix", "iivuu", apply_sparse, 0, MH_GIVES_REALS},
    {"csr_matrix_times_vector", "iivuuv", apply_sparse, 0, MH_GIVES_REALS},
    {0},
};

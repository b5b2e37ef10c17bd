#include <limits.h>
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "base/text.h"
#include "model/language/tracer.h"

mh_tensor mh_tensor_new(mh_tracer *tracer, mh_type type, const size_t *sizes) {
    mh_tensor tensor = {.type = type, .count = 1};
    size_t rank = mh_type_rank(type);
    double extent = 1; /* an empty container's other sizes are still looped over */
    for (size_t i = 0; i < rank; i++) {
        tensor.sizes[i] = sizes[i];
        tensor.count *= sizes[i];
        extent *= sizes[i] ? (double)sizes[i] : 1;
    }
    if (extent > MH_MAX_ELEMENTS)
        mh_trace_refuse(tracer, "%s is too large; the limit is %d elements",
                        mh_tensor_describe(tracer, &tensor), MH_MAX_ELEMENTS);
    mh_trace_spend(tracer, extent);
    tensor.nodes = mh_trace_push(tracer, tensor.count, sizeof(mh_node));
    return tensor;
}

mh_tensor mh_tensor_grid(mh_tracer *tracer, mh_base base, size_t rows, size_t columns) {
    size_t sizes[MH_MAX_RANK] = {base == MH_ROW_VECTOR ? columns : rows, columns};
    return mh_tensor_new(tracer, (mh_type){base, 0}, sizes);
}

mh_tensor mh_tensor_scalar(mh_tracer *tracer, mh_base base, mh_node node) {
    mh_node *nodes = mh_trace_push(tracer, 1, sizeof node);
    *nodes = node;
    return (mh_tensor){.type = {base, 0}, .count = 1, .nodes = nodes};
}

mh_tensor mh_tensor_copy(mh_tracer *tracer, const mh_tensor *tensor) {
    mh_tensor copy = mh_tensor_new(tracer, tensor->type, tensor->sizes);
    memcpy(copy.nodes, tensor->nodes, copy.count * sizeof(mh_node));
    return copy;
}

void mh_tensor_fill(const mh_tensor *tensor, mh_node node) {
    for (size_t i = 0; i < tensor->count; i++)
        tensor->nodes[i] = node;
}

mh_tensor mh_tensor_item(const mh_tensor *tensor, size_t index) {
    mh_tensor item = {.type = tensor->type, .count = 1};
    if (item.type.arrays)
        item.type.arrays--;
    else
        item.type.base = item.type.base == MH_MATRIX ? MH_ROW_VECTOR : MH_REAL;
    for (size_t i = 0; i < mh_tensor_rank(&item); i++)
        item.count *= item.sizes[i] = tensor->sizes[i + 1];
    item.nodes = tensor->nodes + index * item.count;
    return item;
}

size_t mh_tensor_rows(const mh_tensor *tensor) {
    bool is_flat = tensor->type.base == MH_ROW_VECTOR && !tensor->type.arrays;
    return is_flat || !mh_tensor_rank(tensor) ? 1 : tensor->sizes[0];
}

size_t mh_tensor_columns(const mh_tensor *tensor) {
    if (mh_tensor_rank(tensor) == 2)
        return tensor->sizes[1];
    return tensor->type.base == MH_ROW_VECTOR ? tensor->sizes[0] : 1;
}

mh_tensor mh_tensor_transpose(mh_tracer *tracer, const mh_tensor *tensor) {
    if (tensor->type.arrays || tensor->type.base < MH_VECTOR)
        mh_trace_refuse(tracer, "%s is transposed; only a vector or a matrix can be",
                        mh_tensor_describe(tracer, tensor));
    if (tensor->type.base != MH_MATRIX) {
        mh_tensor view = *tensor;
        view.type.base = view.type.base == MH_VECTOR ? MH_ROW_VECTOR : MH_VECTOR;
        return view;
    }
    size_t height = tensor->sizes[1], width = tensor->sizes[0];
    mh_tensor turned = mh_tensor_grid(tracer, MH_MATRIX, height, width);
    for (size_t i = 0; i < height; i++)
        for (size_t j = 0; j < width; j++)
            turned.nodes[i * width + j] = tensor->nodes[j * height + i];
    return turned;
}

bool mh_type_accepts(mh_type to, mh_type from) {
    return to.arrays == from.arrays &&
           (to.base == from.base || (to.base == MH_REAL && from.base == MH_INT));
}

const char *mh_type_name(mh_tracer *tracer, mh_type type) {
    const char *base = mh_base_names[type.base];
    if (!type.arrays)
        return base;
    return mh_arena_format(tracer->arena, "array[%.*s] %s", (int)type.arrays - 1, ",,,,,,,", base);
}

bool mh_tensor_same_sizes(const mh_tensor *a, const mh_tensor *b) {
    size_t rank = mh_tensor_rank(a);
    bool same = rank == mh_tensor_rank(b);
    for (size_t i = 0; same && i < rank; i++)
        same = a->sizes[i] == b->sizes[i];
    return same;
}

bool mh_tensor_same_shape(const mh_tensor *a, const mh_tensor *b) {
    return mh_type_accepts(mh_type_real(a->type), b->type) && mh_tensor_same_sizes(a, b);
}

bool mh_tensor_is_constant(const mh_tensor *tensor) {
    for (size_t i = 0; i < tensor->count; i++)
        if (!mh_node_is_constant(tensor->nodes[i]))
            return false;
    return true;
}

bool mh_tensor_holds_ints(const mh_tracer *tracer, const mh_tensor *tensor) {
    if (tensor->type.base == MH_INT || !tracer->is_formula)
        return tensor->type.base == MH_INT;
    for (size_t i = 0; i < tensor->count; i++) {
        mh_node node = tensor->nodes[i];
        if (!mh_node_is_constant(node) || node.value != floor(node.value) ||
            fabs(node.value) > INT_MAX)
            return false;
    }
    return true;
}

long mh_tensor_fixed_int(mh_tracer *tracer, const mh_tensor *tensor, const char *what) {
    if (!mh_tensor_rank(tensor) && !mh_node_is_constant(*tensor->nodes)) {
        mh_trace_give_up(tracer);
        mh_trace_refuse(tracer,
                        "%s that depends on a parameter or a draw is not supported; the data "
                        "must decide it",
                        what);
    }
    if (mh_tensor_rank(tensor) || !mh_tensor_holds_ints(tracer, tensor))
        mh_trace_refuse(tracer, "found %s; %s is an int", mh_tensor_describe(tracer, tensor), what);
    return (long)tensor->nodes->value;
}

size_t mh_tensor_fixed_size(mh_tracer *tracer, const mh_tensor *tensor) {
    long size = mh_tensor_fixed_int(tracer, tensor, "a size");
    if (size < 0)
        mh_trace_refuse(tracer, "a size is %ld; it must be 0 or more", size);
    return (size_t)size;
}

static void add_sizes(mh_text *text, const size_t *sizes, size_t count) {
    for (size_t i = 0; i < count; i++)
        mh_text_format(text, "%s%zu%s", i ? ", " : "[", sizes[i], i + 1 == count ? "]" : "");
}

const char *mh_tensor_describe(mh_tracer *tracer, const mh_tensor *tensor) {
    mh_text text = mh_text_new(tracer->arena);
    size_t arrays = tensor->type.arrays;
    mh_text_add(&text, arrays ? "array" : "");
    add_sizes(&text, tensor->sizes, arrays);
    mh_text_format(&text, "%s%s", arrays ? " " : "", mh_base_names[tensor->type.base]);
    add_sizes(&text, tensor->sizes + arrays, mh_tensor_rank(tensor) - arrays);
    return text.data;
}

const char *mh_tensors_describe(mh_tracer *tracer, const mh_tensor *tensors, size_t count) {
    mh_text text = mh_text_new(tracer->arena);
    for (size_t i = 0; i < count; i++)
        mh_text_format(&text, "%s%s", i ? ", " : "", mh_tensor_describe(tracer, &tensors[i]));
    return text.data;
}

const char *mh_tensor_name_element(mh_arena *arena, const char *name, const mh_tensor *tensor,
                                   size_t index) {
    char indexes[MH_MAX_RANK * MH_NUMBER_ROOM] = "", *end = indexes;
    size_t rank = mh_tensor_rank(tensor), stride = tensor->count;
    for (size_t i = 0; i < rank; i++) {
        stride /= tensor->sizes[i];
        *end++ = i ? ',' : '[';
        end += mh_number_format_count(end, index / stride % tensor->sizes[i] + 1);
    }
    return mh_arena_format(arena, "%s%s%s", name, indexes, rank ? "]" : "");
}

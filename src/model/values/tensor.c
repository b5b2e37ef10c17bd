#include <limits.h>
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "model/values/tensor.h"

mh_tensor mh_tensor_new(mh_context *context, mh_type type, const size_t *sizes) {
    mh_tensor tensor = {.type = type, .count = 1};
    size_t rank = mh_type_rank(type);
    double extent = 1; /* an empty container's other sizes are still looped over */
    for (size_t i = 0; i < rank; i++) {
        tensor.sizes[i] = sizes[i];
        tensor.count *= sizes[i];
        extent *= sizes[i] ? (double)sizes[i] : 1;
    }
    if (extent > MH_MAX_ELEMENTS)
        mh_context_refuse(context, "%s is too large; the limit is %d elements",
                          mh_tensor_describe(context, &tensor), MH_MAX_ELEMENTS);
    mh_context_spend(context, extent);
    tensor.nodes = mh_context_push(context, tensor.count, sizeof(mh_node));
    return tensor;
}

mh_tensor mh_tensor_grid(mh_context *context, mh_base base, size_t rows, size_t columns) {
    size_t sizes[MH_MAX_RANK] = {base == MH_ROW_VECTOR ? columns : rows, columns};
    return mh_tensor_new(context, (mh_type){base, 0}, sizes);
}

mh_tensor mh_tensor_scalar(mh_context *context, mh_base base, mh_node node) {
    mh_node *nodes = mh_context_push(context, 1, sizeof node);
    *nodes = node;
    return (mh_tensor){.type = {base, 0}, .count = 1, .nodes = nodes};
}

mh_tensor mh_tensor_identity(mh_context *context, size_t n) {
    mh_tensor matrix = mh_tensor_grid(context, MH_MATRIX, n, n);
    for (size_t i = 0; i < matrix.count; i++)
        matrix.nodes[i] = mh_node_of(i % (n + 1) == 0);
    return matrix;
}

mh_tensor mh_tensor_copy(mh_context *context, const mh_tensor *tensor) {
    mh_tensor copy = mh_tensor_new(context, tensor->type, tensor->sizes);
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

mh_tensor mh_tensor_transpose(mh_context *context, const mh_tensor *tensor) {
    if (tensor->type.arrays || tensor->type.base < MH_VECTOR)
        mh_context_refuse(context, "%s is transposed; only a vector or a matrix can be",
                          mh_tensor_describe(context, tensor));
    if (tensor->type.base != MH_MATRIX) {
        mh_tensor view = *tensor;
        view.type.base = view.type.base == MH_VECTOR ? MH_ROW_VECTOR : MH_VECTOR;
        return view;
    }
    size_t height = tensor->sizes[1], width = tensor->sizes[0];
    mh_tensor turned = mh_tensor_grid(context, MH_MATRIX, height, width);
    for (size_t i = 0; i < height; i++)
        for (size_t j = 0; j < width; j++)
            turned.nodes[i * width + j] = tensor->nodes[j * height + i];
    return turned;
}

const char *mh_type_name(mh_context *context, mh_type type) {
    const char *base = mh_base_names[type.base];
    if (!type.arrays)
        return base;
    return mh_arena_format(context->arena, "array[%.*s] %s", (int)type.arrays - 1, ",,,,,,,", base);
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

bool mh_tensor_holds_ints(const mh_context *context, const mh_tensor *tensor) {
    if (tensor->type.base == MH_INT || !context->is_formula)
        return tensor->type.base == MH_INT;
    for (size_t i = 0; i < tensor->count; i++) {
        mh_node node = tensor->nodes[i];
        if (!mh_node_is_constant(node) || node.value != floor(node.value) ||
            fabs(node.value) > INT_MAX)
            return false;
    }
    return true;
}

void mh_tensor_check_ints(mh_context *context, mh_tensor *tensor) {
    mh_tape *tape = context->tape;
    for (size_t i = 0; i < tensor->count && tensor->type.base == MH_INT; i++) {
        mh_node *node = &tensor->nodes[i];
        if (!mh_node_is_constant(*node)) {
            if (!context->is_formula)
                mh_tape_require(tape,
                                mh_tape_binary(tape, MH_OP_LESS_EQUAL,
                                               mh_tape_unary(tape, MH_OP_ABS, *node),
                                               mh_node_of(INT_MAX)),
                                "an int must fit in 32 bits");
        } else if (node->value >= INT_MIN && node->value <= INT_MAX) {
            /* An int has no -0. No other is written, since threads may share the nodes. */
            if (node->value == 0 && signbit(node->value))
                node->value = 0;
        } else if (context->is_formula) {
            tensor->type.base = MH_REAL;
        } else {
            mh_context_refuse(context,
                              "the result, %.0f, is not an int of 32 bits; make an operand real",
                              node->value);
        }
    }
}

long mh_tensor_fixed_int(mh_context *context, const mh_tensor *tensor, const char *what) {
    if (!mh_tensor_rank(tensor) && !mh_node_is_constant(*tensor->nodes)) {
        mh_context_give_up(context);
        if (context->split && tensor->type.base == MH_INT) {
            mh_enclosure range = mh_tape_range(context->tape, *tensor->nodes, context->assumed);
            if (range.low == range.high)
                return (long)fmax(fmin(range.low, INT_MAX), INT_MIN);
            context->split_by = range.integer;
            if (range.integer.id)
                longjmp(*context->split, 1);
        }
        mh_context_refuse(context,
                          "%s that depends on a parameter or a draw is not supported; the data "
                          "must decide it",
                          what);
    }
    if (mh_tensor_rank(tensor) || !mh_tensor_holds_ints(context, tensor))
        mh_context_refuse(context, "found %s; %s is an int", mh_tensor_describe(context, tensor),
                          what);
    return (long)tensor->nodes->value;
}

size_t mh_tensor_fixed_size(mh_context *context, const mh_tensor *tensor) {
    long size = mh_tensor_fixed_int(context, tensor, "a size");
    if (size < 0) {
        mh_context_reject_case(context);
        mh_context_refuse(context, "a size is %ld; it must be 0 or more", size);
    }
    return (size_t)size;
}

static void add_sizes(mh_text *text, const size_t *sizes, size_t count) {
    for (size_t i = 0; i < count; i++)
        mh_text_format(text, "%s%zu%s", i ? ", " : "[", sizes[i], i + 1 == count ? "]" : "");
}

/* `outer` dimensions are those of the tuples that hold it. */
static void describe(mh_text *text, const mh_tensor *tensor, size_t outer) {
    size_t arrays = tensor->type.arrays;
    mh_text_add(text, arrays > outer ? "array" : "");
    add_sizes(text, tensor->sizes + outer, arrays - outer);
    mh_text_format(text, "%s%s", arrays > outer ? " " : "", mh_base_names[tensor->type.base]);
    add_sizes(text, tensor->sizes + arrays, mh_tensor_rank(tensor) - arrays);
    for (size_t k = 0; k < tensor->member_count; k++) {
        mh_text_add(text, k ? ", " : "(");
        describe(text, &tensor->members[k], arrays);
    }
    mh_text_add(text, tensor->members ? ")" : "");
}

const char *mh_tensor_describe(mh_context *context, const mh_tensor *tensor) {
    mh_text text = mh_text_new(context->arena);
    describe(&text, tensor, 0);
    return text.data;
}

const char *mh_tensors_describe(mh_context *context, const mh_tensor *tensors, size_t count) {
    mh_text text = mh_text_new(context->arena);
    for (size_t i = 0; i < count; i++)
        mh_text_format(&text, "%s%s", i ? ", " : "", mh_tensor_describe(context, &tensors[i]));
    return text.data;
}

/* The first bracket or comma of a name that has no index after it, or NULL. */
static const char *find_gap(const char *name) {
    while ((name = strpbrk(name, "[,")) && name[1] != ',' && name[1] != ']')
        name++;
    return name;
}

const char *mh_tensor_name_element(mh_arena *arena, const char *name, const mh_tensor *tensor,
                                   size_t index) {
    char indexes[MH_MAX_RANK * MH_NUMBER_ROOM] = "", *end = indexes;
    for (size_t i = 0, stride = tensor->count; i < mh_tensor_rank(tensor); i++) {
        stride /= tensor->sizes[i];
        size_t position = index / stride % tensor->sizes[i] + 1;
        const char *gap = find_gap(name);
        if (gap) {
            name =
                mh_arena_format(arena, "%.*s%zu%s", (int)(gap + 1 - name), name, position, gap + 1);
            continue;
        }
        *end = end > indexes ? ',' : '[';
        end += 1 + mh_number_format_count(end + 1, position);
    }
    return mh_arena_format(arena, "%s%s%s", name, indexes, end > indexes ? "]" : "");
}

typedef struct {
    mh_text *text;
    size_t left; /* numbers */
    bool (*takes)(void *self, mh_node node);
    void *self;
} writer;

static void write_number(writer *w, mh_node node) {
    char number[MH_NUMBER_ROOM] = "...";
    w->left -= w->left > 0;
    if (mh_node_is_constant(node))
        mh_number_format(number, node.value);
    else if (w->takes && w->takes(w->self, node))
        return;
    mh_text_add(w->text, number);
}

/* The item of `tensor` that the first `depth` of `indexes` select. */
static void write_item(writer *w, const mh_tensor *tensor, size_t *indexes, size_t depth) {
    if (depth < mh_tensor_rank(tensor)) {
        mh_text_add(w->text, "[");
        for (size_t i = 0; i < tensor->sizes[depth]; i++) {
            mh_text_add(w->text, i ? ", " : "");
            if (!w->left) {
                mh_text_add(w->text, "...");
                break;
            }
            indexes[depth] = i;
            write_item(w, tensor, indexes, depth + 1);
        }
        mh_text_add(w->text, "]");
    } else if (tensor->members) {
        for (size_t k = 0; k < tensor->member_count; k++) {
            mh_text_add(w->text, k ? ", " : "(");
            write_item(w, &tensor->members[k], indexes, depth);
        }
        mh_text_add(w->text, ")");
    } else {
        size_t offset = 0;
        for (size_t i = 0; i < depth; i++)
            offset = offset * tensor->sizes[i] + indexes[i];
        write_number(w, tensor->nodes[offset]);
    }
}

void mh_tensor_write_with(mh_text *text, const mh_tensor *tensor, size_t most,
                          bool (*takes)(void *self, mh_node node), void *self) {
    write_item(&(writer){text, most, takes, self}, tensor, (size_t[MH_MAX_RANK]){0}, 0);
}

void mh_tensor_write(mh_text *text, const mh_tensor *tensor, size_t most) {
    mh_tensor_write_with(text, tensor, most, NULL, NULL);
}

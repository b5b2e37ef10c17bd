#include "model/library/builtin.h"

#include <string.h>

static const mh_builtin *const tables[] = {
    mh_builtins_shape,  mh_builtins_reduce,    mh_builtins_sort,      mh_builtins_matrix,
    mh_builtins_sparse, mh_builtins_solve,     mh_builtins_decompose, mh_builtins_covariance,
    mh_builtins_markov, mh_builtins_transform, mh_builtins_factors,   mh_builtins_series};

static const char *const form_names[] = {
    ['i'] = "int",
    ['r'] = "real",
    ['v'] = "vector",
    ['w'] = "row_vector",
    ['V'] = "any vector",
    ['m'] = "matrix",
    ['q'] = "square matrix",
    ['M'] = "vector or matrix",
    ['u'] = "vector or array of numbers",
    ['a'] = "array",
    ['c'] = "container",
    ['x'] = "anything",
};

const mh_builtin *mh_builtin_at(size_t index) {
    for (size_t i = 0; i < MH_COUNT(tables); i++)
        for (const mh_builtin *row = tables[i]; row->name; row++)
            if (index-- == 0)
                return row;
    return NULL;
}

const mh_builtin *mh_builtin_find(const char *name) {
    for (size_t i = 0; i < MH_COUNT(tables); i++)
        for (const mh_builtin *row = tables[i]; row->name; row++)
            if (row->name[0] == name[0] && strcmp(row->name, name) == 0)
                return row;
    return NULL;
}

static bool has_form(const mh_context *context, const mh_tensor *tensor, char form) {
    size_t rank = mh_tensor_rank(tensor);
    mh_base base = tensor->type.arrays ? MH_VOID : tensor->type.base;
    switch (form) {
    case 'i':
        return rank == 0 && mh_tensor_holds_ints(context, tensor);
    case 'r':
        return rank == 0;
    case 'v':
        return base == MH_VECTOR;
    case 'w':
        return base == MH_ROW_VECTOR;
    case 'V':
        return base == MH_VECTOR || base == MH_ROW_VECTOR;
    case 'm':
        return base == MH_MATRIX;
    case 'q':
        return base == MH_MATRIX && tensor->sizes[0] == tensor->sizes[1];
    case 'M':
        return rank > 0 && base != MH_VOID;
    case 'u':
        return rank == 1;
    case 'a':
        return base == MH_VOID;
    case 'c':
        return rank > 0;
    default:
        return true;
    }
}

static bool takes(const mh_context *context, const char *forms, const mh_tensor *arguments,
                  size_t count) {
    for (size_t i = 0; i < count; i++, forms++) {
        forms += *forms == '*';
        if (!*forms || !has_form(context, &arguments[i], *forms))
            return false;
    }
    return !*forms || *forms == '*';
}

static const mh_builtin *next_overload(const mh_builtin *row) {
    return row[1].name && strcmp(row[1].name, row->name) == 0 ? row + 1 : NULL;
}

const mh_builtin *mh_builtin_match(const mh_context *context, const mh_builtin *first,
                                   const mh_tensor *arguments, size_t count) {
    while (first && !takes(context, first->forms, arguments, count))
        first = next_overload(first);
    return first;
}

mh_tensor mh_builtin_call(mh_context *context, const mh_builtin *builtin,
                          const mh_tensor *arguments, size_t count) {
    bool ints = builtin->gives != MH_GIVES_REALS;
    for (size_t i = 0; i < count && i < mh_gives_deciders(builtin->gives); i++)
        ints &= arguments[i].type.base == MH_INT;
    mh_call call = {context, context->tape, builtin->name, arguments, count, builtin->variant};
    mh_tensor result = builtin->apply(&call);
    if (result.type.base <= MH_REAL)
        result.type.base = ints ? MH_INT : MH_REAL;
    mh_tensor_check_ints(context, &result);
    return result;
}

mh_tensor mh_builtin_call_scalar(mh_context *context, const mh_scalar_function *function,
                                 const mh_tensor *arguments) {
    static const mh_tensor scalar = {.type = {MH_REAL, 0}};
    const mh_tensor *shape = &scalar;
    for (const mh_tensor *next = arguments; next < arguments + function->arity; next++) {
        if (!mh_tensor_rank(next))
            continue;
        if (shape != &scalar && !mh_tensor_same_sizes(shape, next))
            mh_context_refuse(context, "%s is given (%s); its containers must have the same size",
                              function->name,
                              mh_tensors_describe(context, arguments, function->arity));
        shape = shape->type.base > MH_REAL ? shape : next;
    }
    mh_tensor result = mh_tensor_new(context, shape->type, shape->sizes);
    if (result.type.base <= MH_REAL)
        result.type.base = function->gives_int ? MH_INT : MH_REAL;
    mh_node *nodes = mh_context_push(context, function->arity, sizeof *nodes);
    for (size_t i = 0; i < result.count; i++) {
        for (size_t k = 0; k < function->arity; k++)
            nodes[k] = arguments[k].nodes[mh_tensor_rank(&arguments[k]) ? i : 0];
        result.nodes[i] = mh_scalar_apply(context->tape, function, nodes);
    }
    mh_context_check(context);
    mh_tensor_check_ints(context, &result);
    return result;
}

void mh_builtin_describe(const mh_builtin *first, mh_text *text) {
    for (const mh_builtin *row = first; row; row = next_overload(row)) {
        mh_text_add(text, " or (");
        for (const char *form = row->forms; *form; form++)
            if (*form == '*')
                mh_text_add(text, "[");
            else
                mh_text_format(text, "%s%s", form > row->forms ? ", " : "", form_names[(int)*form]);
        mh_text_add(text, strchr(row->forms, '*') ? "])" : ")");
    }
}

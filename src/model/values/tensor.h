/* The values of Stan's language, as nodes of a tape. */
#ifndef MH_MODEL_VALUES_TENSOR_H
#define MH_MODEL_VALUES_TENSOR_H

#include "base/text.h"
#include "model/values/context.h"
#include "model/values/type.h"

/* Any value. Its nodes are row-major, and may be a view of a variable's. A tuple has members in
 * their place; see tuple.h. */
typedef struct mh_tensor {
    mh_type type;
    size_t sizes[MH_MAX_RANK];
    size_t count;
    mh_node *nodes;
    size_t member_count;
    struct mh_tensor *members;
} mh_tensor;

static inline size_t mh_tensor_rank(const mh_tensor *tensor) {
    return mh_type_rank(tensor->type);
}

/* The nodes of these are not set. */
mh_tensor mh_tensor_new(mh_context *context, mh_type type, const size_t *sizes);
mh_tensor mh_tensor_grid(mh_context *context, mh_base base, size_t rows, size_t columns);

mh_tensor mh_tensor_scalar(mh_context *context, mh_base base, mh_node node);
mh_tensor mh_tensor_identity(mh_context *context, size_t n);
mh_tensor mh_tensor_copy(mh_context *context, const mh_tensor *tensor);
void mh_tensor_fill(const mh_tensor *tensor, mh_node node);

/* A view of what the first index selects, counted from 0. */
mh_tensor mh_tensor_item(const mh_tensor *tensor, size_t index);

/* Of a scalar, a vector, a row vector or a matrix; an array of scalars counts as a vector. */
size_t mh_tensor_rows(const mh_tensor *tensor);
size_t mh_tensor_columns(const mh_tensor *tensor);
mh_tensor mh_tensor_transpose(mh_context *context, const mh_tensor *tensor);

const char *mh_type_name(mh_context *context, mh_type type);

bool mh_tensor_same_sizes(const mh_tensor *a, const mh_tensor *b);
bool mh_tensor_same_shape(const mh_tensor *a, const mh_tensor *b); /* ints and reals alike */
bool mh_tensor_is_constant(const mh_tensor *tensor);

/* In a formula, whole constants count too. */
bool mh_tensor_holds_ints(const mh_context *context, const mh_tensor *tensor);

/* Refuses ints past 32 bits; in a formula they become reals. */
void mh_tensor_check_ints(mh_context *context, mh_tensor *tensor);

/* The value of an int that the data decide. `what` is like "a size". */
long mh_tensor_fixed_int(mh_context *context, const mh_tensor *tensor, const char *what);
size_t mh_tensor_fixed_size(mh_context *context, const mh_tensor *tensor);

/* "vector[3]", and a list of such. */
const char *mh_tensor_describe(mh_context *context, const mh_tensor *tensor);
const char *mh_tensors_describe(mh_context *context, const mh_tensor *tensors, size_t count);

/* "x" or "x[1,2]". The first indexes fill a name's empty brackets: "a[]:2" gives "a[1]:2[3]". */
const char *mh_tensor_name_element(mh_arena *arena, const char *name, const mh_tensor *tensor,
                                   size_t index);

/* Adds "1.5" or "[[1, 2], [3, 4]]". What the data do not decide, and all after the first `most`
 * numbers, is "...". */
void mh_tensor_write(mh_text *text, const mh_tensor *tensor, size_t most);

/* The same, but a number that the data do not decide is first offered to `takes`. */
void mh_tensor_write_with(mh_text *text, const mh_tensor *tensor, size_t most,
                          bool (*takes)(void *self, mh_node node), void *self);

#endif

/* Distributions as the language has them: vectorised, and in their _glm forms. */
#ifndef MH_MODEL_LIBRARY_DISTRIBUTION_H
#define MH_MODEL_LIBRARY_DISTRIBUTION_H

#include "model/library/callee.h"
#include "model/values/tensor.h"

/* `family`, with one argument made from a matrix x, an intercept alpha and weights beta. */
typedef struct mh_glm {
    const char *name, *family, *signature;
    size_t arity;    /* counting the variate */
    size_t position; /* of x */
    bool has_intercept;
} mh_glm;

const mh_glm *mh_glm_find(const char *name);
const mh_glm *mh_glm_at(size_t index); /* NULL past the last */

/* The callee's part of its family: a sum over the elements, or draws. */
mh_tensor mh_distribution_apply(mh_context *context, const mh_callee *callee,
                                const mh_tensor *arguments, size_t count);

#endif

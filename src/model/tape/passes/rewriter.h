/* Arithmetic that simplifies as it writes a draft. */
#ifndef MH_MODEL_TAPE_PASSES_REWRITER_H
#define MH_MODEL_TAPE_PASSES_REWRITER_H

#include <math.h>

#include "model/tape/entry.h"

/* weight * own * shared, where entry 0 stands for 1. `shared` gathers the factors that many
 * operations use, such as 1 / sigma^2, so that they are multiplied once and can leave a sum. */
typedef struct {
    double weight;
    uint32_t own, shared;
} mh_product;

enum { MH_RECENT_SUMS = 256 };

typedef struct {
    mh_arena *arena;
    mh_tape *tape;
    bool keeps_products; /* as written, since their factors are too large or small to regroup */
    mh_terms outer, inner,
        part; /* room for a sum, for what a factor multiplies, for a common part */
    uint32_t recent_sums[MH_RECENT_SUMS]; /* the hashes of common parts */
} mh_rewriter;

static inline mh_product mh_product_of(mh_node node) {
    return (mh_product){mh_term_of(node).weight, node.id, 0};
}

/* Two such weights can be multiplied, and the result squared, within the range of a double. */
static inline bool mh_weight_is_moderate(double weight) {
    return fabs(weight) > 1e-60 && fabs(weight) < 1e60;
}

/* Entry 0 stands for 1 here too. */
static inline uint32_t mh_entries_multiply(mh_tape *tape, uint32_t a, uint32_t b) {
    return a && b ? mh_tape_binary(tape, MH_OP_MUL, mh_node_at(a), mh_node_at(b)).id : a | b;
}

mh_term mh_rewriter_term(mh_rewriter *rewriter, mh_product product);
mh_node mh_rewriter_node(mh_rewriter *rewriter, mh_product product);

/* Any operation but LINEAR. */
mh_product mh_rewriter_apply(mh_rewriter *rewriter, mh_operation operation,
                             const mh_product *operands);

/* The sum of the products, which it reorders. `drops_zeros` allows 0 * x to be 0 for a finite x. */
mh_product mh_rewriter_sum(mh_rewriter *rewriter, mh_product *products, size_t count,
                           bool drops_zeros);

/* Replaces the squares of linear forms among the terms by fewer, where that saves work. */
void mh_rewriter_collapse(mh_rewriter *rewriter, mh_terms *terms);

#endif

/* Writes a flat sum: equal terms merge, a shared factor is pulled out, squares collapse, and a part
 * that many sums have in common is added up once. */
#include <stdlib.h>

#include "model/tape/passes/rewriter.h"

enum { SHORT_LIST = 24, FEWEST_TO_FACTOR = 3 };

static uint64_t key_of(const mh_product *product) {
    return product->own ? (uint64_t)product->shared << 32 | product->own : product->shared;
}

static int compare_products(const void *a, const void *b) {
    return (key_of(a) > key_of(b)) - (key_of(a) < key_of(b));
}

static void sort(mh_product *products, size_t count) {
    if (count > SHORT_LIST) {
        qsort(products, count, sizeof *products, compare_products);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        mh_product moved = products[i];
        size_t at = i;
        for (; at > 0 && key_of(&products[at - 1]) > key_of(&moved); at--)
            products[at] = products[at - 1];
        products[at] = moved;
    }
}

static bool vanishes(mh_rewriter *rewriter, mh_product product, bool drops_zeros) {
    return product.weight == 0 && (drops_zeros || !key_of(&product)) &&
           mh_tape_knows(rewriter->tape, product.own, MH_MARK_FINITE) &&
           mh_tape_knows(rewriter->tape, product.shared, MH_MARK_FINITE);
}

static size_t merge(mh_rewriter *rewriter, mh_product *products, size_t count, bool drops_zeros) {
    sort(products, count);
    size_t kept = 0;
    for (size_t i = 0; i < count;) {
        mh_product total = products[i++];
        while (i < count && key_of(&products[i]) == key_of(&total))
            total.weight += products[i++].weight;
        if (!vanishes(rewriter, total, drops_zeros))
            products[kept++] = total;
    }
    return kept;
}

/* Opens the OPEN sums, each a constant and one term, and says whether there were any. */
static bool open_sums(const mh_tape *tape, mh_product *products, size_t count) {
    bool has_opened = false;
    for (size_t i = 1; i < count && !key_of(&products[0]); i++) {
        if (products[i].shared || !mh_tape_has_mark(tape, products[i].own, MH_MARK_OPEN))
            continue;
        const mh_term *terms = mh_tape_at(tape, products[i].own).terms;
        products[0].weight += products[i].weight * terms[0].weight;
        products[i] = (mh_product){products[i].weight * terms[1].weight, terms[1].id, 0};
        has_opened = true;
    }
    return has_opened;
}

/* For products with one shared factor. */
static mh_term factor_out(mh_rewriter *rewriter, const mh_product *products, size_t count) {
    mh_terms *terms = &rewriter->inner;
    terms->count = 0;
    for (size_t i = 0; i < count; i++)
        mh_terms_add(rewriter->arena, terms, (mh_term){products[i].weight, products[i].own});
    mh_rewriter_collapse(rewriter, terms);
    mh_product rest = mh_product_of(mh_tape_linear(rewriter->tape, terms->items, terms->count));
    rest.shared = products[0].shared;
    return mh_rewriter_term(rewriter, rest);
}

static bool is_common(const mh_tape *tape, mh_term term) {
    return !term.id || mh_tape_has_mark(tape, term.id, MH_MARK_SHARED);
}

/* Gathers the constant and the shared terms into one entry, if an earlier sum had just the same:
 * log(weight) - log(sigma) - log(2 pi) / 2 in each row of a mixture. */
static void share_common_part(mh_rewriter *rewriter, mh_terms *terms) {
    mh_terms *part = &rewriter->part;
    part->count = 0;
    for (size_t i = 0; i < terms->count; i++)
        if (is_common(rewriter->tape, terms->items[i]))
            mh_terms_add(rewriter->arena, part, terms->items[i]);
    if (part->count < 2 || part->count == terms->count)
        return;
    uint32_t hash = mh_operation_hash((mh_operation){MH_OP_LINEAR, 0, part->items, part->count});
    uint32_t *recent = &rewriter->recent_sums[hash % MH_RECENT_SUMS];
    if (*recent != hash) {
        *recent = hash;
        return;
    }
    size_t kept = 0;
    for (size_t i = 0; i < terms->count; i++)
        if (!is_common(rewriter->tape, terms->items[i]))
            terms->items[kept++] = terms->items[i];
    mh_node sum = mh_tape_linear(rewriter->tape, part->items, part->count);
    terms->items[kept] = mh_term_of(mh_tape_mark(rewriter->tape, sum, MH_MARK_SHARED));
    terms->count = kept + 1;
}

mh_product mh_rewriter_sum(mh_rewriter *rewriter, mh_product *products, size_t count,
                           bool drops_zeros) {
    count = merge(rewriter, products, count, drops_zeros);
    if (open_sums(rewriter->tape, products, count))
        count = merge(rewriter, products, count, drops_zeros);
    if (count < 2)
        return count ? products[0] : mh_product_of(mh_node_of(0));

    mh_terms *terms = &rewriter->outer;
    terms->count = 0;
    for (size_t first = 0, end = 0; first < count; first = end) {
        uint64_t shared = key_of(&products[first]) >> 32;
        while (end < count && key_of(&products[end]) >> 32 == shared)
            end++;
        if (shared && end - first >= FEWEST_TO_FACTOR)
            mh_terms_add(rewriter->arena, terms,
                         factor_out(rewriter, products + first, end - first));
        else
            for (size_t i = first; i < end; i++)
                mh_terms_add(rewriter->arena, terms, mh_rewriter_term(rewriter, products[i]));
    }
    mh_rewriter_collapse(rewriter, terms);
    share_common_part(rewriter, terms);
    return mh_product_of(mh_tape_linear(rewriter->tape, terms->items, terms->count));
}

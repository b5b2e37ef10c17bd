/* The elements of a large matrix are mostly one expression with other numbers in it, as a
 * covariance function's are. Such a *pattern* is found on the tape, however it was written, and
 * compiled once. It then runs with elements as its lanes, and the tape's own entries for them fall
 * out of use.
 *
 * A pattern's *leaves* are the nodes that it does not look into: those that several elements share,
 * and the results of earlier matrix operations. A *home* is a place in an array of numbers. */
#ifndef MH_MODEL_DENSE_PATTERN_H
#define MH_MODEL_DENSE_PATTERN_H

#include "model/tape/entry.h"
#include "model/tape/program.h"

/* The elements that one run of a pattern's program makes, and the fewest that it must have. */
enum { MH_PATTERN_ROWS = 8, MH_PATTERN_CHUNK = MH_PATTERN_ROWS * MH_BATCH };

typedef struct {
    uint32_t id, home;
} mh_element;

/* The programs' inputs are a row for each shared leaf; then a chunk for each other leaf, for each
 * number and, for `slopes`, for the elements' adjoints. */
typedef struct {
    const mh_program *values, *slopes;
    size_t count, shared_count, leaf_count, number_count;
    uint32_t *homes;
    uint32_t *leaves; /* the shared ones, then `count` for each other: ids, to be made homes */
    double *numbers;  /* `count` for each */
} mh_pattern;

static inline size_t mh_pattern_count_leaves(const mh_pattern *pattern) {
    return pattern->shared_count + pattern->leaf_count * pattern->count;
}

static inline bool mh_entry_is_dense(const mh_tape *tape, uint32_t id) {
    const mh_entry *entry = &tape->entries[id];
    return entry->op == MH_OP_GET && tape->functions[entry->function].primitive->get;
}

typedef struct {
    mh_pattern *items;
    size_t count;
} mh_patterns;

/* Takes distinct elements, and leaves in the list those that belong to no pattern. */
mh_patterns mh_patterns_find(mh_arena *arena, const mh_tape *tape, mh_element *elements,
                             size_t *count);

/* One thread's. */
typedef struct {
    void *values, *slopes;
    mh_row *inputs, *outputs, *sums;
} mh_pattern_scratch;

mh_pattern_scratch mh_pattern_new_scratch(mh_arena *arena, const mh_pattern *pattern);

/* From the leaves to the elements; and from the elements' adjoints, added to those of the leaves.
 */
void mh_pattern_run(const mh_pattern *pattern, mh_pattern_scratch scratch, double *values);
void mh_pattern_pull_back(const mh_pattern *pattern, mh_pattern_scratch scratch,
                          const double *values, double *adjoints);

#endif

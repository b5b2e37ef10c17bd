/* The last chunk of a pattern may be short. Its other lanes keep the inputs of the chunk before. */
#include <string.h>

#include "base/size.h"
#include "model/dense/pattern.h"

static size_t count_leaf_rows(const mh_pattern *p) {
    return p->shared_count + p->leaf_count * MH_PATTERN_ROWS;
}

mh_pattern_scratch mh_pattern_new_scratch(mh_arena *arena, const mh_pattern *pattern) {
    size_t leaf_rows = count_leaf_rows(pattern);
    return (mh_pattern_scratch){
        .values = mh_program_new_scratch(arena, pattern->values),
        .slopes = mh_program_new_scratch(arena, pattern->slopes),
        .inputs = MH_NEW(arena, mh_row, leaf_rows + (pattern->number_count + 1) * MH_PATTERN_ROWS),
        .outputs = MH_NEW(arena, mh_row, leaf_rows + MH_PATTERN_ROWS),
        .sums = MH_NEW(arena, mh_row, pattern->shared_count)};
}

static void gather(double *to, const double *from, const uint32_t *homes, size_t count) {
#pragma GCC unroll 4
    for (size_t e = 0; e < count; e++)
        to[e] = from[homes[e]];
}

/* Returns the chunk after those that it has filled. */
static double *fill_inputs(const mh_pattern *p, mh_row *inputs, const double *values, size_t first,
                           size_t count) {
    for (size_t k = 0; first == 0 && k < p->shared_count; k++)
        mh_row_fill(&inputs[k], values[p->leaves[k]]);
    double *chunk = (double *)(inputs + p->shared_count);
    for (size_t k = 0; k < p->leaf_count; k++, chunk += MH_PATTERN_CHUNK)
        gather(chunk, values, p->leaves + p->shared_count + k * p->count + first, count);
    for (size_t k = 0; k < p->number_count; k++, chunk += MH_PATTERN_CHUNK)
        memcpy(chunk, p->numbers + k * p->count + first, count * sizeof *chunk);
    return chunk;
}

void mh_pattern_run(const mh_pattern *pattern, mh_pattern_scratch scratch, double *values) {
    const double *made = (const double *)scratch.outputs;
    for (size_t first = 0; first < pattern->count; first += MH_PATTERN_CHUNK) {
        size_t count = mh_size_least(MH_PATTERN_CHUNK, pattern->count - first);
        fill_inputs(pattern, scratch.inputs, values, first, count);
        mh_program_run(pattern->values, scratch.values, scratch.inputs, MH_BATCH, NULL,
                       scratch.outputs);
        const uint32_t *homes = pattern->homes + first;
#pragma GCC unroll 4
        for (size_t e = 0; e < count; e++)
            values[homes[e]] = made[e];
    }
}

static void add_slopes(const mh_pattern *p, mh_pattern_scratch scratch, double *adjoints,
                       size_t first, size_t count) {
    for (size_t k = 0; k < p->shared_count; k++)
#pragma omp simd
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            scratch.sums[k].lane[lane] += scratch.outputs[k].lane[lane];
    const double *chunk = (const double *)(scratch.outputs + p->shared_count);
    for (size_t k = 0; k < p->leaf_count; k++, chunk += MH_PATTERN_CHUNK) {
        const uint32_t *homes = p->leaves + p->shared_count + k * p->count + first;
        for (size_t e = 0; e < count; e++)
            adjoints[homes[e]] += chunk[e];
    }
}

void mh_pattern_pull_back(const mh_pattern *pattern, mh_pattern_scratch scratch,
                          const double *values, double *adjoints) {
    for (size_t k = 0; k < pattern->shared_count; k++)
        mh_row_fill(&scratch.sums[k], 0);
    for (size_t first = 0; first < pattern->count; first += MH_PATTERN_CHUNK) {
        size_t count = mh_size_least(MH_PATTERN_CHUNK, pattern->count - first);
        double *given = fill_inputs(pattern, scratch.inputs, values, first, count);
        gather(given, adjoints, pattern->homes + first, count);
        memset(given + count, 0, (MH_PATTERN_CHUNK - count) * sizeof *given);
        mh_row unused;
        mh_program_run_density(pattern->slopes, scratch.slopes, scratch.inputs, MH_BATCH, &unused,
                               scratch.outputs);
        add_slopes(pattern, scratch, adjoints, first, count);
    }
    for (size_t k = 0; k < pattern->shared_count; k++)
        adjoints[pattern->leaves[k]] += mh_row_sum(&scratch.sums[k], MH_BATCH);
}

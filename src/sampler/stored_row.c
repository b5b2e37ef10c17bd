/* From a team's lanes to a row of the store. */
#include <string.h>

#include "base/lanes.h"
#include "sampler/team.h"

typedef int8_t byte_vec __attribute__((vector_size(MH_VEC_WIDTH)));

static inline void copy_moved(const mh_row *from, const mh_row *last_move, double since,
                              mh_row *to) {
#pragma GCC unroll 8
    MH_EACH_VEC (v, MH_BATCH)
        MH_VEC(*to, v) =
            mh_vec_select(MH_VEC(*last_move, v) > since, MH_VEC(*from, v), MH_VEC(*to, v));
}

/* Only chains that moved are brought up to date. A change of scale can alter a last bit, and a row
 * without a move must repeat the one before. */
MH_INLINE void take_moved(const mh_batch *batch, const mh_row *declared, const mh_row *log_density,
                          double since, mh_row *columns) {
    const mh_density *density = batch->density;
    const mh_row last_move = batch->state->last_move;
    copy_moved(log_density, &last_move, since, &columns[mh_computed_columns(density->target)]);
    for (size_t i = 0, n = density->dimension[MH_DECLARED]; i < n; i++)
        copy_moved(&declared[i], &last_move, since, &columns[i]);
}

static void update(const mh_team *team, mh_batch *batch, double since, mh_row *columns) {
    const mh_batch_state *state = batch->state;
    if (state->is_stale)
        team->settle(batch, (mh_scale)state->scale);
    if (state->scale != MH_FREE && !team->relabeller) {
        take_moved(batch, batch->point, &state->log_density, since, columns);
        return;
    }
    const mh_row *declared = batch->point;
    mh_row log_density = state->log_density, log_jacobian;
    if (state->scale == MH_FREE) {
        mh_density_constrain(batch->density, batch->point, batch->width, batch->spare,
                             &log_jacobian);
        declared = batch->spare;
        MH_EACH_VEC (v, batch->width)
            MH_VEC(log_density, v) = mh_vec_select(mh_mask_live(v, batch->width),
                                                   MH_VEC(log_density, v) - MH_VEC(log_jacobian, v),
                                                   MH_VEC(log_density, v));
    }
    if (team->relabeller)
        declared = mh_relabeller_shuffle(
            team->relabeller, batch, team->first_chain + (size_t)(batch - team->batches) * MH_BATCH,
            declared, &log_density);
    take_moved(batch, declared, &log_density, since, columns);
}

static inline const double *column(const mh_target *target, const mh_row *stored, size_t i) {
    return stored[target->rows ? target->rows[i] : i].lane;
}

/* Where `width` and `columns` are constants, the compiler shuffles whole vectors. */
MH_INLINE void transpose(const mh_target *target, const mh_row *stored, size_t width,
                         size_t columns, double *restrict draws) {
    size_t i = 0;
    for (; i + 2 <= columns; i += 2) {
        const double *left = column(target, stored, i), *right = column(target, stored, i + 1);
#pragma omp simd
        for (size_t lane = 0; lane < width; lane++) {
            draws[lane * columns + i] = left[lane];
            draws[lane * columns + i + 1] = right[lane];
        }
    }
    if (i < columns) {
        const double *last = column(target, stored, i);
#pragma omp simd
        for (size_t lane = 0; lane < width; lane++)
            draws[lane * columns + i] = last[lane];
    }
}

MH_INLINE void write_lanes(const mh_target *target, const mh_row *stored, const mh_row *last_move,
                           double since, size_t width, mh_team_output to) {
    if (target->columns == 1)
        transpose(target, stored, width, 1, to.draws);
    else if (target->columns == 2)
        transpose(target, stored, width, 2, to.draws);
    else
        transpose(target, stored, width, target->columns, to.draws);
    memcpy(to.log_density, stored[mh_computed_columns(target)].lane, width * sizeof(double));
    byte_vec accepted[MH_BATCH / MH_VEC_WIDTH];
#pragma GCC unroll 8
    MH_EACH_VEC (v, MH_BATCH)
        accepted[v] = __builtin_convertvector(MH_VEC(*last_move, v) > since, byte_vec) & 1;
    memcpy(to.accepted, accepted, width);
}

void MH_ON_PATH(mh_stored_row_write)(mh_team *team, double since, double updated,
                                     const mh_team_output *output) {
    const mh_density *density = &team->sampler->density;
    const mh_target *target = density->target;
    mh_team_output to = *output;
    for (size_t b = 0; b < team->batch_count; b++) {
        mh_batch *batch = &team->batches[b];
        mh_row *stored = team->stored_rows[b].columns;
        size_t width = batch->width;
        if (target->is_exact && target->prior)
            mh_density_draw(density, team->stored_rows[b].streams, width, stored,
                            &stored[mh_computed_columns(target)]);
        else if (since > 0)
            update(team, batch, updated, stored);
        if (target->stages)
            mh_density_generate(density, stored, width, team->stored_rows[b].streams);
        if (width == MH_BATCH) /* so that the loops have a constant length */
            write_lanes(target, stored, &batch->state->last_move, since, MH_BATCH, to);
        else
            write_lanes(target, stored, &batch->state->last_move, since, width, to);
        to.draws += width * target->columns;
        to.log_density += width;
        to.accepted += width;
    }
}

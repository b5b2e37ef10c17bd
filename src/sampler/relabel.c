#include "sampler/relabel.h"

/* Uses of a chain's stream from here on stand for iterations. */
static const uint64_t FIRST_USE = UINT64_C(1) << 62;

typedef struct {
    double taken, refused;
} tally;

struct mh_relabeller {
    const mh_jump *jump;
    tally *tally;
    mh_row *points;
    double *point;
};

mh_relabeller *mh_relabeller_start(const mh_jump *jump, const mh_rung *rung) {
    if (!jump->search->is_folded)
        return NULL;
    size_t n = jump->density->dimension[MH_DECLARED];
    mh_relabeller self = {jump, MH_KEEP(rung, "relabelled", tally, 1),
                          MH_NEW(rung->arena, mh_row, n), MH_NEW(rung->arena, double, n)};
    return mh_arena_copy(rung->arena, &self, 1, sizeof self);
}

const mh_row *mh_relabeller_shuffle(mh_relabeller *self, const mh_batch *batch, size_t first_chain,
                                    const mh_row *declared, const mh_row *log_density) {
    const mh_search *search = self->jump->search;
    size_t n = batch->density->dimension[MH_DECLARED];
    mh_streams streams;
    mh_stream_holder holder;
    for (size_t lane = 0; lane < batch->width; lane++) {
        mh_streams_seed_lane(&streams, lane, search->seed, first_chain + lane,
                             FIRST_USE + (uint64_t)batch->state->last_move.lane[lane]);
        mh_rows_get(declared, n, lane, self->point);
        mh_symmetry_shuffle(&search->symmetry, mh_streams_lend(&streams, lane, &holder),
                            self->point);
        mh_rows_set(self->points, n, lane, self->point);
    }
    mh_row shuffled;
    mh_density_evaluate(batch->density, MH_DECLARED, self->points, batch->width, &shuffled, NULL);
    for (size_t lane = 0; lane < batch->width; lane++) {
        bool is_taken = mh_symmetry_holds(log_density->lane[lane], shuffled.lane[lane]);
        for (size_t i = 0; i < n && !is_taken; i++)
            self->points[i].lane[lane] = declared[i].lane[lane];
        if (batch->iteration > self->jump->burn_in)
            ++*(is_taken ? &self->tally->taken : &self->tally->refused);
    }
    return self->points;
}

void mh_relabeller_report(const mh_relabeller *self, cJSON *report) {
    mh_json_add_number(report, "relabelled", self->tally->taken);
    mh_json_add_number(report, "not_relabelled", self->tally->refused);
}

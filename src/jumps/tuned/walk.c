#include "jumps/tuned/walk.h"

#include "base/lanes.h"
#include "jumps/move.h"
#include "jumps/stock.h"
#include "targets/mode/spread.h"

mh_pace *mh_walk_start(const mh_fit *fit, const mh_crew *crew, double acceptance) {
    mh_pace *pace = MH_KEEP(crew, "walk", mh_pace, 1);
    *pace = (mh_pace){.size = 2.38 / sqrt((double)fit->n), .target = acceptance};
    return pace;
}

void mh_walk_step(const mh_fit *fit, mh_pace *pace, mh_mover *mover, mh_batch *batch) {
    const mh_row *from = mh_move_begin(mover, batch);
    mh_row size;
    mh_row_fill(&size, pace->size);
    mh_stock_normals(batch, mover->noise, fit->n);
    mh_spread_push(&fit->shapes[0], from, &size, mover->noise, batch->width, mover->proposal);
    mh_move_evaluate(mover, batch, mover->proposal, &mover->proposed_density, NULL);
    mh_move_accept(mover, batch, NULL);
    if (mh_move_is_tuning(mover, batch)) {
        pace->chance += mh_move_chance(mover, batch);
        pace->tries += (double)batch->width;
    }
}

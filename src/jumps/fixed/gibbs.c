/* A draw from the full conditional (Geman and Geman 1984): the Metropolis-Hastings step whose ratio
 * is always 1, so the density need not be evaluated. That the ratio is 1 is also the test of a
 * stated conditional. If the conditional takes no heed of declared bounds, the ratio is 0 beyond
 * them. */
#include "base/lanes.h"
#include "jumps/fixed/written.h"
#include "jumps/move.h"

enum { TEST_ROUNDS = 8 };

static const mh_key keys[] = {{"conditional", MH_KEY_TEXT | MH_KEY_REQUIRED, NULL,
                               "the distribution of these parameters given all the others",
                               "proposal formula"},
                              {0}};

static mh_mask is_out_of_bounds(const mh_mover *mover, size_t v) {
    const mh_jump *jump = mover->jump;
    const mh_target *target = jump->density->target;
    mh_mask outside = mh_vec_of(0) != 0;
    for (size_t i = 0; i < jump->count; i++) {
        if (target->lower)
            outside |= MH_VEC(mover->proposal[i], v) < target->lower[jump->coordinates[i]];
        if (target->upper)
            outside |= MH_VEC(mover->proposal[i], v) > target->upper[jump->coordinates[i]];
    }
    return outside;
}

static void step(mh_mover *mover, mh_batch *batch) {
    if (batch->state->beta != 1) { /* to a tempered density it is only a proposal */
        mh_move_metropolis(mover, batch);
        return;
    }
    mh_move_position(mover, batch);
    mh_written_draw(mover, batch);
    MH_EACH_VEC (v, batch->width) {
        mh_mask failed = mh_vec_is_nan(MH_VEC(mover->proposal[0], v));
        for (size_t i = 1; i < mover->jump->count; i++)
            failed |= mh_vec_is_nan(MH_VEC(mover->proposal[i], v));
        MH_VEC(mover->taken, v) = mh_vec_of_mask(~(failed | is_out_of_bounds(mover, v)));
        MH_VEC(batch->state->nan_count, v) += mh_vec_of_mask(failed);
    }
    mh_move_take(mover, batch);
    batch->state->is_stale = true;
}

/* A gamma variate of a tiny shape can round to 0, where densities say nothing. */
static bool has_underflowed(const mh_mover *mover, size_t lane) {
    for (size_t i = 0; i < mover->jump->count; i++)
        if (fabs(mover->proposal[i].lane[lane]) < 1e-300 &&
            !isfinite(mover->proposed_density.lane[lane]))
            return true;
    return false;
}

static mh_status verify(mh_mover *mover, mh_batch *batch, mh_error *error) {
    const mh_jump *jump = mover->jump;
    for (size_t round = 0; round < TEST_ROUNDS; round++) {
        mh_move_begin(mover, batch);
        mh_row before = batch->state->log_density, outside = {{0}};
        mh_move_metropolis(mover, batch);
        MH_EACH_VEC (v, batch->width)
            MH_VEC(outside, v) = mh_vec_of_mask(is_out_of_bounds(mover, v));
        for (size_t lane = 0; lane < batch->width; lane++) {
            double log_ratio = mover->log_ratio.lane[lane];
            if (fabs(log_ratio) <= 1e-5 + 1e-10 * fabs(before.lane[lane]) ||
                has_underflowed(mover, lane) || outside.lane[lane] != 0)
                continue;
            return MH_REFUSE(error, jump->place,
                             "the conditional of %s does not match the target: for a draw of %s = "
                             "%g their log ratios differ by %g; correct it, or use it as the "
                             "proposal of a 'formula' jump",
                             jump->label, mh_jump_coordinate_name(jump, 0),
                             mover->proposal[0].lane[lane], fabs(log_ratio));
        }
    }
    return MH_OK;
}

const mh_jump_entry MH_ON_PATH(mh_jump_gibbs) = {
    .info = {"gibbs", "a draw from a stated conditional, which is checked first", keys},
    .kind = MH_JUMP_DECLARED,
    .open = mh_written_open,
    .step = step,
    .propose = mh_written_propose,
    .start = mh_written_start,
    .verify = verify,
};

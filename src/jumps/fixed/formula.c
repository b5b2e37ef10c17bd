/* The user's own proposal q(y | x). Its density, taken both ways, gives the Hastings term. */
#include "base/lanes.h"
#include "jumps/fixed/written.h"
#include "mcmc/metropolis.h"

static const mh_key keys[] = {{"proposal", MH_KEY_TEXT | MH_KEY_REQUIRED, NULL,
                               "a distribution whose arguments may use the current state",
                               "conditional formula"},
                              {0}};

const mh_jump_entry MH_ON_PATH(mh_jump_formula) = {
    .info = {"formula", "your own proposal; the Hastings term is derived", keys},
    .kind = MH_JUMP_DECLARED,
    .acceptance = MH_OWN_PROPOSAL_ACCEPTANCE,
    .open = mh_written_open,
    .step = mh_metropolis_step,
    .propose = mh_written_propose,
    .start = mh_written_start,
};

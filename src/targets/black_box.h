/* Every call of a costly target passes through here, in every phase: it is counted, replayed from
 * the journal or added to it, and withheld once the run must stop. */
#ifndef MH_TARGETS_BLACK_BOX_H
#define MH_TARGETS_BLACK_BOX_H

#include "store/journal.h"
#include "targets/oracle.h"
#include "targets/prefetch.h"

enum { MH_COSTLY = 10000 }; /* operations a point */

typedef struct mh_black_box mh_black_box;

/* What a run asks of the calls. Its functions are called from any thread, one at a time. */
typedef struct mh_supervisor {
    mh_journal *journal;
    mh_interrupt *interrupt;
    uint64_t most_calls; /* which make the interrupt due; 0 for no limit */
    void (*warn)(const char *message);

    /* At the first answer, and ten times a second while calls are out. `answers` does not count
     * the replayed. A failure ends the calls. */
    mh_status (*tick)(void *self, uint64_t answers, uint64_t replayed, mh_error *error);
    void *self;
} mh_supervisor;

mh_black_box *mh_black_box_new(mh_arena *arena, const mh_target *target, size_t threads);
void mh_black_box_supervise(mh_black_box *box, const mh_supervisor *supervisor);

/* The workers that can be left with calls while the chains step; 0 for a plugin. */
size_t mh_black_box_workers(const mh_black_box *box);

/* Until its first call, a thread is in set-up, where a stop withholds every further call. An
 * iteration is given some seconds to end first. */
void mh_black_box_begin_iteration(mh_black_box *box, size_t first_chain, uint64_t iteration);

/* May follow that beginning. Returns whether the iteration's calls go through the team's table.
 * Unless the team is alone, its thread must await the guesses before it turns to other work. */
bool mh_black_box_look_ahead(mh_black_box *box, mh_prefetch *prefetch, mh_outlook outlook);
MH_CHECKED mh_status mh_black_box_await_guesses(mh_black_box *box, mh_error *error);

/* Adds a batch of declared points to the calling thread's next request. Their `results` will be the
 * log prior, the answer and the log Jacobian together. */
void mh_black_box_pose(mh_black_box *box, const mh_row *point, size_t width,
                       const mh_row *log_prior, const mh_row *log_jacobian, double *results);

/* Makes the request, and adds to the tally. After a failure or a stop, which sets the error for
 * good, every result is NaN. */
void mh_black_box_ask(mh_black_box *box, mh_tally *tally, mh_error *error);

/* Calls that were begun in this process, wrong guesses included. */
uint64_t mh_black_box_calls(const mh_black_box *box);

/* Only of a target with outputs: those of the calling thread's iteration, or those of set-up. Each
 * is a point, its log density on the declared scale, and its outputs. */
const double *mh_black_box_recent(const mh_black_box *box, bool of_set_up, size_t *count);

MH_CHECKED mh_status mh_black_box_close(mh_black_box *box, mh_error *error);

#endif

/* The request to stop, from a signal handler or a limit. It never changes a draw. */
#ifndef MH_BASE_INTERRUPT_H
#define MH_BASE_INTERRUPT_H

#include <stdatomic.h>
#include <stdbool.h>

#include "base/clock.h"
#include "base/error.h"

typedef struct {
    atomic_int asked;     /* not zero once the run should stop */
    atomic_bool heeded;   /* the run looks at `asked`; while it does not, it has nothing to save */
    atomic_bool is_spent; /* the evaluations or the time that calls may take */
    double deadline;      /* by mh_clock_now; 0 for none */
} mh_interrupt;

static inline bool mh_interrupt_is_due(const mh_interrupt *interrupt) {
    return interrupt->asked || interrupt->is_spent ||
           (interrupt->deadline > 0 && mh_clock_now() >= interrupt->deadline);
}

/* MH_INTERRUPTED once it is due. NULL never is. */
MH_CHECKED static inline mh_status mh_interrupt_check(const mh_interrupt *interrupt,
                                                      mh_error *error) {
    if (!interrupt || !mh_interrupt_is_due(interrupt))
        return MH_OK;
    mh_error_set(error, MH_INTERRUPTED, MH_NOWHERE, "interrupted");
    return MH_INTERRUPTED;
}

#endif

/* The request to stop, shared with a signal handler. It never changes a draw. */
#ifndef MH_RUN_INTERRUPT_H
#define MH_RUN_INTERRUPT_H

#include <stdatomic.h>
#include <stdbool.h>

typedef struct {
    atomic_int asked;   /* not zero once the run should stop */
    atomic_bool heeded; /* the run looks at `asked`; while it does not, it has nothing to save */
} mh_interrupt;

#endif

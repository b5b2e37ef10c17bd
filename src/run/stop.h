/* The rule of `convergence.stop`: at which lengths to check, and when to give up. It is a function
 * of the spec and the draws alone, so a run that is resumed ends at the same row. */
#ifndef MH_RUN_STOP_H
#define MH_RUN_STOP_H

#include "run/spec.h"
#include "summary/summary.h"

typedef enum {
    MH_STOP_GOING,
    MH_STOP_CONVERGED,
    MH_STOP_FUTILE, /* no length would do, as the target is improper or gives NaNs */
    MH_STOP_GAVE_UP
} mh_stop_verdict;

typedef struct {
    mh_convergence wanted;
    uint64_t ceiling; /* M */
    mh_stop_verdict verdict;
    uint64_t next;  /* the length to check at, or at which the verdict was reached */
    size_t suspect; /* the parameter that failed last */
    /* The suspect's ESS when it last doubled, and the rows that were kept then. */
    double mark_ess;
    size_t mark_rows;
    bool altered; /* the rule was changed on the way, so it alone would end the run elsewhere */
} mh_stop;

/* The rows after burn-in at which the first check is made. */
double mh_stop_first_rows(const mh_spec *spec, size_t sampled);

/* Makes `stop`, which is zero or is that of a run of `iterations`, follow the spec. */
void mh_stop_follow(mh_stop *stop, const mh_spec *spec, size_t sampled, uint64_t iterations);

/* The length to run to, as far as is known. */
uint64_t mh_stop_goal(const mh_stop *stop);

bool mh_stop_is_due(const mh_stop *stop, uint64_t iterations);

/* Takes in what mh_summary_try found, and the suspect that it named, when a check was due. */
void mh_stop_judge(mh_stop *stop, size_t suspect, const mh_summary *summary);

/* For a run that gave up. */
mh_note mh_stop_note(mh_arena *arena, const mh_stop *stop);

#endif

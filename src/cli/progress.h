/* Progress on standard error: a bar on a terminal, and occasional lines in a log. */
#ifndef MH_CLI_PROGRESS_H
#define MH_CLI_PROGRESS_H

#include "run/options.h"

/* Start from {0}. */
typedef struct {
    double began, next_line;
    uint64_t done_at_start;
    bool drawn;
} mh_meter;

/* `meter` is an mh_meter. */
void mh_meter_show(void *meter, mh_progress progress);

#endif

/* Progress on standard error: a bar on a terminal, and occasional lines in a log. */
#ifndef MH_CLI_PROGRESS_H
#define MH_CLI_PROGRESS_H

#include "run/options.h"

/* Start from {0}. */
typedef struct {
    double began, next_line;
    uint64_t done_at_start;
    bool drawn, is_search;
} mh_progress_bar;

/* `bar` is an mh_progress_bar. */
void mh_progress_bar_show(void *bar, mh_progress progress);

#endif

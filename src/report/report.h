/* One HTML page of plots that needs nothing else. */
#ifndef MH_REPORT_REPORT_H
#define MH_REPORT_REPORT_H

#include "summary/summary.h"

/* Passes over the summary's draws once more, and fails only if that does. */
MH_CHECKED mh_status mh_report_render(mh_arena *arena, const mh_summary *summary, const char *title,
                                      char **page, mh_error *error);

#endif

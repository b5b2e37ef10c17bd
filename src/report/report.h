/* One HTML page of plots that needs nothing else, or one of its plots as an SVG file. */
#ifndef MH_REPORT_REPORT_H
#define MH_REPORT_REPORT_H

#include "summary/summary.h"

enum { MH_REPORT_MOST_CHOSEN = 12 }; /* columns in a corner plot */

/* Data, and the variable whose elements replicate them in turn. */
typedef struct {
    const char *data_name, *name;
    size_t count; /* 0 if there is no such pair */
    const double *data;
    const size_t *columns;
} mh_replication;

/* What the user has named. It may be all zero. */
typedef struct {
    size_t count;
    const size_t *columns;
    mh_replication replication;
} mh_report_choice;

/* The chosen columns are those of the corner plot. It passes over the summary's draws again. */
MH_CHECKED mh_status mh_report_render(mh_arena *arena, const mh_summary *summary,
                                      const mh_report_choice *choice, const char *title,
                                      char **page, mh_error *error);

#define MH_REPORT_PLOTS                                                                            \
    "corner|intervals|replicated|distribution|histogram|trace|autocorrelation|ranks|rhat|pair|"    \
    "acceptance|blocks|swaps"

/* Of the plot named `kind`, which is one of those. Refuses a choice that does not suit it. */
MH_CHECKED mh_status mh_report_render_plot(mh_arena *arena, const mh_summary *summary,
                                           const mh_report_choice *choice, const char *kind,
                                           char **svg, mh_error *error);

/* How such a file begins. */
#define MH_REPORT_PLOT_START "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"mhsample\" "

#endif

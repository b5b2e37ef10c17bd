/* The parts of the page. Each adds its HTML to `page`. */
#ifndef MH_REPORT_PARTS_H
#define MH_REPORT_PARTS_H

#include "base/text.h"
#include "report/report.h"
#include "report/sketch.h"

extern const char mh_report_style[], mh_report_plot_style[];

/* The two regions that contours and intervals show, the wider first, and their key. */
typedef struct {
    const char *name; /* in the style sheet */
    double share;
} mh_region_style;
extern const mh_region_style mh_report_regions[2];
#define MH_REGIONS_KEY                                                                             \
    "<span class=\"keyed\"><span class=\"key inner\"></span>68&#37;</span> and "                   \
    "<span class=\"keyed\"><span class=\"key outer\"></span>95&#37;</span>"

/* The verdict, the warnings and the table. */
void mh_report_overview(mh_text *page, const mh_sketch *sketch);

/* The figures of one column: where its draws lie, and how its chains mix. */
void mh_report_trace(mh_text *page, const mh_sketch *sketch, const mh_portrait *portrait);
void mh_report_histogram(mh_text *page, const mh_sketch *sketch, const mh_portrait *portrait);
void mh_report_mixing(mh_text *page, const mh_sketch *sketch, const mh_portrait *portrait);

void mh_report_pairs(mh_text *page, const mh_sketch *sketch);
void mh_report_pair(mh_text *page, const mh_sketch *sketch, const mh_portrait *x,
                    const mh_portrait *y);

/* Of up to MH_REPORT_MOST_CHOSEN columns that have portraits. The second gives the usual ones. */
void mh_report_corner(mh_text *page, const mh_sketch *sketch, const size_t *columns, size_t count);
size_t *mh_corner_choose(mh_arena *arena, const mh_summary *summary, size_t *count);

/* These need no portraits, but read the draws. */
MH_CHECKED mh_status mh_report_intervals(mh_text *page, const mh_sketch *sketch,
                                         const size_t *columns, size_t count, mh_error *error);
MH_CHECKED mh_status mh_report_replicated(mh_text *page, const mh_sketch *sketch,
                                          const mh_replication *pair, mh_error *error);
MH_CHECKED mh_status mh_report_distribution(mh_text *page, const mh_sketch *sketch,
                                            const mh_replication *pair, mh_error *error);

/* Acceptance, swaps and tuning, for draws that have a record. */
void mh_report_sampler(mh_text *page, const mh_sketch *sketch);

/* A column's name as HTML of at most `most` characters. */
const char *mh_report_name(mh_arena *arena, const mh_sketch *sketch, size_t column, size_t most);

/* What the columns at the head of sketch->order are called. */
const char *mh_report_first(const mh_sketch *sketch);

#endif

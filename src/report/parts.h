/* The parts of the page. Each adds its HTML to `page`. */
#ifndef MH_REPORT_PARTS_H
#define MH_REPORT_PARTS_H

#include "base/text.h"
#include "report/sketch.h"

extern const char mh_report_style[];

/* The verdict, the warnings and the table. */
void mh_report_overview(mh_text *page, const mh_sketch *sketch);

/* The figures of one column: where its draws lie, and how its chains mix. */
void mh_report_trace(mh_text *page, const mh_sketch *sketch, const mh_portrait *portrait);
void mh_report_histogram(mh_text *page, const mh_sketch *sketch, const mh_portrait *portrait);
void mh_report_mixing(mh_text *page, const mh_sketch *sketch, const mh_portrait *portrait);

void mh_report_pairs(mh_text *page, const mh_sketch *sketch);

/* Acceptance, swaps and tuning, for draws that have a record. */
void mh_report_sampler(mh_text *page, const mh_sketch *sketch);

/* A column's name as HTML of at most `most` characters. */
const char *mh_report_name(mh_arena *arena, const mh_sketch *sketch, size_t column, size_t most);

/* What the columns at the head of sketch->order are called. */
const char *mh_report_first(const mh_sketch *sketch);

#endif

/* The record comes from a file, so any member may be missing or of another type. */
#include "summary/modes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/rounding.h"
#include "base/text.h"
#include "summary/wording.h"

enum { MOST_LINES = 8, MOST_VALUES = 6 };
static const double LEAST_WEIGHT = 0.005;

typedef struct {
    double weight;
    size_t place; /* in the record */
    double *point;
} mode;

typedef struct {
    mh_arena *arena;
    const mh_summary *summary;
    mode *modes;
    size_t count, shown;
} listing;

static int by_weight(const void *a, const void *b) {
    const mode *x = a, *y = b;
    return x->weight != y->weight ? (x->weight < y->weight) * 2 - 1 : (x->place > y->place) * 2 - 1;
}

static void read_modes(listing *l, const cJSON *modes) {
    const mh_draws *draws = l->summary->draws;
    for (const cJSON *item = modes ? modes->child : NULL; item; item = item->next) {
        const cJSON *point = mh_json_find(item, "point");
        mode m = {mh_json_number(mh_json_find(item, "weight")), l->count, NULL};
        if (!(m.weight >= LEAST_WEIGHT) || (size_t)cJSON_GetArraySize(point) != draws->sampled)
            continue;
        m.point = MH_NEW(l->arena, double, draws->sampled);
        double *value = m.point;
        for (const cJSON *given = point ? point->child : NULL; given; given = given->next)
            *value++ = mh_json_number(given);
        MH_APPEND(l->arena, l->modes, l->count, m);
    }
    if (l->count > 1)
        qsort(l->modes, l->count, sizeof(mode), by_weight);
    l->shown = l->count < MOST_LINES ? l->count : MOST_LINES;
}

/* How far the pooled mean is from the furthest mode, in pooled sds. */
static double misleading(const listing *l, size_t column) {
    const mh_column_summary *c = &l->summary->columns[column];
    double furthest = 0;
    for (size_t k = 0; k < l->shown && c->sd > 0; k++)
        furthest = fmax(furthest, fabs(l->modes[k].point[column] - c->mean) / c->sd);
    return furthest;
}

/* Marks that many columns, those whose means mislead most. */
static const bool *choose_columns(const listing *l, size_t wanted) {
    size_t sampled = l->summary->draws->sampled;
    bool *is_chosen = MH_NEW(l->arena, bool, sampled);
    for (size_t k = 0; k < wanted; k++) {
        size_t best = sampled;
        for (size_t i = 0; i < sampled; i++)
            if (!is_chosen[i] && (best == sampled || misleading(l, i) > misleading(l, best)))
                best = i;
        is_chosen[best] = true;
    }
    return is_chosen;
}

static const char *value_text(const listing *l, double value, size_t column) {
    double sd = l->summary->columns[column].sd;
    return sd > 0 && isfinite(sd) && isfinite(value)
               ? mh_rounding_text(l->arena, value, mh_rounding_place(sd) - 2)
               : mh_arena_format(l->arena, "%.6g", value);
}

/* Returns the length of the longest line. */
static size_t add_lines(mh_text *text, const listing *l, size_t values) {
    size_t sampled = l->summary->draws->sampled, longest = 0;
    const bool *is_chosen = choose_columns(l, values);
    for (const mode *m = l->modes; m < l->modes + l->shown; m++) {
        size_t before = text->length, written = 0;
        mh_text_format(text, "%5.1f%% at", 100 * m->weight);
        for (size_t i = 0; i < sampled; i++)
            if (is_chosen[i])
                mh_text_format(text, "%s %s = %s", written++ ? "," : "",
                               mh_wording_name(l->arena, l->summary, i),
                               value_text(l, m->point[i], i));
        mh_text_add(text, values < sampled ? ", ...\n" : "\n");
        longest = text->length - before - 1 > longest ? text->length - before - 1 : longest;
    }
    return longest;
}

const char *mh_modes_text(mh_arena *arena, const mh_summary *summary, size_t width) {
    const mh_record *record = summary->draws->record;
    const cJSON *modes = mh_json_find(record ? record->details : NULL, "modes");
    listing l = {.arena = arena, .summary = summary};
    read_modes(&l, modes);
    double copies = l.count ? mh_json_number(mh_json_find(modes->child, "copies")) : 1;
    if (l.count < 2 && !(copies > 1))
        return "";
    size_t sampled = summary->draws->sampled;
    for (size_t values = sampled < MOST_VALUES ? sampled : MOST_VALUES;; values--) {
        mh_text text = mh_text_new(arena);
        mh_text_format(&text, "These figures pool %zu mode%s", l.count, l.count > 1 ? "s" : "");
        if (copies > 1)
            mh_text_format(&text, " in %.15g orders of the labels", copies);
        mh_text_add(&text, ":\n");
        if (add_lines(&text, &l, values) > width && values > 1)
            continue;
        if (l.count > l.shown)
            mh_text_format(&text, "and %zu lighter\n", l.count - l.shown);
        return text.data;
    }
}

#include "summary/integers.h"

#include <math.h>
#include <string.h>

#include "summary/column.h"

static const cJSON *first_of(const cJSON *integers, const char *list) {
    const cJSON *numbers = mh_json_find(integers, list);
    return numbers ? numbers->child : NULL;
}

static void mark(const mh_summary *summary, const cJSON *item, mh_wholeness wholeness) {
    for (; item; item = item->next) {
        double number = mh_json_number(item);
        if (number >= 1 && number <= (double)summary->draws->sampled)
            summary->columns[(size_t)number - 1].wholeness = wholeness;
    }
}

void mh_integers_mark(mh_arena *arena, mh_summary *summary) {
    const mh_draws *draws = summary->draws;
    const cJSON *integers = draws->record ? mh_json_find(draws->record->details, "integers") : NULL;
    mark(summary, first_of(integers, "columns"), MH_WHOLE);
    mark(summary, first_of(integers, "same_start"), MH_WHOLE_FROM_ONE_START);
    mark(summary, first_of(integers, "own_jump"), MH_WHOLE_BY_OWN_JUMP);
    for (size_t i = 0; integers && i < draws->columns; i++)
        if (summary->columns[i].wholeness || i >= draws->sampled)
            summary->columns[i].shares = MH_NEW(arena, mh_share, MH_SUMMARY_MOST_SHARES);
}

static bool are_whole(const double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!(fabs(values[i]) < 0x1p53) || values[i] != (double)(int64_t)values[i])
            return false;
    return true;
}

/* 0 if the values are too many. */
static size_t find_shares(const double *sorted, size_t count, mh_share *shares) {
    size_t found = 0;
    for (size_t first = 0; first < count; found++) {
        if (found == MH_SUMMARY_MOST_SHARES)
            return 0;
        size_t end = mh_sorted_count_below(sorted, count, nextafter(sorted[first], INFINITY));
        shares[found] = (mh_share){sorted[first] + 0, (double)(end - first) / (double)count};
        first = end;
    }
    return found;
}

/* A tuned jump has tried the other values at every iteration, in every chain. */
void mh_integers_describe(const double *sorted, size_t count, const mh_summary *summary,
                          mh_column_summary *column) {
    if (!column->shares || (!column->wholeness && !are_whole(sorted, count)))
        return;
    column->wholeness = column->wholeness ? column->wholeness : MH_WHOLE;
    column->share_count = find_shares(sorted, count, column->shares);
    column->fixed |= column->share_count == 1 && column->wholeness != MH_WHOLE_BY_OWN_JUMP &&
                     summary->rows >= MH_ROWS_FOR_ESS && (double)count >= summary->options.ess;
}

double mh_integers_quantile(const mh_column_summary *column, size_t count, double p, double below,
                            double above) {
    mh_quantile_place place = mh_quantile_locate(count, p);
    if (!column->wholeness)
        return mh_quantile_between(place, below, above);
    return (double)(place.below + 1) / (double)count >= p ? below : above;
}

static const char *write_shares(mh_arena *arena, const mh_column_summary *column, double least) {
    mh_text text = mh_text_new(arena);
    double others = 0;
    for (const mh_share *own = column->shares; own < column->shares + column->share_count; own++) {
        if (own->share > least)
            mh_text_format(&text, "  %.0f: %.1f%%", own->value, 100 * own->share);
        else
            others += own->share;
    }
    if (others > 0)
        mh_text_format(&text, "  others: %.1f%%", 100 * others);
    return text.data;
}

/* The least share that is above that one, or 1. */
static double next_share(const mh_column_summary *column, double share) {
    double next = 1;
    for (size_t k = 0; k < column->share_count; k++)
        if (column->shares[k].share > share)
            next = fmin(next, column->shares[k].share);
    return next;
}

const char *mh_integers_shares_text(mh_arena *arena, const mh_column_summary *column,
                                    size_t width) {
    if (column->share_count < 2 || (column->extent.low == 0 && column->extent.high == 1))
        return "";
    double least = 0;
    const char *text = write_shares(arena, column, least);
    while (strlen(text) > width && next_share(column, next_share(column, least)) < 1) {
        least = next_share(column, least);
        text = write_shares(arena, column, least);
    }
    return text;
}

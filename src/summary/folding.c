#include "summary/folding.h"

#include <math.h>
#include <string.h>

#include "summary/column.h"
#include "summary/wording.h"

enum { LONGEST_WHOLE = 12, FIRST_SHOWN = 3, WORST_SHOWN = 3 };

/* The end of the columns from `first` on that share the name before the bracket. */
static size_t end_of_vector(const mh_draws *draws, size_t first) {
    const char *name = draws->names[first];
    size_t stem = strcspn(name, "["), end = first + 1;
    while (name[stem] && end < draws->columns && strncmp(draws->names[end], name, stem + 1) == 0)
        end++;
    return end;
}

static bool falls_short(const mh_summary *summary, const mh_column_summary *column) {
    return !summary->draws->method && !mh_record_is_exact(summary->draws->record) &&
           !column->fixed && !mh_column_converged(column, &summary->options);
}

/* How many times too far R-hat is from 1, or the effective size too small, whichever is more. */
static double shortfall(const mh_summary *summary, const mh_column_summary *column) {
    if (column->fixed)
        return 0;
    double worst = fmax((column->rhat_rank - 1) / (summary->options.rhat - 1),
                        summary->options.ess / mh_column_least_ess(column));
    return isnan(worst) || column->stuck_count > 0 ? INFINITY : worst;
}

static void mark_worst(const mh_summary *summary, size_t first, size_t end, bool *is_shown) {
    size_t worst = first;
    double greatest = -INFINITY;
    for (size_t i = first; i < end; i++) {
        double bad = shortfall(summary, &summary->columns[i]);
        if (!is_shown[i] && bad > greatest) {
            greatest = bad;
            worst = i;
        }
    }
    is_shown[worst] = true;
}

/* Marks the elements to show, and describes the others. */
static const char *fold(mh_arena *arena, const mh_summary *summary, size_t first, size_t end,
                        bool *is_shown) {
    for (size_t i = first; i < end; i++)
        is_shown[i] = i < first + FIRST_SHOWN;
    for (size_t k = 0; k < WORST_SHOWN; k++)
        mark_worst(summary, first, end, is_shown);
    size_t hidden = 0, short_count = 0;
    for (size_t i = first; i < end; i++) {
        hidden += !is_shown[i];
        short_count += !is_shown[i] && falls_short(summary, &summary->columns[i]);
    }
    const char *name = mh_wording_name(arena, summary, first);
    return mh_arena_format(
        arena, "  ... %zu more of %.*s%s; --all shows them", hidden, (int)strcspn(name, "["), name,
        short_count ? mh_arena_format(arena, ", of which %zu fall short", short_count) : "");
}

mh_shown_row *mh_folding_choose(mh_arena *arena, const mh_summary *summary, bool folds,
                                size_t *count) {
    size_t columns = summary->draws->columns;
    mh_shown_row *rows = MH_NEW(arena, mh_shown_row, columns);
    bool *is_shown = MH_NEW(arena, bool, columns);
    *count = 0;
    for (size_t first = 0, end; first < columns; first = end) {
        end = end_of_vector(summary->draws, first);
        const char *rest = folds && end - first > LONGEST_WHOLE
                               ? fold(arena, summary, first, end, is_shown)
                               : NULL;
        for (size_t i = first; i < end; i++)
            if (!rest || is_shown[i])
                rows[(*count)++].column = i;
        rows[*count - 1].rest = rest;
    }
    return rows;
}

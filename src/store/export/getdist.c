/* GetDist's chains: lines of a weight, minus the log density and the columns. chain.paramnames has
 * each column's name and its label in LaTeX, and chain.ranges the bounds. */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "store/export.h"
#include "store/export/lines.h"
#include "store/variable.h"

static const char GREEK[] =
    " alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu "
    "xi pi rho sigma tau upsilon phi chi psi omega Gamma Delta Theta "
    "Lambda Xi Pi Sigma Upsilon Phi Psi Omega ";

/* A name that had to change gets its column's number, so that it is like no other. */
static const char *name_of(mh_arena *arena, const mh_record *record, size_t column) {
    char *name = mh_arena_format(arena, "%s", record->names[column]);
    for (char *at = name; *at; at++)
        if ((unsigned char)*at <= ' ' || strchr("*?#", *at))
            *at = '_';
    return strcmp(name, record->names[column]) == 0
               ? name
               : mh_arena_format(arena, "%s_%zu", name, column + 1);
}

/* Nothing of the name is taken for LaTeX: its punctuation is shown as underscores. */
static void add_label(mh_text *text, const char *name) {
    size_t stem = mh_variable_stem(name);
    if (!memchr(name, ' ', stem) &&
        strstr(GREEK, mh_arena_format(text->arena, " %.*s ", (int)stem, name))) {
        mh_text_format(text, "\\%.*s", (int)stem, name);
    } else {
        mh_text_add(text, stem > 1 ? "\\mathrm{" : "{");
        for (const char *at = name; at < name + stem; at++)
            if (isalnum((unsigned char)*at) || (unsigned char)*at >= 0x80)
                mh_text_add_bytes(text, at, 1);
            else
                mh_text_add(text, "\\_");
        mh_text_add(text, "}");
    }
    if (name[stem])
        mh_text_format(text, "_{%.*s}", (int)strcspn(name + stem + 1, "]"), name + stem + 1);
}

static const char *print_names(mh_arena *arena, const mh_record *record) {
    mh_text text = mh_text_new(arena);
    for (size_t i = 0; i < record->columns; i++) {
        mh_text_format(&text, "%s%s\t", name_of(arena, record, i), i < record->sampled ? "" : "*");
        add_label(&text, record->names[i]);
        mh_text_format(&text, "%s\n", i == 0 ? "\t" MH_GETDIST_MARK : "");
    }
    return text.data;
}

static const char *print_ranges(mh_arena *arena, const mh_record *record) {
    mh_text text = mh_text_new(arena);
    mh_text_add(&text, MH_GETDIST_MARK "\n");
    for (size_t i = 0; record->bounds[0] && record->bounds[1] && i < record->sampled; i++) {
        char ends[2][MH_NUMBER_ROOM] = {"N", "N"};
        for (size_t side = 0; side < 2; side++)
            if (isfinite(record->bounds[side][i]))
                mh_number_format(ends[side], record->bounds[side][i]);
        mh_text_format(&text, "%s %s %s\n", name_of(arena, record, i), ends[0], ends[1]);
    }
    return text.data;
}

mh_status mh_export_getdist(mh_arena *arena, const mh_export *export, mh_error *error) {
    const mh_record *record = export->record;
    size_t *columns = MH_NEW(arena, size_t, record->columns + 1);
    columns[0] = record->columns;
    for (size_t i = 0; i < record->columns; i++)
        columns[i + 1] = i;
    for (size_t chain = 0; chain < record->chains; chain++) {
        mh_lines lines = {.first_chain = chain,
                          .chains = 1,
                          .as_weighted = true,
                          .separator = ' ',
                          .count = record->columns + 1,
                          .columns = columns};
        MH_TRY(mh_lines_write(export, mh_arena_format(arena, "chain_%zu.txt", chain + 1),
                              MH_GETDIST_MARK "\n", &lines, "", error));
    }
    MH_TRY(mh_watch_replace(arena, export->watch,
                            mh_file_join(arena, export->directory, "chain.ranges"),
                            print_ranges(arena, record), error));
    return mh_watch_replace(arena, export->watch,
                            mh_file_join(arena, export->directory, "chain.paramnames"),
                            print_names(arena, record), error);
}

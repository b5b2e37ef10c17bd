#include "store/variable.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

static bool is_indices(const char *text) {
    if (!*text || !isdigit((unsigned char)text[1]))
        return false;
    if (*text == '[')
        return strcmp(text + 1 + strspn(text + 1, "0123456789, "), "]") == 0;
    return *text == '.' && !text[strspn(text, "0123456789.")];
}

size_t mh_variable_stem(const char *column) {
    size_t stem = *column ? 1 : 0;
    while (column[stem] && !is_indices(column + stem))
        stem++;
    return stem;
}

/* Pointers into the draws' names, which share a stem. */
static int compare_indices(const void *left, const void *right) {
    return strverscmp(**(const char *const *const *)left, **(const char *const *const *)right);
}

size_t *mh_variable_columns(mh_arena *arena, const mh_draws *draws, const char *name,
                            size_t *count) {
    const char ***found = NULL;
    size_t length = strlen(name);
    *count = 0;
    for (const char **column = draws->names; column < draws->names + draws->columns; column++)
        if (strncmp(*column, name, length) == 0 &&
            (!(*column)[length] || is_indices(*column + length)))
            MH_APPEND(arena, found, *count, column);
    if (found)
        qsort((void *)found, *count, sizeof *found, compare_indices);
    size_t *columns = MH_NEW(arena, size_t, *count);
    for (size_t i = 0; found && i < *count; i++)
        columns[i] = (size_t)(found[i] - draws->names);
    return columns;
}

const char *mh_variable_hint(mh_arena *arena, const mh_draws *draws, const char *name) {
    mh_guess guess = {.wrong = name};
    for (size_t i = 0; i < draws->columns; i++) {
        size_t stem = mh_variable_stem(draws->names[i]);
        if (i == 0 || strncmp(draws->names[i], draws->names[i - 1], stem + 1) != 0)
            mh_guess_offer(&guess, mh_arena_text(arena, draws->names[i], stem));
    }
    return mh_guess_hint(arena, &guess);
}

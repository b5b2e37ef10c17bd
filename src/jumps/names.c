#include "jumps/names.h"

#include <string.h>

#include "base/number.h"
#include "base/text.h"

static bool is_element(const char *parameter, const char *name) {
    size_t length = strlen(name);
    return strncmp(parameter, name, length) == 0 &&
           (!parameter[length] || parameter[length] == '[');
}

mh_status mh_names_find(mh_arena *arena, const mh_target *target, const mh_value *name,
                        size_t *first, size_t *count, mh_error *error) {
    const char *text;
    MH_TRY(mh_value_text(name, &text, error));
    *count = 0;
    for (size_t i = target->dimension; i-- > 0;)
        if (is_element(target->names[i], text)) {
            *first = i;
            ++*count;
        }
    if (*count > 0)
        return MH_OK;
    mh_guess guess = {.wrong = text};
    mh_text known = mh_text_new(arena);
    const char *last = "";
    for (size_t i = 0; i < target->dimension; i++) {
        if (i > 0 && is_element(target->names[i], last))
            continue;
        last = mh_arena_text(arena, target->names[i], strcspn(target->names[i], "["));
        mh_guess_offer(&guess, last);
        mh_text_format(&known, "%s%s", i ? ", " : "", last);
    }
    return MH_REFUSE(error, name->place, "there is no parameter '%s'%s; the parameters are %s",
                     text, mh_guess_hint(arena, &guess), known.data);
}

static mh_value new_list(mh_arena *arena, const mh_value *like, size_t count) {
    return (mh_value){.kind = MH_VALUE_LIST,
                      .place = like->place,
                      .name = like->name,
                      .count = count,
                      .items = MH_NEW(arena, mh_value *, count)};
}

/* Returns how many of the names are in the header. */
static size_t match_header(const mh_matrix_file *file, const char *const *names, size_t count,
                           size_t *picked, const char **absent) {
    size_t found = 0;
    for (size_t i = 0; file->names && i < count; i++) {
        picked[i] = 0;
        while (picked[i] < file->columns && strcmp(file->names[picked[i]], names[i]) != 0)
            picked[i]++;
        if (picked[i] < file->columns)
            found++;
        else
            *absent = names[i];
    }
    return found;
}

mh_status mh_names_inline_file(mh_arena *arena, mh_value *file_name, const char *key,
                               const char *const *names, size_t count, bool square,
                               mh_error *error) {
    mh_matrix_file file;
    MH_TRY(mh_data_read_matrix(arena, file_name, key, &file, error));
    size_t *picked = MH_NEW(arena, size_t, count);
    const char *absent = NULL;
    bool by_name = match_header(&file, names, count, picked, &absent) > 0;
    if (by_name && absent)
        return MH_REFUSE(error, file_name->place,
                         "this file names some parameters but has no column '%s'", absent);
    bool rows_by_name = by_name && square && file.rows == file.columns;
    mh_value matrix = new_list(arena, file_name, rows_by_name ? count : file.rows);
    for (size_t i = 0; i < matrix.count; i++) {
        const double *numbers = file.values + (rows_by_name ? picked[i] : i) * file.columns;
        mh_value row = new_list(arena, file_name, by_name ? count : file.columns);
        for (size_t j = 0; j < row.count; j++) {
            char text[MH_NUMBER_ROOM];
            size_t length = mh_number_format(text, numbers[by_name ? picked[j] : j]);
            row.items[j] =
                mh_value_new_scalar(arena, mh_arena_text(arena, text, length), row.place);
            row.items[j]->name = row.name;
        }
        matrix.items[i] = mh_arena_copy(arena, &row, 1, sizeof row);
    }
    *file_name = matrix;
    return MH_OK;
}

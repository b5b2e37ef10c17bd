#include "targets/names.h"

#include <string.h>

#include "base/number.h"
#include "base/text.h"

enum { MOST_SHOWN = 6 };

static bool is_element(const char *parameter, const char *name) {
    size_t length = strlen(name);
    return strncmp(parameter, name, length) == 0 && strchr("[:", parameter[length]);
}

mh_status mh_names_find(mh_arena *arena, const mh_target *target, const mh_value *name,
                        size_t *first, size_t *count, mh_error *error) {
    const char *text;
    MH_TRY(mh_value_text(name, &text, error));
    *count = 0;
    for (size_t i = target->dimension; i-- > 0;)
        if (is_element(target->names[i], text)) {
            if (*count > 0 && *first != i + 1)
                return MH_REFUSE(
                    error, name->place,
                    "the members of '%s' are not stored together; name each, as in '%s'", text,
                    target->names[i]);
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
        last = mh_arena_text(arena, target->names[i], strcspn(target->names[i], "[:"));
        mh_guess_offer(&guess, last);
        mh_text_format(&known, "%s%s", i ? ", " : "", last);
    }
    return MH_REFUSE(error, name->place, "there is no parameter '%s'%s; the parameters are %s",
                     text, mh_guess_hint(arena, &guess), known.data);
}

const char *mh_names_describe(mh_arena *arena, const mh_target *target, const double *point,
                              int digits) {
    mh_text text = mh_text_new(arena);
    for (size_t i = 0; i < target->dimension && i < MOST_SHOWN; i++)
        mh_text_format(&text, "%s%s = %.*g", i ? ", " : "", target->names[i], digits, point[i]);
    mh_text_add(&text, target->dimension > MOST_SHOWN ? ", ..." : "");
    return text.data;
}

static mh_value new_list(mh_arena *arena, const mh_value *like, size_t count) {
    return (mh_value){.kind = MH_VALUE_LIST,
                      .place = like->place,
                      .name = like->name,
                      .count = count,
                      .items = MH_NEW(arena, mh_value *, count)};
}

mh_status mh_names_inline_file(mh_arena *arena, mh_value *file_name, mh_matrix_request request,
                               mh_error *error) {
    mh_matrix_file file;
    MH_TRY(mh_data_read_matrix(arena, file_name, request, &file, error));
    if (request.is_square && (file.rows != request.name_count || file.columns != file.rows))
        return MH_REFUSE(error, file_name->place,
                         "the matrix in %s is %zu x %zu; it must be %zu x %zu", file_name->text,
                         file.rows, file.columns, request.name_count, request.name_count);
    mh_value matrix = new_list(arena, file_name, file.rows);
    for (size_t i = 0; i < file.rows; i++) {
        mh_value row = new_list(arena, file_name, file.columns);
        for (size_t j = 0; j < file.columns; j++) {
            char text[MH_NUMBER_ROOM];
            size_t length = mh_number_format(text, file.values[i * file.columns + j]);
            row.items[j] =
                mh_value_new_scalar(arena, mh_arena_text(arena, text, length), row.place);
            row.items[j]->name = row.name;
        }
        matrix.items[i] = mh_arena_copy(arena, &row, 1, sizeof row);
    }
    *file_name = matrix;
    return MH_OK;
}

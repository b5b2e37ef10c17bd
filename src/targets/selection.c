#include "targets/selection.h"

#include <string.h>

#include "base/text.h"
#include "model/model.h"

static const char NAME_LETTERS[] =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";

static bool is_all(const mh_value *columns) {
    return !columns || mh_value_is(columns, "all");
}

static size_t count_names(const mh_value *columns) {
    return columns->kind == MH_VALUE_LIST ? columns->count : !mh_value_is(columns, "none");
}

static const mh_value *name_at(const mh_value *columns, size_t i) {
    return columns->kind == MH_VALUE_LIST ? columns->items[i] : columns;
}

/* Every word of a text, of which some may be variables. */
static void add_words(mh_arena *arena, const mh_value *value, mh_wanted *wanted) {
    for (size_t i = 0; i < value->count; i++)
        add_words(arena, value->items[i], wanted);
    const char *text = value->kind == MH_VALUE_SCALAR ? value->text : "";
    for (size_t length; *(text += strcspn(text, NAME_LETTERS)); text += length) {
        length = strspn(text, NAME_LETTERS);
        MH_APPEND(arena, wanted->names, wanted->count, mh_arena_text(arena, text, length));
    }
}

const mh_wanted *mh_selection_wanted(mh_arena *arena, const mh_value *columns,
                                     const mh_value *derived) {
    if (is_all(columns))
        return NULL;
    mh_wanted *wanted = MH_NEW(arena, mh_wanted, 1);
    for (size_t i = 0; i < count_names(columns); i++)
        add_words(arena, name_at(columns, i), wanted);
    if (derived)
        add_words(arena, derived, wanted);
    return wanted;
}

/* Whether `name` is the column, or a variable or a tuple that holds it. */
static bool covers(const char *name, const char *column) {
    size_t length = strlen(name);
    return strncmp(column, name, length) == 0 && strchr("[.:", column[length]);
}

static void offer_variables(mh_arena *arena, size_t count, const char **columns, mh_guess *guess) {
    const char *variable = NULL;
    for (size_t i = 0; i < count; i++)
        if (!variable || !covers(variable, columns[i])) {
            variable = mh_arena_text(arena, columns[i], strcspn(columns[i], "["));
            mh_guess_offer(guess, variable);
        }
}

static mh_status refuse_unknown(mh_arena *arena, const mh_value *name, const mh_target *target,
                                mh_error *error) {
    mh_guess guess = {.wrong = name->text};
    const mh_model *model = target->model;
    offer_variables(arena, target->columns, target->names, &guess);
    if (model) { /* what is not computed is no column of the target's */
        offer_variables(arena, model->transformed.count, model->transformed.names, &guess);
        offer_variables(arena, model->generated.count, model->generated.names, &guess);
    }
    if (!mh_value_is(name, "all") && !mh_value_is(name, "none")) { /* as they may be in a list */
        mh_guess_offer(&guess, "all");
        mh_guess_offer(&guess, "none");
    }
    return MH_REFUSE(error, name->place,
                     "the target has no column '%s'%s; output.columns takes all, none, or a list "
                     "of transformed parameters and generated quantities",
                     name->text, mh_guess_hint(arena, &guess));
}

static mh_status mark(mh_arena *arena, const mh_value *name, const mh_target *target,
                      bool *is_named, mh_error *error) {
    const char *text;
    MH_TRY(mh_value_text(name, &text, error));
    bool is_known = false;
    for (size_t i = 0; i < target->columns; i++)
        if (covers(text, target->names[i]))
            is_known = is_named[i] = true;
    return is_known ? MH_OK : refuse_unknown(arena, name, target, error);
}

mh_status mh_selection_apply(mh_arena *arena, const mh_value *columns, size_t own,
                             mh_target *target, mh_error *error) {
    if (is_all(columns))
        return MH_OK;
    bool *is_named = MH_NEW(arena, bool, target->columns);
    for (size_t i = 0; i < count_names(columns); i++)
        MH_TRY(mark(arena, name_at(columns, i), target, is_named, error));
    size_t *rows = MH_NEW(arena, size_t, target->columns), count = 0;
    const char **names = MH_NEW(arena, const char *, target->columns);
    for (size_t i = 0; i < target->columns; i++)
        if (is_named[i] || i < target->dimension || i >= own) {
            rows[count] = i;
            names[count++] = target->names[i];
        }
    target->unstored = target->columns - count;
    target->columns = count;
    target->names = names;
    target->rows = rows;
    return MH_OK;
}

#include "input/value.h"

#include <ctype.h>
#include <errno.h>
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/file.h"
#include "base/number.h"
#include "base/text.h"
#include "input/source.h"

enum { PHRASE_ROOM = 256, SHOWN_TEXT = 60 };

mh_value *mh_value_new_scalar(mh_arena *arena, const char *text, mh_place place) {
    mh_value *value = MH_NEW(arena, mh_value, 1);
    *value = (mh_value){
        .kind = MH_VALUE_SCALAR, .place = place, .text = mh_arena_text(arena, text, strlen(text))};
    return value;
}

mh_value *mh_value_new_map(mh_arena *arena, mh_place place) {
    mh_value *value = MH_NEW(arena, mh_value, 1);
    *value = (mh_value){.kind = MH_VALUE_MAP, .place = place};
    return value;
}

/* The map's count if the key is not there. */
static size_t position(const mh_value *map, const char *key) {
    size_t i = 0;
    while (i < map->count && strcmp(map->keys[i]->text, key) != 0)
        i++;
    return i;
}

mh_value *mh_value_find(const mh_value *map, const char *key) {
    if (!map || map->kind != MH_VALUE_MAP)
        return NULL;
    size_t i = position(map, key);
    return i < map->count ? map->items[i] : NULL;
}

static void set_name(mh_value *value, const char *name) {
    value->name = name;
    for (size_t i = 0; value->kind == MH_VALUE_LIST && i < value->count; i++)
        set_name(value->items[i], name);
}

void mh_value_put(mh_arena *arena, mh_value *map, const char *key, mh_value *item) {
    size_t i = position(map, key);
    if (i == map->count) {
        map->keys = mh_arena_grow(arena, map->keys, i, sizeof *map->keys);
        map->keys[i] = mh_value_new_scalar(arena, key, item->place);
        MH_APPEND(arena, map->items, map->count, item);
    }
    map->items[i] = item;
    set_name(item, map->keys[i]->text);
}

void mh_value_remove(mh_value *map, const char *key) {
    size_t i = position(map, key);
    if (i == map->count)
        return;
    for (map->count--; i < map->count; i++) {
        map->keys[i] = map->keys[i + 1];
        map->items[i] = map->items[i + 1];
    }
}

void mh_value_expand_type(mh_arena *arena, mh_value *value) {
    if (value->kind != MH_VALUE_SCALAR)
        return;
    mh_value *type = mh_arena_copy(arena, value, 1, sizeof *value);
    *value = (mh_value){.kind = MH_VALUE_MAP, .place = type->place, .name = type->name};
    mh_value_put(arena, value, "type", type);
}

bool mh_value_is(const mh_value *value, const char *word) {
    return value && value->kind == MH_VALUE_SCALAR && strcmp(value->text, word) == 0;
}

/* Passes a scalar's anchor, tag, opening quote or block header. */
static const char *skip_opening(const char *at, bool quoted, char *quote) {
    while (*at == '&' || *at == '!') {
        at += strcspn(at, " \t\n");
        at += strspn(at, " \t\n");
    }
    *quote = '\0';
    if (quoted && (*at == '"' || *at == '\''))
        *quote = *at++;
    else if (quoted)
        at = strchrnul(at, '\n');
    return at;
}

static const char *skip_blanks(const char *at, char quote) {
    for (;;) {
        at += strspn(at, " \t\n");
        if (quote != '"' || *at != '\\' || !at[1] || !strchr("nrt \n", at[1]))
            return at;
        at += 2;
    }
}

/* Folding and indentation change only white space, so the text and its source are walked side by
 * side on their other characters. Where they part, as at a \u escape, the walk stops. */
mh_place mh_value_place_at(const mh_value *scalar, size_t offset) {
    const mh_source *source = scalar->place.source;
    if (!source || !scalar->place.line)
        return scalar->place;
    char quote;
    const char *at =
        skip_opening(source->text + mh_source_offset(scalar->place), scalar->quoted, &quote);
    for (size_t i = 0; i <= offset && scalar->text[i]; i++) {
        char wanted = scalar->text[i];
        if (isspace((unsigned char)wanted))
            continue;
        at = skip_blanks(at, quote);
        at += quote == '"' ? *at == '\\' : quote && at[0] == quote && at[1] == quote;
        if (i == offset || *at != wanted)
            break;
        at++;
    }
    return mh_source_place(source, (size_t)(at - source->text));
}

void mh_value_complain(const mh_value *value, const char *allowed, mh_error *error) {
    char found[PHRASE_ROOM] = "empty";
    if (value->kind == MH_VALUE_SCALAR) {
        int shown = 0;
        for (const char *at = value->text; *at && *at != '\n'; at++, shown++)
            if (shown >= SHOWN_TEXT && (*at & 0xc0) != 0x80)
                break;
        snprintf(found, sizeof found, "'%.*s%s'", shown, value->text,
                 value->text[shown] ? "..." : "");
    } else if (value->kind == MH_VALUE_LIST) {
        snprintf(found, sizeof found, "a list of %zu", value->count);
    } else if (value->kind == MH_VALUE_MAP) {
        snprintf(found, sizeof found, "a map");
    }
    if (value->name)
        mh_error_set(error, MH_BAD_INPUT, value->place, "'%s' is %s; it must be %s", value->name,
                     found, allowed);
    else
        mh_error_set(error, MH_BAD_INPUT, value->place, "the value is %s; it must be %s", found,
                     allowed);
}

/* The text without the underscores between its digits and the dot of `.inf` or `.nan`. */
static const char *plain_spelling(const char *text, char room[PHRASE_ROOM]) {
    if (strlen(text) >= PHRASE_ROOM)
        return text;
    size_t length = 0;
    for (const char *at = text; *at; at++) {
        bool groups = *at == '_' && at > text && isdigit((unsigned char)at[-1]) &&
                      isdigit((unsigned char)at[1]);
        if (!groups && strcasecmp(at, ".inf") != 0 && strcasecmp(at, ".nan") != 0)
            room[length++] = *at;
    }
    room[length] = '\0';
    return room;
}

bool mh_value_as_number(const mh_value *value, double *number) {
    if (value->kind != MH_VALUE_SCALAR)
        return false;
    char room[PHRASE_ROOM];
    const char *text = plain_spelling(value->text, room);
    return mh_number_parse(text, strlen(text), '.', number);
}

mh_status mh_value_number(const mh_value *value, mh_range range, double *number, mh_error *error) {
    static const struct {
        double least, most;
        const char *phrase;
    } ranges[] = {
        [MH_FINITE] = {-DBL_MAX, DBL_MAX, "a finite number"},
        [MH_POSITIVE] = {DBL_TRUE_MIN, DBL_MAX, "a positive, finite number"},
        [MH_NON_NEGATIVE] = {0, DBL_MAX, "a finite number that is not negative"},
        [MH_EXTENDED] = {-INFINITY, INFINITY, "a number, inf or -inf"},
    };
    if (mh_value_as_number(value, number)) {
        if (*number >= ranges[range].least && *number <= ranges[range].most)
            return MH_OK;
    } else if (value->kind == MH_VALUE_SCALAR &&
               mh_number_parse(value->text, strlen(value->text), ',', number)) {
        return MH_REFUSE_VALUE(error, value, "a number with a decimal point and no comma");
    }
    return MH_REFUSE_VALUE(error, value, ranges[range].phrase);
}

/* Digits alone are read exactly, even where a double would round them. */
static bool as_count(const mh_value *value, uint64_t *count) {
    double number;
    if (!mh_value_as_number(value, &number) || !(number >= 0) || number != floor(number))
        return false;
    char room[PHRASE_ROOM], *end;
    errno = 0;
    *count = strtoull(plain_spelling(value->text, room), &end, 10);
    if (!*end)
        return errno == 0;
    if (number >= 0x1p64)
        return false;
    *count = (uint64_t)number;
    return true;
}

mh_status mh_value_count(const mh_value *value, uint64_t least, uint64_t most, uint64_t *count,
                         mh_error *error) {
    if (as_count(value, count) && *count >= least && *count <= most)
        return MH_OK;
    char allowed[PHRASE_ROOM];
    snprintf(allowed, sizeof allowed, "a whole number from %" PRIu64 " to %" PRIu64, least, most);
    return MH_REFUSE_VALUE(error, value, allowed);
}

mh_status mh_value_bool(const mh_value *value, bool *flag, mh_error *error) {
    const char *text = value->kind == MH_VALUE_SCALAR ? value->text : "";
    *flag = strcasecmp(text, "true") == 0;
    if (!*flag && strcasecmp(text, "false") != 0)
        return MH_REFUSE_VALUE(error, value, "true or false");
    return MH_OK;
}

mh_status mh_value_text(const mh_value *value, const char **text, mh_error *error) {
    if (value->kind != MH_VALUE_SCALAR)
        return MH_REFUSE_VALUE(error, value, "text");
    *text = value->text;
    return MH_OK;
}

mh_status mh_value_choice(const mh_value *value, const char *const *words, size_t *index,
                          mh_error *error) {
    for (*index = 0; words[*index]; ++*index)
        if (mh_value_is(value, words[*index]))
            return MH_OK;
    mh_arena *scratch = mh_arena_new(NULL);
    mh_text allowed = mh_text_new(scratch);
    mh_guess guess = {.wrong = value->kind == MH_VALUE_SCALAR ? value->text : ""};
    for (size_t i = 0; words[i]; i++) {
        mh_text_format(&allowed, "%s%s", i == 0 ? "" : words[i + 1] ? ", " : " or ", words[i]);
        mh_guess_offer(&guess, words[i]);
    }
    mh_text_add(&allowed, mh_guess_hint(scratch, &guess));
    mh_value_complain(value, allowed.data, error);
    mh_arena_free(scratch);
    return MH_BAD_INPUT;
}

/* Holds a list to `*count` items, or sets that if it is 0. */
static mh_status settle_length(mh_arena *arena, const mh_value *list, const char *noun,
                               size_t *count, mh_error *error) {
    if (list->kind == MH_VALUE_LIST && list->count > 0 && (*count == 0 || *count == list->count)) {
        *count = list->count;
        return MH_OK;
    }
    return MH_REFUSE_VALUE(
        error, list,
        *count ? mh_arena_format(arena, "a list of %zu %s%s", *count, noun, *count > 1 ? "s" : "")
               : mh_arena_format(arena, "a list of %ss", noun));
}

mh_status mh_value_vector(mh_arena *arena, const mh_value *value, mh_range range, size_t *count,
                          double **numbers, mh_error *error) {
    bool lone = value->kind == MH_VALUE_SCALAR;
    if (!lone)
        MH_TRY(settle_length(arena, value, "number", count, error));
    else if (*count == 0)
        *count = 1;
    *numbers = MH_NEW(arena, double, *count);
    for (size_t i = 0; i < *count; i++)
        MH_TRY(mh_value_number(lone ? value : value->items[i], range, *numbers + i, error));
    return MH_OK;
}

mh_status mh_value_matrix(mh_arena *arena, const mh_value *value, mh_range range, size_t *rows,
                          size_t *columns, double **numbers, mh_error *error) {
    MH_TRY(settle_length(arena, value, "row", rows, error));
    for (size_t i = 0; i < *rows; i++) {
        mh_status status = settle_length(arena, value->items[i], "number", columns, error);
        if (status != MH_OK) {
            mh_error_note(error, value->place, "that is row %zu of this matrix", i + 1);
            return status;
        }
    }
    *numbers = mh_arena_array(arena, *rows, *columns * sizeof(double));
    for (size_t i = 0; i < *rows; i++)
        for (size_t j = 0; j < *columns; j++)
            MH_TRY(mh_value_number(value->items[i]->items[j], range, *numbers + i * *columns + j,
                                   error));
    return MH_OK;
}

mh_status mh_value_path(mh_arena *arena, mh_value *value, const char **path, mh_error *error) {
    if (value->kind != MH_VALUE_SCALAR || !*value->text)
        return MH_REFUSE_VALUE(error, value, "a file name");
    const char *name = value->text, *home = getenv("HOME");
    if (home && strncmp(name, "~/", 2) == 0)
        name = mh_file_join(arena, home, name + 2);
    if (*name != '/') {
        const mh_source *source = value->place.source;
        if (!source)
            MH_TRY(mh_source_decode(arena, "", "", 0, &source, error));
        /* The directory holds no symbolic link, so each leading `..` is its parent. */
        char *directory = mh_arena_format(arena, "%s", source->directory);
        for (char *slash; !strncmp(name, "../", 3) && (slash = strrchr(directory, '/')); name += 3)
            *slash = '\0';
        name = mh_file_join(arena, directory, strncmp(name, "./", 2) == 0 ? name + 2 : name);
    }
    *path = value->text = name;
    return MH_OK;
}

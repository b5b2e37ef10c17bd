#include "input/data/json.h"

#include <cJSON.h>
#include <ctype.h>
#include <string.h>

#include "base/number.h"
#include "input/source.h"
#include "input/table/cells.h"

enum { DEPTH_LIMIT = 64 };

typedef struct {
    const mh_source *source;
    const char *at;
    mh_error *error;
    size_t scalars; /* passed so far */
    size_t sought;  /* reading without room for numbers stops at this one */
} scanner;

static mh_place place_of(const scanner *in, const char *at) {
    return mh_source_place(in->source, (size_t)(at - in->source->text));
}

/* Moves to the next token, and returns its first character. */
static char peek(scanner *in) {
    while (*in->at == ' ' || *in->at == '\n' || *in->at == '\t')
        in->at++;
    return *in->at;
}

static bool accept(scanner *in, char mark) {
    bool found = peek(in) == mark;
    in->at += found;
    return found;
}

static mh_status expected(scanner *in, const char *what) {
    return MH_REFUSE(in->error, place_of(in, in->at), "invalid JSON%s; %s must come here",
                     *in->at ? "" : ": the file ends too early", what);
}

/* Passes a string or a bare word, and gives what it holds. Its text is NULL if there is none. */
static mh_cell take_scalar(scanner *in) {
    const char *start = in->at, *end = start;
    if (*start != '"') {
        end += strcspn(start, ",]} \n\t[{:\"");
        in->at = end;
        return (mh_cell){end > start ? start : NULL, (size_t)(end - start), false};
    }
    for (end++; *end != '"'; end += *end == '\\' && end[1] ? 2 : 1)
        if (!*end || *end == '\n')
            return (mh_cell){0};
    in->at = end + 1;
    return (mh_cell){start + 1, (size_t)(end - start - 1), true};
}

/* cJSON undoes the escapes. */
static mh_status take_key(scanner *in, mh_arena *arena, const char **name) {
    if (peek(in) != '"')
        return expected(in, "a name in double quotes");
    const char *start = in->at;
    if (!take_scalar(in).text)
        return expected(in, "a name with a closing quote");
    if (arena) {
        cJSON *key = cJSON_ParseWithLength(start, (size_t)(in->at - start));
        if (!key)
            return MH_REFUSE(in->error, place_of(in, start),
                             "invalid JSON: the name has an unknown escape; write \\\\ for \\");
        *name = mh_arena_format(arena, "%s", key->valuestring);
        cJSON_Delete(key);
    }
    return accept(in, ':') ? MH_OK : expected(in, "':'");
}

static mh_status skip_value(scanner *in, size_t depth) {
    char first = peek(in);
    if (first != '[' && first != '{') {
        in->scalars++;
        return take_scalar(in).text ? MH_OK : expected(in, "a value");
    }
    if (depth == DEPTH_LIMIT)
        return MH_REFUSE(in->error, place_of(in, in->at),
                         "the nesting is too deep; the limit is %d levels", DEPTH_LIMIT);
    char close = first == '[' ? ']' : '}';
    in->at++;
    if (accept(in, close))
        return MH_OK;
    do {
        if (first == '{')
            MH_TRY(take_key(in, NULL, NULL));
        MH_TRY(skip_value(in, depth + 1));
    } while (accept(in, ','));
    return accept(in, close) ? MH_OK : expected(in, first == '[' ? "',' or ']'" : "',' or '}'");
}

bool mh_json_data_detect(const mh_source *source) {
    scanner in = {.at = source->text};
    if (peek(&in) == '{' || mh_source_has_extension(source->name, "json"))
        return true;
    return accept(&in, '[') && !isalpha((unsigned char)peek(&in));
}

mh_status mh_json_data_index(mh_arena *arena, const mh_source *source, mh_json_member **members,
                             size_t *count, mh_error *error) {
    scanner in = {source, source->text, error, 0, 0};
    *members = NULL;
    *count = 0;
    bool is_object = accept(&in, '{');
    if (!is_object && peek(&in) != '[')
        return expected(&in, "'{'");
    if (!is_object || !accept(&in, '}')) {
        do {
            mh_json_member member = {0};
            if (is_object)
                MH_TRY(take_key(&in, arena, &member.name));
            peek(&in);
            member.offset = (size_t)(in.at - source->text);
            in.scalars = 0;
            MH_TRY(skip_value(&in, 0));
            member.count = in.scalars;
            MH_APPEND(arena, *members, *count, member);
        } while (is_object && accept(&in, ','));
        if (is_object && !accept(&in, '}'))
            return expected(&in, "',' or '}'");
    }
    return peek(&in) ? expected(&in, "the end of the file") : MH_OK;
}

static mh_status read_number(scanner *in, mh_shape *shape, size_t depth, double *numbers) {
    const char *start = in->at;
    if (!numbers && in->scalars++ == in->sought)
        return MH_FAILED;
    if (*start == '{')
        return mh_shape_refuse_item(shape, false, place_of(in, start), in->error);
    if (!mh_shape_number(shape, depth))
        return mh_shape_refuse_depth(shape, place_of(in, start), in->error);
    mh_cell cell = take_scalar(in);
    if (!numbers)
        return MH_OK;
    double *number = numbers + in->scalars++;
    if (mh_number_parse(cell.text, cell.length, '.', number) || mh_cell_truth(cell, number))
        return MH_OK;
    return mh_shape_refuse_item(shape, mh_cell_is_missing(cell), place_of(in, start), in->error);
}

static mh_status read_nested(scanner *in, mh_shape *shape, const char *members, size_t depth,
                             double *numbers);

static bool is_key(mh_cell key, size_t member) {
    char digits[MH_NUMBER_ROOM];
    return key.text && key.length == mh_number_format_count(digits, member) &&
           memcmp(key.text, digits, key.length) == 0;
}

static mh_status read_member(scanner *in, mh_shape *shape, const char *members, size_t depth,
                             double *numbers) {
    const char *start = in->at;
    size_t member = mh_shape_take_member(&members), found = 0;
    if (!accept(in, '{'))
        return mh_shape_refuse_tuple(shape, member, false, place_of(in, start), in->error);
    while (!accept(in, '}')) {
        accept(in, ',');
        peek(in);
        const char *key = in->at;
        bool is_wanted = is_key(take_scalar(in), member);
        accept(in, ':');
        if (is_wanted && found++)
            return MH_REFUSE(in->error, place_of(in, key),
                             "this tuple of '%s' has the member \"%zu\" twice; remove one",
                             shape->name, member);
        size_t scalars = in->scalars;
        MH_TRY(is_wanted ? read_nested(in, shape, members, depth, numbers) : skip_value(in, 0));
        in->scalars = is_wanted ? in->scalars : scalars;
    }
    return found ? MH_OK
                 : mh_shape_refuse_tuple(shape, member, true, place_of(in, start), in->error);
}

/* The syntax is known to be right. */
static mh_status read_nested(scanner *in, mh_shape *shape, const char *members, size_t depth,
                             double *numbers) {
    if (peek(in) != '[')
        return members && strchr(members, ':') ? read_member(in, shape, members, depth, numbers)
                                               : read_number(in, shape, depth, numbers);
    const char *start = in->at++;
    if (!mh_shape_open(shape, depth))
        return mh_shape_refuse_depth(shape, place_of(in, start), in->error);
    size_t count = 0;
    for (; !accept(in, ']'); count++) {
        accept(in, ',');
        MH_TRY(read_nested(in, shape, members, depth + 1, numbers));
    }
    if (!mh_shape_close(shape, depth, count))
        return mh_shape_refuse_length(shape, depth, count, place_of(in, start), in->error);
    return MH_OK;
}

mh_status mh_json_data_read(const mh_source *source, const mh_json_member *member, mh_shape *shape,
                            double *numbers, mh_error *error) {
    scanner in = {source, source->text + member->offset, error, 0, 0};
    return read_nested(&in, shape, shape->members, 0, numbers);
}

mh_place mh_json_data_place(const mh_source *source, const mh_json_member *member,
                            const char *members, size_t index) {
    mh_error unread;
    scanner in = {source, source->text + member->offset, &unread, 0, index};
    bool is_found = read_nested(&in, &(mh_shape){.name = ""}, members, 0, NULL) != MH_OK;
    return is_found ? place_of(&in, in.at) : mh_source_place(source, member->offset);
}

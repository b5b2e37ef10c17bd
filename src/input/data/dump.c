#include "input/data/dump.h"

#include <ctype.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "input/source.h"

/* A few bytes such as 1:1e12 could ask for any amount of memory. */
enum { DEPTH_LIMIT = 64, MOST_IMPLIED = 10000000 };

/* A word is a name or a number; quoted text keeps its quotes; `<-` is one token, and any other
 * character is its own. The end of the text is a token of no length. */
typedef struct {
    const char *text;
    size_t length;
} token;

static bool is_word_part(char c) {
    return isalnum((unsigned char)c) || c == '.' || c == '_' || (unsigned char)c >= 0x80;
}

static bool is_quote(char c) {
    return c == '"' || c == '\'' || c == '`';
}

static bool starts_number(const char *at) {
    return isdigit((unsigned char)at[*at == '.']);
}

static token token_at(const char *at) {
    for (at += strspn(at, " \t\n"); *at == '#'; at += strspn(at, " \t\n"))
        at += strcspn(at, "\n");
    const char *end = at + (*at != '\0');
    if (is_quote(*at)) {
        while (*end && *end != *at)
            end += *end == '\\' && end[1] ? 2 : 1;
        end = *end ? end + 1 : at + 1;
    } else if (is_word_part(*at)) {
        while (is_word_part(*end) ||
               ((*end == '+' || *end == '-') && strchr("eEpP", end[-1]) && starts_number(at)))
            end++;
    } else if (at[0] == '<' && at[1] == '-') {
        end++;
    }
    return (token){at, (size_t)(end - at)};
}

static token after(token t) {
    return token_at(t.text + t.length);
}

static bool is(token t, const char *text) {
    return *t.text == *text && t.length == strlen(text) && memcmp(t.text, text, t.length) == 0;
}

static bool is_name(token t) {
    return is_quote(*t.text) ? t.length > 2 : is_word_part(*t.text) && !starts_number(t.text);
}

static token unquoted(token t) {
    return is_quote(*t.text) && t.length > 1 ? (token){t.text + 1, t.length - 2} : t;
}

static mh_place place_of(const mh_source *source, const char *at) {
    return mh_source_place(source, (size_t)(at - source->text));
}

/* Passes one token, and all that it encloses if it is an opening bracket. */
static mh_status skip(const mh_source *source, token *next, mh_error *error) {
    const char *start = next->text;
    size_t depth = 0;
    do {
        char first = *next->text;
        if (!first)
            return MH_REFUSE(error, place_of(source, start),
                             "this bracket is not closed; the file may be cut short");
        if (is_quote(first) && next->length == 1)
            return MH_REFUSE(error, place_of(source, next->text), "this quote is not closed");
        if (strchr(")]}", first) && depth-- == 0)
            return MH_REFUSE(error, place_of(source, next->text), "this bracket was not opened");
        depth += strchr("([{", first) != NULL;
        *next = after(*next);
    } while (depth > 0);
    return MH_OK;
}

bool mh_dump_detect(const mh_source *source) {
    token first = token_at(source->text), second = after(first);
    bool named = mh_source_has_extension(source->name, "R") ||
                 mh_source_has_extension(source->name, "rdump");
    return (is_name(first) && (is(second, "<-") || (named && is(second, "=")))) ||
           ((is(first, "list") || is(first, "structure")) && *(first.text + first.length) == '(');
}

mh_status mh_dump_index(mh_arena *arena, const mh_source *source, mh_dump_variable **variables,
                        size_t *count, mh_error *error) {
    *variables = NULL;
    *count = 0;
    token next = token_at(source->text);
    for (bool is_member = false; next.length;) {
        token arrow = after(next);
        if (is_name(next) && !is_member && (is(arrow, "<-") || is(arrow, "="))) {
            if (*count > 0)
                (*variables)[*count - 1].end = (size_t)(next.text - source->text);
            token name = unquoted(next);
            next = after(arrow);
            MH_APPEND(arena, *variables, *count,
                      (mh_dump_variable){mh_arena_text(arena, name.text, name.length),
                                         (size_t)(next.text - source->text), source->length});
        } else if (*count == 0) {
            return MH_REFUSE(error, place_of(source, next.text),
                             "the data is one R or BUGS object, whose arrays could be in either "
                             "order; write each variable as `name <- value`, as R's dump does");
        } else if (is(next, "<-") || is(next, "=")) {
            return MH_REFUSE(error, place_of(source, next.text),
                             "R code is not run; a data file may only give values to whole "
                             "variables, as R's dump writes them");
        } else {
            is_member = is(next, "$") || is(next, "@");
            MH_TRY(skip(source, &next, error));
        }
    }
    return MH_OK;
}

/* A value is walked once to count its numbers and find its shape, and then again for them. */
typedef struct {
    const mh_source *source;
    token next;
    mh_error *error;
    mh_shape *shape;
    size_t count, implied;
    double *numbers; /* room for `room` of them, or NULL */
    size_t room;
    const mh_shape *order; /* if they are to be transposed */
    size_t sought;         /* the row-major index of the number whose text is wanted */
    const char *found;
} walker;

static bool accept(walker *w, const char *text) {
    bool found = is(w->next, text);
    if (found)
        w->next = after(w->next);
    return found;
}

static mh_status expected(const walker *w, const char *what) {
    return MH_REFUSE(w->error, place_of(w->source, w->next.text),
                     "'%s' is not as R's dump writes numbers; %s must come here", w->shape->name,
                     what);
}

/* In R the first index runs fastest. */
static size_t row_major(const mh_shape *shape, size_t index) {
    size_t turned = 0;
    for (size_t i = 0; i < shape->rank; i++) {
        turned = turned * shape->sizes[i] + index % shape->sizes[i];
        index /= shape->sizes[i];
    }
    return turned;
}

static void put(walker *w, double number, const char *text) {
    size_t index = w->order ? row_major(w->order, w->count) : w->count;
    if (index < w->room)
        w->numbers[index] = number;
    if (index == w->sought)
        w->found = text;
    w->count++;
}

static mh_status put_sequence(walker *w, double first, double step, double count,
                              const char *text) {
    if (!(count >= 0 && count <= (double)(MOST_IMPLIED - w->implied)))
        return MH_REFUSE(w->error, place_of(w->source, text),
                         "'%s' has a sequence of %g numbers; from 0 to %d are allowed",
                         w->shape->name, count, MOST_IMPLIED);
    w->implied += (size_t)count;
    for (size_t i = 0; i < (size_t)count; i++)
        put(w, first + step * (double)i, text);
    return MH_OK;
}

static bool parse_word(token word, double *number) {
    *number = is(word, "TRUE") || is(word, "T");
    if (*number == 1 || is(word, "FALSE") || is(word, "F"))
        return true;
    word.length -= starts_number(word.text) && strchr("Ll", word.text[word.length - 1]);
    if (strncmp(word.text, "0x", 2) != 0)
        return mh_number_parse(word.text, word.length, '.', number);
    char *end;
    *number = strtod(word.text, &end);
    return end == word.text + word.length;
}

static mh_status read_number(walker *w, double *number) {
    double sign = accept(w, "-") ? -1 : 1;
    accept(w, "+");
    token word = w->next;
    bool missing = is(word, "NA") || is(word, "NA_integer_") || is(word, "NA_real_");
    if (missing || is_quote(*word.text))
        return mh_shape_refuse_item(w->shape, missing, place_of(w->source, word.text), w->error);
    if (!parse_word(word, number))
        return expected(w, "a number, a:b, c(), integer(), double() or structure()");
    *number *= sign;
    w->next = after(word);
    return MH_OK;
}

/* Passes `name =`, and returns the name; it has no length if there is none. */
static token take_label(walker *w) {
    token label = w->next;
    if (!is_name(label) || !is(after(label), "="))
        return (token){"", 0};
    w->next = after(after(label));
    return unquoted(label);
}

static mh_status read_value(walker *w, size_t depth);

static mh_status read_sizes(walker *w, size_t depth) {
    double sizes[MH_RANK_LIMIT], product = 1;
    walker inner = {w->source,         w->next,
                    w->error,          &(mh_shape){.name = w->shape->name},
                    .numbers = sizes,  .room = MH_RANK_LIMIT,
                    .sought = SIZE_MAX};
    MH_TRY(read_value(&inner, depth));
    bool valid = inner.count > 0 && inner.count <= MH_RANK_LIMIT;
    for (size_t i = 0; valid && i < inner.count; i++) {
        valid = sizes[i] >= 0 && sizes[i] <= INT32_MAX && sizes[i] == floor(sizes[i]);
        w->shape->sizes[i] = valid ? (size_t)sizes[i] : 0;
        product *= sizes[i];
    }
    if (!valid)
        return MH_REFUSE(w->error, place_of(w->source, w->next.text),
                         "the dimensions of '%s' must be 1 to %d whole numbers, none negative",
                         w->shape->name, MH_RANK_LIMIT);
    if (product != (double)w->count)
        return MH_REFUSE(w->error, place_of(w->source, w->next.text),
                         "'%s' has %zu numbers, but its dimensions need %.0f", w->shape->name,
                         w->count, product);
    w->shape->rank = inner.count;
    w->next = inner.next;
    return MH_OK;
}

/* Attributes other than the dimensions, such as names or a factor's levels, are passed over. */
static mh_status read_structure(walker *w, size_t depth) {
    take_label(w);
    MH_TRY(read_value(w, depth));
    while (accept(w, ",")) {
        token label = take_label(w);
        if (label.length == 0)
            return expected(w, "an attribute such as .Dim =");
        if (is(label, ".Dim") || is(label, "dim"))
            MH_TRY(read_sizes(w, depth));
        else
            while (!is(w->next, ",") && !is(w->next, ")"))
                MH_TRY(skip(w->source, &w->next, w->error));
    }
    return MH_OK;
}

static mh_status read_items(walker *w, size_t depth) {
    if (!is(w->next, ")"))
        do {
            take_label(w);
            MH_TRY(read_value(w, depth));
        } while (accept(w, ","));
    w->shape->rank = 1;
    w->shape->sizes[0] = w->count;
    return MH_OK;
}

static mh_status read_zeros(walker *w, size_t depth) {
    (void)depth;
    const char *text = w->next.text;
    double count = 0;
    if (!is(w->next, ")"))
        MH_TRY(read_number(w, &count));
    MH_TRY(put_sequence(w, 0, 0, count, text));
    w->shape->rank = 1;
    w->shape->sizes[0] = w->count;
    return MH_OK;
}

static mh_status read_call(walker *w, mh_status (*read_arguments)(walker *, size_t), size_t depth) {
    if (depth == DEPTH_LIMIT)
        return MH_REFUSE(w->error, place_of(w->source, w->next.text),
                         "the nesting is too deep; the limit is %d levels", DEPTH_LIMIT);
    w->next = after(after(w->next));
    MH_TRY(read_arguments(w, depth + 1));
    return accept(w, ")") ? MH_OK : expected(w, "',' or ')'");
}

static mh_status read_value(walker *w, size_t depth) {
    /* Old versions of R wrap whole numbers in as.integer. */
    static const struct {
        const char *name;
        mh_status (*read_arguments)(walker *, size_t);
    } functions[] = {{"c", read_items},         {"structure", read_structure},
                     {"integer", read_zeros},   {"double", read_zeros},
                     {"numeric", read_zeros},   {"logical", read_zeros},
                     {"as.integer", read_value}};
    const char *text = w->next.text;
    for (size_t i = 0; i < MH_COUNT(functions) && !starts_number(text); i++)
        if (is(w->next, functions[i].name) && is(after(w->next), "("))
            return read_call(w, functions[i].read_arguments, depth);
    double first = 0, last = 0;
    MH_TRY(read_number(w, &first));
    if (!accept(w, ":")) {
        put(w, first, text);
        return MH_OK;
    }
    MH_TRY(read_number(w, &last));
    MH_TRY(put_sequence(w, first, last < first ? -1 : 1, floor(fabs(last - first)) + 1, text));
    w->shape->rank = 1;
    w->shape->sizes[0] = w->count;
    return MH_OK;
}

static mh_status walk(walker *w, const mh_dump_variable *variable) {
    w->next = token_at(w->source->text + variable->offset);
    w->count = w->implied = 0;
    MH_TRY(read_value(w, 0));
    while (is(w->next, ";"))
        w->next = after(w->next);
    return w->next.text == w->source->text + variable->end ? MH_OK
                                                           : expected(w, "the next variable");
}

/* The second walk has a shape of its own to write to. */
static mh_status walk_in_order(walker *w, const mh_dump_variable *variable) {
    mh_shape spare = {.name = variable->name};
    walker again = *w;
    again.shape = &spare;
    again.order = w->shape->rank > 1 ? w->shape : NULL;
    mh_status status = walk(&again, variable);
    w->found = again.found;
    return status;
}

mh_status mh_dump_read(mh_arena *arena, const mh_source *source, const mh_dump_variable *variable,
                       mh_shape *shape, double **numbers, size_t *count, mh_error *error) {
    walker w = {.source = source, .error = error, .shape = shape, .sought = SIZE_MAX};
    MH_TRY(walk(&w, variable));
    *count = w.room = w.count;
    *numbers = w.numbers = MH_NEW(arena, double, w.count);
    return walk_in_order(&w, variable);
}

mh_place mh_dump_place(const mh_source *source, const mh_dump_variable *variable, size_t index) {
    mh_error ignored;
    mh_shape shape = {.name = variable->name};
    walker w = {.source = source, .error = &ignored, .shape = &shape, .sought = index};
    bool found = walk(&w, variable) == MH_OK && walk_in_order(&w, variable) == MH_OK && w.found;
    return place_of(source, found ? w.found : source->text + variable->offset);
}

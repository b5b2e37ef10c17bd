#include "model/syntax/lexer.h"

#include <string.h>

#include "base/file.h"

enum { MAX_TOKENS = 1000000, MAX_INCLUSIONS = 1000 };

static const char INCLUDE[] = "#include";

/* Longer marks come before their prefixes. */
static const char *const marks[] = {"%/%", ".*=", "./=", ".*", "./", ".^", "+=", "-=", "*=", "/=",
                                    "==",  "!=",  "<=",  ">=", "&&", "||", "(",  ")",  "[",  "]",
                                    "{",   "}",   ",",   ";",  "=",  "+",  "-",  "*",  "/",  "%",
                                    "\\",  "^",   "'",   "!",  "<",  ">",  "?",  ":",  "|",  "~"};

/* A no-break space and a minus sign, as they come from text copied off a page. */
static const char no_break_space[] = "\xc2\xa0", minus_sign[] = "\xe2\x88\x92";

/* What a text and those that it includes add to. */
typedef struct {
    mh_includes *includes;
    mh_token *tokens;
    size_t count, inclusions;
} token_list;

typedef struct lexer {
    mh_arena *arena;
    mh_escape *escape;
    mh_code code;
    bool is_formula;
    const char *text, *at;
    token_list *list;
    const struct lexer *includer; /* which stands at its #include; may be NULL */
} lexer;

static mh_place here(const lexer *l) {
    return mh_token_place(&(mh_token){.code = l->code, .offset = (size_t)(l->at - l->text)});
}

static bool starts(const char *text, const char *prefix) {
    return text[0] == prefix[0] && strncmp(text, prefix, strlen(prefix)) == 0;
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

static bool at_include(const lexer *l) {
    return starts(l->at, INCLUDE) && !is_letter(l->at[strlen(INCLUDE)]);
}

static void skip_space(lexer *l) {
    for (;;) {
        l->at += strspn(l->at, " \t\n\r\f\v");
        if (starts(l->at, no_break_space)) {
            l->at += strlen(no_break_space);
        } else if (starts(l->at, "//") || (*l->at == '#' && !at_include(l))) {
            l->at += strcspn(l->at, "\n");
        } else if (starts(l->at, "/*")) {
            const char *end = strstr(l->at + 2, "*/");
            if (!end)
                MH_ESCAPE(l->escape, here(l), "this comment is never closed; end it with */");
            l->at = end + 2;
        } else {
            return;
        }
    }
}

static const char *skip_digits(const char *at) {
    while (is_digit(*at) || (*at == '_' && is_digit(at[1])))
        at++;
    return at;
}

static void read_number(lexer *l, mh_token *token) {
    const char *whole = skip_digits(l->at), *end = whole;
    if (*end == '.')
        end = skip_digits(end + 1);
    if (*end == 'e' || *end == 'E') {
        const char *exponent = end + 1 + (end[1] == '+' || end[1] == '-');
        end = is_digit(*exponent) ? skip_digits(exponent) : end;
    }
    if (*end == 'i' && !is_letter(end[1]))
        MH_ESCAPE(l->escape, here(l), "complex numbers are not supported; use two reals");
    char *text = MH_NEW(l->arena, char, (size_t)(end - l->at) + 1);
    token->kind = end == whole ? MH_TOKEN_INT : MH_TOKEN_REAL;
    token->text = text;
    for (; l->at < end; l->at++)
        if (*l->at != '_')
            *text++ = *l->at;
}

static void read_name(lexer *l, mh_token *token) {
    const char *end = l->at;
    while (is_letter(*end) || is_digit(*end) ||
           (l->is_formula && *end == '.' && (is_letter(end[1]) || is_digit(end[1]))))
        end++;
    token->kind = MH_TOKEN_NAME;
    token->text = mh_arena_text(l->arena, l->at, (size_t)(end - l->at));
    l->at = end;
}

static void read_quoted(lexer *l, mh_token *token) {
    const char stops[] = {*l->at, '\n', '\0'};
    size_t length = strcspn(l->at + 1, stops);
    if (l->at[length + 1] != *l->at)
        MH_ESCAPE(l->escape, here(l), "this %c is never closed; close it on the same line", *l->at);
    token->kind = *l->at == '"' ? MH_TOKEN_STRING : MH_TOKEN_NAME;
    token->text = mh_arena_text(l->arena, l->at + 1, length);
    l->at += length + 2;
}

static void read_mark(lexer *l, mh_token *token) {
    token->kind = MH_TOKEN_MARK;
    if (starts(l->at, minus_sign)) {
        token->text = "-";
        l->at += strlen(minus_sign);
        return;
    }
    for (size_t i = 0; i < MH_COUNT(marks); i++)
        if (starts(l->at, marks[i])) {
            token->text = marks[i];
            l->at += strlen(marks[i]);
            return;
        }
    int length = 1;
    while ((l->at[length] & 0xc0) == 0x80)
        length++;
    MH_ESCAPE(l->escape, here(l), "'%.*s' has no meaning here; a name has letters, digits and _%s",
              length, l->at, l->is_formula ? ", or stands in `backquotes`" : "");
}

/* The name after #include: bare, in quotes or in angle brackets. Sets *end to what follows it. */
static const char *read_file_name(const lexer *l, const char **end) {
    const char *at = l->at + strlen(INCLUDE);
    for (size_t step = 1; step > 0; at += step)
        step = starts(at, no_break_space) ? strlen(no_break_space) : strspn(at, " \t");
    const char *closer = *at == '"' ? "\"\n" : *at == '\'' ? "'\n" : *at == '<' ? ">\n" : NULL;
    at += closer != NULL;
    size_t length = strcspn(at, closer ? closer : " \t\n\r\f\v");
    if (!length || (closer && at[length] != *closer))
        MH_ESCAPE(l->escape, here(l),
                  "#include has no file's name here; write it as #include \"name.stan\"");
    *end = at + length + (closer != NULL);
    return mh_arena_text(l->arena, at, length);
}

static mh_token read_text(lexer *l);

static void include(lexer *l) {
    const char *end, *name = read_file_name(l, &end);
    mh_place place = here(l);
    if (!l->list->includes || !place.source)
        MH_ESCAPE(l->escape, place, "found #include; it belongs in a Stan program");
    if (++l->list->inclusions > MAX_INCLUSIONS)
        MH_ESCAPE(l->escape, place, "there are too many inclusions; the limit is %d",
                  MAX_INCLUSIONS);
    const mh_source *file;
    mh_escape_unless(l->escape,
                     mh_includes_read(l->list->includes, name, place, &file, l->escape->error));
    for (const lexer *open = l; open; open = open->includer) {
        if (!open->code.file || !mh_file_is_same(open->code.file->name, file->name))
            continue;
        mh_error_set(l->escape->error, MH_BAD_INPUT, place,
                     "'%s' would include itself; remove one #include of the cycle", name);
        for (const lexer *link = l; link != open; link = link->includer)
            mh_error_note(l->escape->error, here(link->includer), "included from here");
        mh_escape_take(l->escape);
    }
    read_text(
        &(lexer){l->arena, l->escape, {.file = file}, false, file->text, file->text, l->list, l});
    l->at = end;
}

/* Returns the end of the text, which it does not add. */
static mh_token read_text(lexer *l) {
    for (token_list *list = l->list;;) {
        mh_token token = {MH_TOKEN_END, "", l->code, (size_t)(l->at - l->text)};
        skip_space(l);
        char c = *l->at;
        if (!c)
            return token;
        if (c == '#') {
            include(l);
            continue;
        }
        token.offset = (size_t)(l->at - l->text);
        if (list->count == MAX_TOKENS)
            MH_ESCAPE(l->escape, here(l), "the text is too long; the limit is %d tokens",
                      MAX_TOKENS);
        if (is_digit(c) || (c == '.' && is_digit(l->at[1])))
            read_number(l, &token);
        else if (is_letter(c))
            read_name(l, &token);
        else if (c == '"' || (c == '`' && l->is_formula))
            read_quoted(l, &token);
        else
            read_mark(l, &token);
        MH_APPEND(l->arena, list->tokens, list->count, token);
    }
}

const mh_token *mh_tokens_read(mh_arena *arena, mh_escape *escape, mh_code code, bool is_formula,
                               mh_includes *includes) {
    const char *text = code.scalar ? code.scalar->text : code.file->text;
    token_list list = {.includes = includes};
    mh_token end = read_text(&(lexer){arena, escape, code, is_formula, text, text, &list, NULL});
    MH_APPEND(arena, list.tokens, list.count, end);
    return list.tokens;
}

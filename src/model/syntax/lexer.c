#include "model/syntax/lexer.h"

#include <string.h>

enum { MAX_TOKENS = 1000000 };

/* Longer marks come before their prefixes. */
static const char *const marks[] = {"%/%", ".*=", "./=", ".*", "./", ".^", "+=", "-=", "*=", "/=",
                                    "==",  "!=",  "<=",  ">=", "&&", "||", "(",  ")",  "[",  "]",
                                    "{",   "}",   ",",   ";",  "=",  "+",  "-",  "*",  "/",  "%",
                                    "\\",  "^",   "'",   "!",  "<",  ">",  "?",  ":",  "|",  "~"};

/* A no-break space and a minus sign, as they come from text copied off a page. */
static const char no_break_space[] = "\xc2\xa0", minus_sign[] = "\xe2\x88\x92";

typedef struct {
    mh_arena *arena;
    mh_escape *escape;
    mh_code code;
    bool is_formula;
    const char *text, *at;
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

static void skip_space(lexer *l) {
    for (;;) {
        l->at += strspn(l->at, " \t\n\r\f\v");
        if (starts(l->at, "#include"))
            MH_ESCAPE(l->escape, here(l), "#include is not supported; paste the file's text here");
        if (starts(l->at, no_break_space)) {
            l->at += strlen(no_break_space);
        } else if (starts(l->at, "//") || *l->at == '#') {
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

const mh_token *mh_tokens_read(mh_arena *arena, mh_escape *escape, mh_code code, bool is_formula) {
    const char *text = code.scalar ? code.scalar->text : code.file->text;
    lexer l = {arena, escape, code, is_formula, text, text};
    mh_token *tokens = NULL;
    for (size_t count = 0;;) {
        mh_token token = {MH_TOKEN_END, "", code, (size_t)(l.at - text)};
        skip_space(&l);
        char c = *l.at;
        if (c)
            token.offset = (size_t)(l.at - text);
        if (count == MAX_TOKENS)
            MH_ESCAPE(escape, here(&l), "the text is too long; the limit is %d tokens", MAX_TOKENS);
        if (is_digit(c) || (c == '.' && is_digit(l.at[1])))
            read_number(&l, &token);
        else if (is_letter(c))
            read_name(&l, &token);
        else if (c == '"' || (c == '`' && is_formula))
            read_quoted(&l, &token);
        else if (c)
            read_mark(&l, &token);
        MH_APPEND(arena, tokens, count, token);
        if (!c)
            return tokens;
    }
}

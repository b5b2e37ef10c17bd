#include "model/syntax/parser.h"

#include <string.h>

#include "base/text.h"

static const char *const reserved[] = {
    "for",    "in",     "while", "if",   "else",   "break",      "continue", "return",
    "target", "reject", "int",   "real", "vector", "row_vector", "matrix",   "void"};

mh_parser *mh_parser_new(mh_arena *arena, mh_escape *escape, bool is_formula) {
    mh_parser *parser = MH_NEW(arena, mh_parser, 1);
    parser->arena = arena;
    parser->escape = escape;
    parser->syntax = MH_NEW(arena, mh_syntax, 1);
    parser->syntax->is_formula = is_formula;
    parser->slots = &parser->syntax->slots;
    parser->block = MH_BLOCK_DATA;
    return parser;
}

void mh_parser_open(mh_parser *parser, mh_code code) {
    if (code.scalar && code.scalar->kind != MH_VALUE_SCALAR)
        MH_ESCAPE(parser->escape, code.scalar->place,
                  "this is not text; write an expression, in quotes if it starts with [ or {");
    parser->token = mh_tokens_read(parser->arena, parser->escape, code, parser->syntax->is_formula,
                                   parser->includes);
    if (!parser->syntax->start)
        parser->syntax->start = parser->token;
}

bool mh_parser_accept(mh_parser *parser, const char *text) {
    bool found = mh_token_is(parser->token, text);
    parser->token += found;
    return found;
}

void mh_parser_unexpected(mh_parser *parser, const char *wanted) {
    const mh_token *token = parser->token;
    if (token->kind == MH_TOKEN_END)
        MH_PARSER_REFUSE(parser, token, "the text ends here; expected %s", wanted);
    MH_PARSER_REFUSE(parser, token, "found '%s'; expected %s", token->text, wanted);
}

void mh_parser_expect(mh_parser *parser, const char *text) {
    if (!mh_parser_accept(parser, text))
        mh_parser_unexpected(parser, mh_arena_format(parser->arena, "'%s'", text));
}

const mh_token *mh_parser_expect_name(mh_parser *parser) {
    if (parser->token->kind != MH_TOKEN_NAME)
        mh_parser_unexpected(parser, "a name");
    return parser->token++;
}

void mh_parser_descend(mh_parser *parser) {
    if (++parser->nesting > MH_MAX_NESTING)
        MH_PARSER_REFUSE(parser, parser->token, "this is nested too deeply; the limit is %d levels",
                         MH_MAX_NESTING);
}

mh_symbol *mh_parser_symbol(mh_parser *parser, const char *name) {
    size_t hash = 0;
    for (const char *c = name; *c; c++)
        hash = 31 * hash + (unsigned char)*c;
    mh_symbol **link = &parser->buckets[hash % MH_SYMBOL_BUCKETS];
    while (*link && strcmp((*link)->name, name) != 0)
        link = &(*link)->next;
    if (!*link) {
        *link = MH_NEW(parser->arena, mh_symbol, 1);
        (*link)->name = name;
    }
    return *link;
}

mh_variable *mh_parser_declare(mh_parser *parser, const mh_token *name,
                               const mh_variable *pattern) {
    for (size_t i = 0; i < MH_COUNT(reserved) && !parser->syntax->is_formula; i++)
        if (mh_token_is(name, reserved[i]))
            MH_PARSER_REFUSE(parser, name, "'%s' is a reserved word; choose another name",
                             name->text);
    mh_symbol *symbol = mh_parser_symbol(parser, name->text);
    if (symbol->variable) {
        mh_error_set(parser->escape->error, MH_BAD_INPUT, mh_token_place(name),
                     "'%s' is already in use; a name is declared once, before it is used",
                     name->text);
        mh_error_note(parser->escape->error, mh_token_place(symbol->variable->name),
                      "it first stands here");
        mh_escape_take(parser->escape);
    }
    mh_variable *variable = mh_arena_copy(parser->arena, pattern, 1, sizeof *pattern);
    variable->name = name;
    variable->slot = (*parser->slots)++;
    variable->block = parser->block;
    symbol->variable = variable;
    symbol->outer = parser->innermost;
    parser->innermost = symbol;
    return variable;
}

const mh_variable *mh_parser_variable(mh_parser *parser, const mh_token *name) {
    const mh_variable *known = mh_parser_symbol(parser, name->text)->variable;
    if (known)
        return known;
    mh_syntax *syntax = parser->syntax;
    if (syntax->is_formula) {
        mh_variable pattern = {.type = {MH_REAL, 0}, .next = syntax->free_names};
        return syntax->free_names = mh_parser_declare(parser, name, &pattern);
    }
    mh_guess guess = {.wrong = name->text};
    for (const mh_symbol *symbol = parser->innermost; symbol; symbol = symbol->outer)
        mh_guess_offer(&guess, symbol->name);
    MH_PARSER_REFUSE(parser, name, "unknown variable '%s'%s; declare it before it is used",
                     name->text, mh_guess_hint(parser->arena, &guess));
}

void mh_parser_close_scope(mh_parser *parser, const mh_symbol *outer) {
    for (; parser->innermost != outer; parser->innermost = parser->innermost->outer)
        parser->innermost->variable = NULL;
}

mh_statement *mh_statement_new(mh_parser *parser, mh_statement_kind kind, const mh_token *token) {
    mh_statement *statement = MH_NEW(parser->arena, mh_statement, 1);
    *statement = (mh_statement){.kind = kind, .token = token};
    return statement;
}

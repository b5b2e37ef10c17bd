/* A program's blocks and functions. */
#include "model/syntax/parser.h"

static const char *const block_words[MH_BLOCKS][2] = {{"functions"},
                                                      {"data"},
                                                      {"transformed", "data"},
                                                      {"parameters"},
                                                      {"transformed", "parameters"},
                                                      {"model"},
                                                      {"generated", "quantities"}};

static bool same_types(const mh_variable *a, const mh_variable *b) {
    while (a && b && a->type.base == b->type.base && a->type.arrays == b->type.arrays &&
           same_types(a->members, b->members)) {
        a = a->next;
        b = b->next;
    }
    return !a && !b;
}

/* A definition takes the place of its forward declaration. */
static void enter_function(mh_parser *parser, mh_routine *function) {
    mh_routine **link = &mh_parser_symbol(parser, function->name->text)->functions;
    while (*link && !same_types((*link)->arguments, function->arguments))
        link = &(*link)->next;
    if (*link && (*link)->body)
        MH_PARSER_REFUSE(parser, function->name,
                         "'%s' is already defined for these arguments; overloads must differ",
                         function->name->text);
    function->next = *link ? (*link)->next : NULL;
    *link = function;
}

static void parse_function_arguments(mh_parser *parser, mh_routine *function) {
    mh_parser_expect(parser, "(");
    if (mh_parser_accept(parser, ")"))
        return;
    mh_variable **tail = &function->arguments;
    do {
        mh_parser_accept(parser, "data");
        if (mh_token_is(parser->token, "void"))
            mh_parser_unexpected(parser, "an argument's type");
        mh_variable argument = mh_parse_unsized_type(parser);
        argument.fixed_as = "an argument";
        *tail = mh_parser_declare(parser, mh_parser_expect_name(parser), &argument);
        tail = &(*tail)->next;
        function->arity++;
    } while (mh_parser_accept(parser, ","));
    mh_parser_expect(parser, ")");
}

/* Leaves the arguments in scope. */
static mh_routine *parse_signature(mh_parser *parser) {
    mh_routine *function = MH_NEW(parser->arena, mh_routine, 1);
    function->result = mh_parse_unsized_type(parser);
    function->name = mh_parser_expect_name(parser);
    parser->function = function;
    parser->slots = &function->slots;
    parse_function_arguments(parser, function);
    enter_function(parser, function);
    return function;
}

static void leave_function(mh_parser *parser) {
    mh_parser_close_scope(parser, NULL);
    parser->function = NULL;
    parser->slots = &parser->syntax->slots;
}

static void parse_function(mh_parser *parser) {
    mh_routine *function = parse_signature(parser);
    if (!mh_parser_accept(parser, ";")) {
        mh_statement *body = mh_statement_new(parser, MH_STATEMENT_BLOCK, function->name);
        body->body = mh_parse_statements(parser, false);
        function->body = body;
    }
    leave_function(parser);
}

/* Passes a semicolon, or a pair of braces and all between them. */
static void skip_body(mh_parser *parser) {
    for (long open = 0; parser->token->kind != MH_TOKEN_END;) {
        open += mh_token_is(parser->token, "{") - mh_token_is(parser->token, "}");
        parser->token++;
        if (open <= 0)
            return;
    }
}

/* The signatures are read first, since a body may use a function that is defined further down. */
static void parse_functions(mh_parser *parser) {
    mh_parser_expect(parser, "{");
    const mh_token *first = parser->token;
    while (mh_parser_at_type(parser) || mh_token_is(parser->token, "void")) {
        parse_signature(parser);
        leave_function(parser);
        skip_body(parser);
    }
    parser->token = first;
    while (!mh_parser_accept(parser, "}"))
        parse_function(parser);
}

static bool accept_block_name(mh_parser *parser, mh_block block) {
    const char *const *words = block_words[block];
    if (!mh_token_is(parser->token, words[0]) ||
        (words[1] && !mh_token_is(parser->token + 1, words[1])))
        return false;
    parser->token += words[1] ? 2 : 1;
    return true;
}

const mh_syntax *mh_parse_program(mh_arena *arena, mh_escape *escape, mh_code code,
                                  mh_includes *includes) {
    mh_parser *parser = mh_parser_new(arena, escape, false);
    parser->includes = includes;
    mh_parser_open(parser, code);
    for (mh_block block = 0; block < MH_BLOCKS; block++) {
        if (!accept_block_name(parser, block))
            continue;
        const mh_symbol *outer = parser->innermost;
        parser->block = block;
        if (block == MH_BLOCK_FUNCTIONS)
            parse_functions(parser);
        else
            parser->syntax->blocks[block] = mh_parse_statements(parser, block != MH_BLOCK_MODEL);
        if (block == MH_BLOCK_MODEL)
            mh_parser_close_scope(parser, outer);
    }
    if (parser->token->kind != MH_TOKEN_END)
        mh_parser_unexpected(parser, "blocks in the order functions, data, transformed data, "
                                     "parameters, transformed parameters, model, generated "
                                     "quantities");
    return parser->syntax;
}

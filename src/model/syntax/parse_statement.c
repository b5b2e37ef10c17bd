#include <string.h>

#include "model/syntax/parser.h"

static mh_statement *parse_statement(mh_parser *parser);

const mh_statement *mh_parse_statements(mh_parser *parser, bool at_top) {
    bool only_declares = parser->block == MH_BLOCK_DATA || parser->block == MH_BLOCK_PARAMETERS;
    const mh_statement *first = NULL, **tail = &first;
    mh_parser_expect(parser, "{");
    while (!mh_parser_accept(parser, "}")) {
        if (parser->token->kind == MH_TOKEN_END)
            mh_parser_unexpected(parser, "'}'");
        if (mh_parser_accept(parser, ";"))
            continue;
        if (only_declares || mh_parser_at_type(parser)) {
            tail = mh_parse_declaration(parser, at_top, tail);
        } else {
            mh_statement *statement = parse_statement(parser);
            *tail = statement;
            tail = &statement->next;
        }
    }
    return first;
}

static const mh_expression *parse_parenthesised(mh_parser *parser) {
    mh_parser_expect(parser, "(");
    const mh_expression *inner = mh_parse_expression(parser);
    mh_parser_expect(parser, ")");
    return inner;
}

static void parse_block(mh_parser *parser, mh_statement *block) {
    const mh_symbol *outer = parser->innermost;
    block->body = mh_parse_statements(parser, false);
    mh_parser_close_scope(parser, outer);
}

static void parse_profile(mh_parser *parser, mh_statement *block) {
    parse_parenthesised(parser);
    parse_block(parser, block);
}

static void parse_if(mh_parser *parser, mh_statement *branch) {
    branch->value = parse_parenthesised(parser);
    branch->body = parse_statement(parser);
    if (mh_parser_accept(parser, "else"))
        branch->otherwise = parse_statement(parser);
}

static void parse_loop_body(mh_parser *parser, mh_statement *loop) {
    size_t exits = parser->exits;
    parser->loops++;
    loop->body = parse_statement(parser);
    parser->loops--;
    loop->may_stop_early = parser->exits > exits;
}

static void parse_while(mh_parser *parser, mh_statement *loop) {
    loop->value = parse_parenthesised(parser);
    parse_loop_body(parser, loop);
}

static size_t assignments_to(mh_parser *parser, const mh_token *first, const mh_token *end) {
    size_t count = 0;
    for (const mh_token *token = first; token < end; token++) {
        const mh_variable *variable =
            token->kind == MH_TOKEN_NAME ? mh_parser_symbol(parser, token->text)->variable : NULL;
        count += variable ? variable->assignments : 0;
    }
    return count;
}

static bool draws(const mh_token *first, const mh_token *end) {
    for (const mh_token *token = first; token < end; token++)
        if (token->kind == MH_TOKEN_NAME && strstr(token->text, "_rng"))
            return true;
    return false;
}

static void parse_for(mh_parser *parser, mh_statement *loop) {
    mh_parser_expect(parser, "(");
    const mh_token *name = mh_parser_expect_name(parser);
    mh_parser_expect(parser, "in");
    loop->ends[0] = loop->value = mh_parse_expression(parser);
    const mh_token *upper = parser->token;
    if (mh_parser_accept(parser, ":"))
        loop->ends[1] = mh_parse_expression(parser);
    else
        loop->kind = MH_STATEMENT_FOREACH;
    const mh_token *after = parser->token;
    size_t assignments = assignments_to(parser, upper, after);
    mh_parser_expect(parser, ")");
    const mh_symbol *outer = parser->innermost;
    mh_variable counter = {.type.base = loop->value->holds_ints ? MH_INT : MH_REAL,
                           .fixed_as = "a loop variable",
                           .members = loop->value->members};
    loop->variable = mh_parser_declare(parser, name, &counter);
    parse_loop_body(parser, loop);
    loop->end_may_move = assignments_to(parser, upper, after) > assignments || draws(upper, after);
    mh_parser_close_scope(parser, outer);
}

static void parse_loop_exit(mh_parser *parser, mh_statement *exit) {
    if (!parser->loops)
        MH_PARSER_REFUSE(parser, exit->token, "found '%s' outside a loop; it belongs in one",
                         exit->token->text);
    parser->exits += exit->kind == MH_STATEMENT_BREAK;
    mh_parser_expect(parser, ";");
}

static void parse_return(mh_parser *parser, mh_statement *exit) {
    if (!parser->function)
        MH_PARSER_REFUSE(parser, exit->token,
                         "found 'return' outside a function; it belongs in one");
    parser->exits++;
    if (parser->function->result.type.base != MH_VOID)
        exit->value = mh_parse_expression(parser);
    mh_parser_expect(parser, ";");
}

static void parse_message(mh_parser *parser, mh_statement *statement) {
    mh_expression *parts = mh_expression_new(parser, MH_EXPRESSION_ARRAY, statement->token);
    mh_parse_arguments(parser, parts);
    statement->value = parts;
    parser->syntax->has_print |= statement->kind == MH_STATEMENT_PRINT;
    parser->syntax->has_fatal_error |= statement->kind == MH_STATEMENT_FATAL_ERROR;
    mh_parser_expect(parser, ";");
}

static void parse_increment(mh_parser *parser, mh_statement *increment) {
    mh_parser_expect(parser, "+=");
    increment->value = mh_parse_expression(parser);
    mh_parser_expect(parser, ";");
}

static void parse_old_increment(mh_parser *parser, mh_statement *increment) {
    increment->value = parse_parenthesised(parser);
    mh_parser_expect(parser, ";");
}

static const struct {
    const char *word;
    mh_statement_kind kind;
    void (*parse)(mh_parser *parser, mh_statement *statement);
} keywords[] = {
    {"if", MH_STATEMENT_IF, parse_if},
    {"for", MH_STATEMENT_FOR, parse_for},
    {"while", MH_STATEMENT_WHILE, parse_while},
    {"break", MH_STATEMENT_BREAK, parse_loop_exit},
    {"continue", MH_STATEMENT_CONTINUE, parse_loop_exit},
    {"return", MH_STATEMENT_RETURN, parse_return},
    {"target", MH_STATEMENT_INCREMENT, parse_increment},
    {"jacobian", MH_STATEMENT_INCREMENT, parse_increment},
    {"increment_log_prob", MH_STATEMENT_INCREMENT, parse_old_increment},
    {"reject", MH_STATEMENT_REJECT, parse_message},
    {"fatal_error", MH_STATEMENT_FATAL_ERROR, parse_message},
    {"print", MH_STATEMENT_PRINT, parse_message},
    {"profile", MH_STATEMENT_BLOCK, parse_profile},
};

/* How many tokens make an assignment's sign here: 0 if there is none, 2 for the old `<-`. */
static size_t assignment_sign(const mh_token *token) {
    static const char *const signs[] = {"=", "+=", "-=", "*=", "/=", ".*=", "./="};
    for (size_t i = 0; i < MH_COUNT(signs); i++)
        if (mh_token_is(token, signs[i]))
            return 1;
    bool is_arrow = mh_token_is(token, "<") && mh_token_is(token + 1, "-") &&
                    token[1].offset == token->offset + 1;
    return is_arrow ? 2 : 0;
}

/* The token after this one, or after the bracket that closes it. */
static const mh_token *skip_brackets(const mh_token *token, const char *opener,
                                     const char *closer) {
    size_t open = 0;
    do
        open = open + mh_token_is(token, opener) - mh_token_is(token, closer);
    while ((++token)->kind != MH_TOKEN_END && open);
    return token;
}

static bool at_assignment(const mh_token *token) {
    if (mh_token_is(token, "("))
        return mh_token_is(skip_brackets(token, "(", ")"), "=");
    if (token++->kind != MH_TOKEN_NAME)
        return false;
    while (mh_token_is(token, "[") || mh_token_is_member(token))
        token = skip_brackets(token, "[", "]");
    return assignment_sign(token) > 0;
}

static const mh_expression *parse_place(mh_parser *parser) {
    const mh_token *token = parser->token;
    if (mh_parser_accept(parser, "(")) {
        mh_parser_descend(parser);
        const mh_expression *places =
            mh_parse_tuple(parser, token, parse_place(parser), parse_place);
        parser->nesting--;
        return places;
    }
    if (token->kind != MH_TOKEN_NAME)
        mh_parser_unexpected(parser, "a variable to assign to");
    const mh_variable *variable = mh_parser_variable(parser, token);
    const char *fixed_as =
        variable->block == parser->block ? variable->fixed_as : "declared in an earlier block";
    if (fixed_as)
        MH_PARSER_REFUSE(parser, token,
                         "'%s' is %s and cannot be assigned; copy it to a new variable",
                         variable->name->text, fixed_as);
    mh_parser_symbol(parser, token->text)->variable->assignments++;
    const mh_expression *place = mh_parse_postfix(parser), *root = mh_expression_root(place);
    if (root->kind != MH_EXPRESSION_VARIABLE && root->kind != MH_EXPRESSION_TUPLE)
        MH_PARSER_REFUSE(parser, root->token,
                         "this cannot be assigned; only a variable, its elements and the members "
                         "of a tuple can");
    return place;
}

static void parse_assignment(mh_parser *parser, mh_statement *assignment) {
    assignment->place = parse_place(parser);
    assignment->variable = mh_expression_root(assignment->place)->variable;
    const mh_token *sign = assignment->token = parser->token;
    parser->token += assignment_sign(sign);
    bool updates = mh_operator_find(sign->text, strlen(sign->text) - 1, &assignment->operation);
    assignment->kind = updates ? MH_STATEMENT_UPDATE : MH_STATEMENT_ASSIGN;
    assignment->value = mh_parse_expression(parser);
}

static const mh_callee *find_tail(mh_parser *parser, const mh_token *family, const char *suffix,
                                  const char *old_suffix) {
    const char *name = mh_arena_format(parser->arena, "%s%s", family->text, suffix);
    const mh_callee *tail = mh_callee_find(parser, name);
    if (!tail)
        tail = mh_callee_find(parser,
                              mh_arena_format(parser->arena, "%s%s", family->text, old_suffix));
    if (!tail)
        MH_PARSER_REFUSE(parser, family, "%s cannot be truncated; that needs a function %s",
                         family->text, name);
    return tail;
}

static void parse_truncation(mh_parser *parser, mh_statement *tilde) {
    mh_parser_expect(parser, "[");
    if (!mh_token_is(parser->token, ","))
        tilde->ends[0] = mh_parse_expression(parser);
    mh_parser_expect(parser, ",");
    if (!mh_token_is(parser->token, "]"))
        tilde->ends[1] = mh_parse_expression(parser);
    mh_parser_expect(parser, "]");
    if (tilde->ends[1])
        tilde->tail = find_tail(parser, tilde->value->token, "_lcdf", "_cdf_log");
    else if (tilde->ends[0])
        tilde->tail = find_tail(parser, tilde->value->token, "_lccdf", "_ccdf_log");
}

static void parse_simple(mh_parser *parser, mh_statement *statement) {
    if (at_assignment(parser->token)) {
        parse_assignment(parser, statement);
    } else {
        statement->value = mh_parse_expression(parser);
        if (mh_parser_accept(parser, "~")) {
            statement->kind = MH_STATEMENT_TILDE;
            statement->value = mh_parse_distribution(parser, statement->value);
            if (mh_parser_accept(parser, "T"))
                parse_truncation(parser, statement);
        } else if (statement->value->kind == MH_EXPRESSION_CALL) {
            statement->kind = MH_STATEMENT_CALL;
        } else {
            mh_parser_unexpected(parser, "'~' or an assignment");
        }
    }
    mh_parser_expect(parser, ";");
}

/* Whether a brace opens a block, and not the array of `{a, b} ~ normal(0, 1)`. */
static bool at_block(const mh_token *token) {
    if (!mh_token_is(token++, "{"))
        return false;
    for (size_t open = 1; open > 0; token++) {
        if (token->kind == MH_TOKEN_END || mh_token_is(token, ";"))
            return true;
        open = open + mh_token_is(token, "{") - mh_token_is(token, "}");
    }
    return !mh_token_is(token, "~");
}

static void parse_by_first_token(mh_parser *parser, mh_statement *statement) {
    const mh_token *token = parser->token;
    for (size_t i = 0; i < MH_COUNT(keywords); i++)
        if (mh_token_is(token, keywords[i].word) &&
            !mh_parser_symbol(parser, token->text)->variable) {
            parser->token++;
            statement->kind = keywords[i].kind;
            keywords[i].parse(parser, statement);
            return;
        }
    if (at_block(token))
        parse_block(parser, statement);
    else if (mh_parser_at_type(parser))
        MH_PARSER_REFUSE(parser, token, "a declaration stands alone here; put it inside { }");
    else if (!mh_parser_accept(parser, ";"))
        parse_simple(parser, statement);
}

static mh_statement *parse_statement(mh_parser *parser) {
    mh_statement *statement = mh_statement_new(parser, MH_STATEMENT_BLOCK, parser->token);
    mh_parser_descend(parser);
    parse_by_first_token(parser, statement);
    parser->nesting--;
    return statement;
}

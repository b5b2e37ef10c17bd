#include <limits.h>
#include <string.h>

#include "base/number.h"
#include "model/library/solve.h"
#include "model/syntax/parser.h"

/* Stan's levels, loosest first. Only powers group to the right, and they bind tighter than a
 * sign: -2^2 is -4. */
enum {
    LEVEL_OR,
    LEVEL_AND,
    LEVEL_EQUALITY,
    LEVEL_ORDER,
    LEVEL_SUM,
    LEVEL_PRODUCT,
    LEVEL_QUOTIENT,
    LEVEL_POWER
};

static const struct {
    const char *text;
    int level;
} operators[MH_OPERATORS] = {
    [MH_OR] = {"||", LEVEL_OR},
    [MH_AND] = {"&&", LEVEL_AND},
    [MH_EQUAL] = {"==", LEVEL_EQUALITY},
    [MH_UNEQUAL] = {"!=", LEVEL_EQUALITY},
    [MH_LESS] = {"<", LEVEL_ORDER},
    [MH_LESS_EQUAL] = {"<=", LEVEL_ORDER},
    [MH_GREATER] = {">", LEVEL_ORDER},
    [MH_GREATER_EQUAL] = {">=", LEVEL_ORDER},
    [MH_PLUS] = {"+", LEVEL_SUM},
    [MH_MINUS] = {"-", LEVEL_SUM},
    [MH_TIMES] = {"*", LEVEL_PRODUCT},
    [MH_OVER] = {"/", LEVEL_PRODUCT},
    [MH_MODULO] = {"%", LEVEL_PRODUCT},
    [MH_EACH_TIMES] = {".*", LEVEL_PRODUCT},
    [MH_EACH_OVER] = {"./", LEVEL_PRODUCT},
    [MH_INT_OVER] = {"%/%", LEVEL_QUOTIENT},
    [MH_UNDER] = {"\\", LEVEL_QUOTIENT},
    [MH_POWER] = {"^", LEVEL_POWER},
    [MH_EACH_POWER] = {".^", LEVEL_POWER},
};

bool mh_operator_find(const char *text, size_t length, mh_operator *operation) {
    for (mh_operator i = 0; i < MH_OPERATORS; i++)
        if (operators[i].text[0] == text[0] && strlen(operators[i].text) == length &&
            memcmp(operators[i].text, text, length) == 0) {
            *operation = i;
            return true;
        }
    return false;
}

mh_expression *mh_expression_new(mh_parser *parser, mh_expression_kind kind,
                                 const mh_token *token) {
    mh_expression *expression = MH_NEW(parser->arena, mh_expression, 1);
    *expression = (mh_expression){.kind = kind, .token = token};
    return expression;
}

void mh_expression_add(mh_parser *parser, mh_expression *whole, const mh_expression *part) {
    MH_APPEND(parser->arena, whole->parts, whole->count, part);
}

static mh_expression *wrap(mh_parser *parser, mh_expression_kind kind, const mh_token *token,
                           const mh_expression *first) {
    mh_expression *whole = mh_expression_new(parser, kind, token);
    mh_expression_add(parser, whole, first);
    whole->holds_ints = first && first->holds_ints;
    whole->members = first && kind == MH_EXPRESSION_INDEX ? first->members : NULL;
    return whole;
}

static const mh_expression *parse_number(mh_parser *parser) {
    const mh_token *token = parser->token++;
    mh_expression *number = mh_expression_new(parser, MH_EXPRESSION_NUMBER, token);
    double value = 0;
    if (!mh_number_parse(token->text, strlen(token->text), '.', &value))
        MH_PARSER_REFUSE(parser, token, "'%s' is not a number; write it as 1, 1.5 or 1e-3",
                         token->text);
    number->number = mh_node_of(value);
    number->holds_ints = token->kind == MH_TOKEN_INT && value <= INT_MAX;
    if (token->kind == MH_TOKEN_INT && !number->holds_ints && !parser->syntax->is_formula)
        MH_PARSER_REFUSE(parser, token, "%s is too large for an int; write %s.0 for a real",
                         token->text, token->text);
    return number;
}

static const mh_expression *parse_literal(mh_parser *parser, mh_expression_kind kind,
                                          const char *closer) {
    mh_expression *list = mh_expression_new(parser, kind, parser->token++);
    list->holds_ints = kind == MH_EXPRESSION_ARRAY;
    if (kind == MH_EXPRESSION_ROW && mh_parser_accept(parser, closer))
        return list;
    do {
        const mh_expression *item = mh_parse_expression(parser);
        mh_expression_add(parser, list, item);
        list->holds_ints &= item->holds_ints;
        list->members = item->members;
    } while (mh_parser_accept(parser, ","));
    mh_parser_expect(parser, closer);
    return list;
}

void mh_parse_arguments(mh_parser *parser, mh_expression *call) {
    mh_parser_expect(parser, "(");
    if (mh_parser_accept(parser, ")"))
        return;
    mh_expression_add(parser, call, mh_parse_expression(parser));
    if (mh_parser_accept(parser, "|") && !mh_token_is(parser->token, ")"))
        mh_expression_add(parser, call, mh_parse_expression(parser));
    while (mh_parser_accept(parser, ","))
        mh_expression_add(parser, call, mh_parse_expression(parser));
    if (!mh_parser_accept(parser, ")"))
        mh_parser_unexpected(parser, "',' or ')'");
}

/* The functions whose first argument is a function. */
typedef struct {
    const char *name;
    mh_expression_kind kind;
    size_t fewest, most; /* arguments */
    const char *others;
} higher_order;

static const higher_order higher_orders[] = {
    {"reduce_sum", MH_EXPRESSION_REDUCE_SUM, 3, SIZE_MAX, "an array, a grain size and any more"},
    {"reduce_sum_static", MH_EXPRESSION_REDUCE_SUM, 3, SIZE_MAX,
     "an array, a grain size and any more"},
    {"map_rect", MH_EXPRESSION_MAP_RECT, 5, 5, "a vector and three arrays"},
};

static const mh_expression *parse_higher_order(mh_parser *parser, const mh_token *name,
                                               const higher_order *form) {
    mh_expression *call = mh_expression_new(parser, form->kind, name);
    mh_parse_arguments(parser, call);
    if (!call->count || call->parts[0]->kind != MH_EXPRESSION_FUNCTION ||
        call->count < form->fewest || call->count > form->most)
        MH_PARSER_REFUSE(parser, name,
                         "these arguments do not fit %s; it takes a function of the program, %s",
                         name->text, form->others);
    return call;
}

static const mh_expression *parse_call(mh_parser *parser, const mh_token *name) {
    for (size_t i = 0; i < MH_COUNT(higher_orders); i++)
        if (mh_token_is(name, higher_orders[i].name))
            return parse_higher_order(parser, name, &higher_orders[i]);
    if (mh_token_is(name, "target") || mh_token_is(name, "get_lp")) {
        mh_parser_expect(parser, "(");
        mh_parser_expect(parser, ")");
        return mh_expression_new(parser, MH_EXPRESSION_TARGET, name);
    }
    if (mh_solver_find(name->text) && !mh_parser_symbol(parser, name->text)->functions) {
        mh_expression *call = mh_expression_new(parser, MH_EXPRESSION_SOLVER, name);
        mh_parse_arguments(parser, call);
        return call;
    }
    mh_expression *call = mh_expression_new(parser, MH_EXPRESSION_CALL, name);
    call->callee = mh_callee_of_call(parser, name);
    mh_parse_arguments(parser, call);
    call->holds_ints = mh_callee_gives_ints(call->callee, call->parts, call->count);
    call->members = mh_callee_gives_members(call->callee);
    return call;
}

const mh_expression *mh_parse_distribution(mh_parser *parser, const mh_expression *variate) {
    const mh_token *name = mh_parser_expect_name(parser);
    mh_expression *call = mh_expression_new(parser, MH_EXPRESSION_CALL, name);
    call->callee = mh_callee_of_distribution(parser, name);
    if (variate)
        mh_expression_add(parser, call, variate);
    mh_parse_arguments(parser, call);
    return call;
}

static const mh_expression *parse_name(mh_parser *parser) {
    const mh_token *name = parser->token++;
    if (mh_token_is(parser->token, "("))
        return parse_call(parser, name);
    if (!mh_parser_symbol(parser, name->text)->variable) {
        const mh_callee *callee = mh_callee_find(parser, name->text);
        if (callee && callee->user->functions) {
            mh_expression *function = mh_expression_new(parser, MH_EXPRESSION_FUNCTION, name);
            function->callee = callee;
            return function;
        }
    }
    return mh_expression_of_variable(parser, name, mh_parser_variable(parser, name));
}

static const mh_expression *parse_primary(mh_parser *parser) {
    const mh_token *token = parser->token;
    if (token->kind == MH_TOKEN_INT || token->kind == MH_TOKEN_REAL)
        return parse_number(parser);
    if (token->kind == MH_TOKEN_NAME)
        return parse_name(parser);
    if (token->kind == MH_TOKEN_STRING)
        return mh_expression_new(parser, MH_EXPRESSION_STRING, parser->token++);
    if (mh_token_is(token, "{"))
        return parse_literal(parser, MH_EXPRESSION_ARRAY, "}");
    if (mh_token_is(token, "["))
        return parse_literal(parser, MH_EXPRESSION_ROW, "]");
    if (!mh_parser_accept(parser, "("))
        mh_parser_unexpected(parser, "an expression");
    const mh_expression *inner = mh_parse_expression(parser);
    if (mh_token_is(parser->token, ","))
        return mh_parse_tuple(parser, token, inner, mh_parse_expression);
    mh_parser_expect(parser, ")");
    return inner;
}

static bool at_index_end(const mh_parser *parser) {
    return mh_token_is(parser->token, ",") || mh_token_is(parser->token, "]");
}

static const mh_expression *parse_index(mh_parser *parser) {
    const mh_token *token = parser->token;
    const mh_expression *first = NULL;
    if (!at_index_end(parser) && !mh_token_is(token, ":"))
        first = mh_parse_expression(parser);
    bool has_colon = mh_parser_accept(parser, ":");
    if (first && !has_colon)
        return first;
    mh_expression *range = wrap(parser, MH_EXPRESSION_RANGE, token, first);
    mh_expression_add(parser, range, at_index_end(parser) ? NULL : mh_parse_expression(parser));
    return range;
}

const mh_expression *mh_parse_postfix(mh_parser *parser) {
    const mh_expression *left = parse_primary(parser);
    for (size_t outer = parser->nesting;; mh_parser_descend(parser)) {
        if (mh_token_is(parser->token, "'")) {
            left = wrap(parser, MH_EXPRESSION_TRANSPOSE, parser->token++, left);
        } else if (mh_parser_accept(parser, "[")) {
            mh_expression *indexed = wrap(parser, MH_EXPRESSION_INDEX, left->token, left);
            do
                mh_expression_add(parser, indexed, parse_index(parser));
            while (mh_parser_accept(parser, ","));
            mh_parser_expect(parser, "]");
            left = indexed;
        } else if (mh_token_is_member(parser->token)) {
            left = mh_parse_member(parser, left);
        } else {
            parser->nesting = outer;
            return left;
        }
    }
}

static const mh_expression *parse_binary(mh_parser *parser, int least_level);

static const mh_expression *parse_prefix(mh_parser *parser) {
    const mh_token *token = parser->token;
    if (mh_parser_accept(parser, "+"))
        return parse_binary(parser, LEVEL_POWER);
    if (mh_parser_accept(parser, "-"))
        return wrap(parser, MH_EXPRESSION_NEGATE, token, parse_binary(parser, LEVEL_POWER));
    if (!mh_parser_accept(parser, "!"))
        return mh_parse_postfix(parser);
    mh_expression *denial =
        wrap(parser, MH_EXPRESSION_NOT, token, parse_binary(parser, LEVEL_POWER));
    denial->holds_ints = true;
    return denial;
}

static const mh_expression *parse_binary(mh_parser *parser, int least_level) {
    mh_parser_descend(parser);
    const mh_expression *left = parse_prefix(parser);
    mh_operator operation;
    while (parser->token->kind == MH_TOKEN_MARK &&
           mh_operator_find(parser->token->text, strlen(parser->token->text), &operation) &&
           operators[operation].level >= least_level) {
        if (operation == MH_TIMES && mh_token_is(parser->token + 1, "*"))
            MH_PARSER_REFUSE(parser, parser->token, "found '**'; a power is written with ^");
        int level = operators[operation].level;
        mh_expression *both = wrap(parser, MH_EXPRESSION_BINARY, parser->token++, left);
        const mh_expression *right = parse_binary(parser, level + (level != LEVEL_POWER));
        mh_expression_add(parser, both, right);
        both->operation = operation;
        both->holds_ints =
            level < LEVEL_SUM || (level != LEVEL_POWER && left->holds_ints && right->holds_ints);
        left = both;
    }
    parser->nesting--;
    return left;
}

const mh_expression *mh_parse_bound(mh_parser *parser) {
    return parse_binary(parser, LEVEL_SUM);
}

const mh_expression *mh_parse_expression(mh_parser *parser) {
    const mh_expression *condition = parse_binary(parser, LEVEL_OR);
    if (!mh_token_is(parser->token, "?"))
        return condition;
    mh_parser_descend(parser);
    mh_expression *choice = wrap(parser, MH_EXPRESSION_CHOICE, parser->token++, condition);
    mh_expression_add(parser, choice, mh_parse_expression(parser));
    mh_parser_expect(parser, ":");
    mh_expression_add(parser, choice, mh_parse_expression(parser));
    choice->holds_ints = choice->parts[1]->holds_ints && choice->parts[2]->holds_ints;
    parser->nesting--;
    return choice;
}

const mh_expression *mh_parse_formula(mh_parser *parser, const mh_value *text) {
    mh_parser_open(parser, (mh_code){.scalar = text});
    const mh_expression *formula = mh_parse_expression(parser);
    if (mh_token_is(parser->token, "~"))
        MH_PARSER_REFUSE(parser, parser->token,
                         "found '~' in a formula; write normal_lpdf(y | mu, sigma) for "
                         "y ~ normal(mu, sigma), and add the terms");
    mh_parser_accept(parser, ";");
    if (parser->token->kind != MH_TOKEN_END)
        mh_parser_unexpected(parser, "an operator or the end of the formula");
    return formula;
}

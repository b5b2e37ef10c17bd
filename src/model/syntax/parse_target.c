/* The keys of a formula target, as the program that they stand for. */
#include <string.h>

#include "input/keys.h"
#include "model/syntax/parser.h"

static const mh_key parameter_keys[] = {
    {"lower", MH_KEY_VECTOR | MH_KEY_TEXT, NULL, "the least value", "min minimum low"},
    {"upper", MH_KEY_VECTOR | MH_KEY_TEXT, NULL, "the greatest value", "max maximum high"},
    {"size", MH_KEY_VECTOR | MH_KEY_TEXT, NULL, "a vector's length, or rows and columns",
     "length dimension dim shape n"},
    {"prior", MH_KEY_TEXT, NULL, "a distribution, such as normal(0, 10)", "distribution dist"},
    {"type", MH_KEY_TEXT, NULL, "real, or int for a whole number", "kind"},
    {0}};

const mh_expression *mh_parse_setting(mh_parser *parser, const mh_value *value) {
    double number;
    mh_error ignored;
    if (mh_value_number(value, MH_EXTENDED, &number, &ignored) != MH_OK)
        return mh_parse_formula(parser, value);
    mh_token token = {MH_TOKEN_REAL, value->text, {.scalar = value}, 0};
    mh_expression *literal = mh_expression_new(
        parser, MH_EXPRESSION_NUMBER, mh_arena_copy(parser->arena, &token, 1, sizeof token));
    literal->number = mh_node_of(number);
    return literal;
}

const mh_expression *mh_parse_settings(mh_parser *parser, const mh_value *value,
                                       const mh_token *name) {
    if (!value || value->kind != MH_VALUE_LIST || !value->count)
        return value ? mh_parse_setting(parser, value) : NULL;
    mh_expression *list = mh_expression_new(parser, MH_EXPRESSION_ARRAY, name);
    for (size_t i = 0; i < value->count; i++)
        mh_expression_add(parser, list, mh_parse_settings(parser, value->items[i], name));
    return list;
}

static void parse_size(mh_parser *parser, const mh_value *size, mh_variable *parameter) {
    bool is_list = size->kind == MH_VALUE_LIST;
    size_t rank = is_list ? size->count : 1;
    if (rank < 1 || rank > 2)
        MH_ESCAPE(parser->escape, size->place,
                  "size has %zu items; give a length, or [rows, columns]", rank);
    parameter->type.base = rank == 1 ? MH_VECTOR : MH_MATRIX;
    for (size_t i = 0; i < rank; i++)
        parameter->sizes[i] = mh_parse_setting(parser, is_list ? size->items[i] : size);
}

/* Follows the size. Whole numbers are held in arrays. */
static void parse_type(mh_parser *parser, const mh_value *type, mh_variable *parameter) {
    static const char *const types[] = {"real", "int", NULL};
    size_t is_int;
    mh_escape_unless(parser->escape, mh_value_choice(type, types, &is_int, parser->escape->error));
    if (is_int)
        parameter->type =
            (mh_type){.base = MH_INT, .arrays = (unsigned)mh_type_rank(parameter->type)};
}

const mh_token *mh_parse_key(mh_parser *parser, const mh_value *key, const char *wanted) {
    mh_parser_open(parser, (mh_code){.scalar = key});
    const mh_token *name = mh_parser_expect_name(parser);
    if (parser->token->kind != MH_TOKEN_END)
        mh_parser_unexpected(parser, wanted);
    return name;
}

static void check_joint_prior(mh_parser *parser, const mh_expression *call,
                              mh_variable *parameter) {
    const char *name = call->token->text;
    bool is_categorical = !call->callee->glm && strcmp(call->callee->joint->forms, "iv") == 0;
    if (is_categorical && parameter->type.base != MH_INT)
        MH_PARSER_REFUSE(parser, call->token,
                         "%s is a distribution of whole numbers; this parameter is a real, unless "
                         "it has `type: int`",
                         name);
    if (is_categorical)
        return;
    if (call->callee->glm || call->callee->joint->forms[0] != 'v')
        MH_PARSER_REFUSE(parser, call->token,
                         "%s cannot be a prior; it must be a distribution of a number or of a "
                         "vector of reals",
                         name);
    if (parameter->type.base != MH_VECTOR || parameter->bounds[MH_LOWER] ||
        parameter->bounds[MH_UPPER])
        MH_PARSER_REFUSE(parser, call->token,
                         "%s is a distribution of a vector, which bounds cannot cut; give the "
                         "parameter a `size`, and no `lower` or `upper`",
                         name);
    if (strcmp(name, "dirichlet") == 0)
        parameter->constraint = mh_constraint_find("simplex");
}

static void check_prior(mh_parser *parser, const mh_expression *call, mh_variable *parameter) {
    const mh_family *family = call->callee->glm ? NULL : call->callee->family;
    if (!family)
        check_joint_prior(parser, call, parameter);
    else if (call->count != family->arity + 1)
        MH_PARSER_REFUSE(parser, call->token, "%s is given %zu argument%s; it is %s(%s)",
                         family->name, call->count - 1, call->count == 2 ? "" : "s", family->name,
                         family->signature);
    else if (family->discrete != (parameter->type.base == MH_INT))
        MH_PARSER_REFUSE(parser, call->token, "%s is a distribution of %s; this parameter is %s",
                         family->name, family->discrete ? "whole numbers" : "reals",
                         family->discrete ? "a real, unless it has `type: int`" : "a whole number");
}

/* Before the parameter is declared, so that it can use only those before it. */
static void parse_prior(mh_parser *parser, const mh_value *text, const mh_expression *variate,
                        mh_variable *parameter) {
    mh_parser_open(parser, (mh_code){.scalar = text});
    if (parser->token->kind != MH_TOKEN_NAME || !mh_token_is(parser->token + 1, "("))
        mh_parser_unexpected(parser, "a distribution, such as normal(0, 10)");
    parameter->prior = mh_parse_distribution(parser, variate);
    if (parser->token->kind != MH_TOKEN_END)
        mh_parser_unexpected(parser, "nothing after the prior; `lower` and `upper` truncate it");
    check_prior(parser, parameter->prior, parameter);
}

static mh_statement *parse_parameter(mh_parser *parser, const mh_value *key, mh_value *settings) {
    if (key->kind != MH_VALUE_SCALAR)
        MH_ESCAPE(parser->escape, key->place,
                  "this is not a name; give a list of names, or a map such as "
                  "{mu: {}, sigma: {lower: 0}}");
    const mh_token *name = mh_parse_key(parser, key, "a plain name; a vector is `name: {size: 3}`");
    mh_variable parameter = {.type.base = MH_REAL};
    if (settings && settings->kind != MH_VALUE_NULL) {
        if (settings->kind != MH_VALUE_MAP)
            MH_ESCAPE(parser->escape, settings->place,
                      "the settings of '%s' are not a map; give lower, upper, size or prior, or {}",
                      name->text);
        const mh_key *const tables[] = {parameter_keys, NULL};
        const char *owner = mh_arena_format(parser->arena, "parameter '%s'", name->text);
        mh_escape_unless(parser->escape, mh_keys_resolve(parser->arena, settings, tables, owner,
                                                         parser->escape->error));
        parameter.bounds[MH_LOWER] =
            mh_parse_settings(parser, mh_value_find(settings, "lower"), name);
        parameter.bounds[MH_UPPER] =
            mh_parse_settings(parser, mh_value_find(settings, "upper"), name);
        if (mh_value_find(settings, "size"))
            parse_size(parser, mh_value_find(settings, "size"), &parameter);
        if (mh_value_find(settings, "type"))
            parse_type(parser, mh_value_find(settings, "type"), &parameter);
    }
    mh_expression *variate = mh_expression_new(parser, MH_EXPRESSION_VARIABLE, name);
    if (mh_value_find(settings, "prior"))
        parse_prior(parser, mh_value_find(settings, "prior"), variate, &parameter);
    mh_statement *declaration = mh_statement_new(parser, MH_STATEMENT_DECLARE, name);
    declaration->variable = variate->variable = mh_parser_declare(parser, name, &parameter);
    return declaration;
}

/* The model begins with the priors. Returns its tail. */
static const mh_statement **state_priors(mh_parser *parser) {
    const mh_statement **tail = &parser->syntax->blocks[MH_BLOCK_MODEL];
    for (const mh_statement *declaration = parser->syntax->blocks[MH_BLOCK_PARAMETERS]; declaration;
         declaration = declaration->next) {
        const mh_expression *prior = declaration->variable->prior;
        if (!prior)
            continue;
        mh_statement *statement = mh_statement_new(parser, MH_STATEMENT_PRIOR, prior->token);
        statement->variable = declaration->variable;
        statement->value = prior;
        *tail = statement;
        tail = &statement->next;
    }
    return tail;
}

const mh_syntax *mh_parse_formula_target(mh_arena *arena, mh_escape *escape,
                                         const mh_value *parameters, const mh_value *ode,
                                         const mh_value *logp) {
    mh_parser *parser = mh_parser_new(arena, escape, true);
    bool is_map = parameters->kind == MH_VALUE_MAP;
    if (!parameters->count)
        MH_ESCAPE(escape, parameters->place, "there are no parameters; name at least one");
    const mh_statement **tail = &parser->syntax->blocks[MH_BLOCK_PARAMETERS];
    for (size_t i = 0; i < parameters->count; i++) {
        mh_statement *declaration =
            is_map ? parse_parameter(parser, parameters->keys[i], parameters->items[i])
                   : parse_parameter(parser, parameters->items[i], NULL);
        *tail = declaration;
        tail = &declaration->next;
    }
    if (ode)
        mh_parse_ode(parser, ode);
    tail = state_priors(parser);
    if (!logp)
        return parser->syntax;
    const mh_expression *value = mh_parse_formula(parser, logp);
    mh_statement *model = mh_statement_new(parser, MH_STATEMENT_LOGP, value->token);
    model->value = value;
    *tail = model;
    return parser->syntax;
}

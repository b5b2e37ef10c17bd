#include "model/syntax/parser.h"

static const char *const bound_names[MH_BOUND_KINDS] = {"lower", "upper", "offset", "multiplier"};

/* Stan's types that are refused by name. */
static const char *const other_types[] = {
    "complex", "complex_vector",     "complex_row_vector",       "complex_matrix",
    "tuple",   "sum_to_zero_matrix", "column_stochastic_matrix", "row_stochastic_matrix"};

static size_t find_word(const mh_token *token, const char *const *words, size_t count) {
    size_t i = 0;
    while (i < count && !mh_token_is(token, words[i]))
        i++;
    return i;
}

static bool is_other_type(const mh_token *token) {
    return find_word(token, other_types, MH_COUNT(other_types)) < MH_COUNT(other_types);
}

bool mh_parser_at_type(mh_parser *parser) {
    const mh_token *token = parser->token;
    if (token->kind != MH_TOKEN_NAME || mh_parser_symbol(parser, token->text)->variable)
        return false;
    return mh_token_is(token, "array") || find_word(token, mh_base_names, MH_VOID) < MH_VOID ||
           mh_constraint_find(token->text) || is_other_type(token);
}

static mh_base parse_base(mh_parser *parser, size_t choices) {
    const mh_token *token = parser->token;
    size_t base = find_word(token, mh_base_names, choices);
    if (is_other_type(token))
        MH_PARSER_REFUSE(parser, token,
                         "the type '%s' is not supported; mhsample-model(5) lists those that are",
                         token->text);
    if (base == choices)
        mh_parser_unexpected(parser, "a type, such as int, real, vector or matrix");
    parser->token++;
    return (mh_base)base;
}

static void check_rank(mh_parser *parser, size_t rank) {
    if (rank > MH_MAX_RANK)
        MH_PARSER_REFUSE(parser, parser->token, "this has too many dimensions; the limit is %d",
                         MH_MAX_RANK);
}

static unsigned parse_commas(mh_parser *parser) {
    if (!mh_parser_accept(parser, "["))
        return 0;
    unsigned dimensions = 1;
    while (mh_parser_accept(parser, ","))
        dimensions++;
    mh_parser_expect(parser, "]");
    return dimensions;
}

mh_type mh_parse_unsized_type(mh_parser *parser) {
    unsigned arrays = mh_parser_accept(parser, "array") ? parse_commas(parser) : 0;
    mh_type type = {parse_base(parser, MH_VOID + 1), arrays};
    type.arrays += parse_commas(parser);
    check_rank(parser, mh_type_rank(type));
    return type;
}

/* Adds `[a, b, ...]` to the `count` sizes that there are, and returns the new count. */
static unsigned parse_sizes(mh_parser *parser, const mh_expression **sizes, unsigned count) {
    mh_parser_expect(parser, "[");
    do {
        check_rank(parser, count + 1);
        sizes[count++] = mh_parse_expression(parser);
    } while (mh_parser_accept(parser, ","));
    mh_parser_expect(parser, "]");
    return count;
}

static void parse_bounds(mh_parser *parser, mh_variable *variable) {
    const mh_token *start = parser->token;
    if (!mh_parser_accept(parser, "<"))
        return;
    const mh_expression **bounds = variable->bounds;
    do {
        size_t kind = find_word(parser->token, bound_names, MH_BOUND_KINDS);
        if (kind == MH_BOUND_KINDS || bounds[kind])
            mh_parser_unexpected(parser, "lower, upper, offset or multiplier, once each");
        parser->token++;
        mh_parser_expect(parser, "=");
        bounds[kind] = mh_parse_bound(parser);
    } while (mh_parser_accept(parser, ","));
    mh_parser_expect(parser, ">");
    if ((bounds[MH_LOWER] || bounds[MH_UPPER]) && (bounds[MH_OFFSET] || bounds[MH_MULTIPLIER]))
        MH_PARSER_REFUSE(parser, start,
                         "found a bound with an offset or multiplier; give one kind or the other");
}

/* A type without its array dimensions. */
static mh_variable parse_element_type(mh_parser *parser, bool at_top) {
    const mh_token *token = parser->token;
    mh_variable element = {.constraint = mh_constraint_find(token->text)};
    if (element.constraint) {
        element.type.base = element.constraint->is_matrix ? MH_MATRIX : MH_VECTOR;
        parser->token++;
    } else {
        element.type.base = parse_base(parser, MH_VOID);
    }
    if (!at_top && (element.constraint || mh_token_is(parser->token, "<")))
        MH_PARSER_REFUSE(parser, token,
                         "a local variable has a constraint; only the variables at the top of a "
                         "block other than the model may");
    if (!element.constraint)
        parse_bounds(parser, &element);
    size_t rank = mh_type_rank(element.type);
    size_t given = rank ? parse_sizes(parser, element.sizes, 0) : 0;
    if (element.constraint && given == 1 && rank == 2)
        element.sizes[given++] = element.sizes[0];
    if (given != rank)
        MH_PARSER_REFUSE(parser, token, "%s is given %zu size%s; it takes %zu", token->text, given,
                         given == 1 ? "" : "s", rank);
    return element;
}

static void check_block_allows(mh_parser *parser, const mh_statement *declaration) {
    const mh_token *name = declaration->token;
    mh_block block = parser->block;
    if (declaration->variable->type.base == MH_INT &&
        (block == MH_BLOCK_PARAMETERS || block == MH_BLOCK_TRANSFORMED_PARAMETERS))
        MH_PARSER_REFUSE(parser, name,
                         "'%s' is an int; parameters are real, so sum a discrete one out",
                         name->text);
    if (declaration->value && (block == MH_BLOCK_DATA || block == MH_BLOCK_PARAMETERS))
        MH_PARSER_REFUSE(parser, name, "'%s' is given a value; do that in a transformed block",
                         name->text);
}

const mh_statement **mh_parse_declaration(mh_parser *parser, bool at_top,
                                          const mh_statement **tail) {
    const mh_expression *sizes[MH_MAX_RANK] = {0};
    unsigned leading = mh_parser_accept(parser, "array") ? parse_sizes(parser, sizes, 0) : 0;
    mh_variable element = parse_element_type(parser, at_top);
    do {
        mh_statement *declaration =
            mh_statement_new(parser, MH_STATEMENT_DECLARE, mh_parser_expect_name(parser));
        mh_variable variable = element;
        unsigned arrays = leading;
        if (!leading && mh_token_is(parser->token, "["))
            arrays = parse_sizes(parser, sizes, 0);
        variable.type.arrays = arrays;
        check_rank(parser, mh_type_rank(variable.type));
        for (size_t i = 0; i < mh_type_rank(variable.type); i++)
            variable.sizes[i] = i < arrays ? sizes[i] : element.sizes[i - arrays];
        if (mh_parser_accept(parser, "="))
            declaration->value = mh_parse_expression(parser);
        declaration->variable = mh_parser_declare(parser, declaration->token, &variable);
        if (at_top)
            check_block_allows(parser, declaration);
        *tail = declaration;
        tail = &declaration->next;
    } while (mh_parser_accept(parser, ","));
    mh_parser_expect(parser, ";");
    return tail;
}

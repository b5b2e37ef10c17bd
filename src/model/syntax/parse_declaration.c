#include <string.h>

#include "model/syntax/parser.h"

static const char *const bound_names[MH_BOUND_KINDS] = {"lower", "upper", "offset", "multiplier"};

/* Stan's types that are refused by name. */
static const char *const other_types[] = {"complex", "complex_vector", "complex_row_vector",
                                          "complex_matrix"};

static size_t find_word(const mh_token *token, const char *const *words, size_t count) {
    size_t i = 0;
    while (i < count && !mh_token_is(token, words[i]))
        i++;
    return i;
}

static bool is_other_type(const mh_token *token) {
    return find_word(token, other_types, MH_COUNT(other_types)) < MH_COUNT(other_types);
}

static bool at_tuple(const mh_token *token) {
    return mh_token_is(token, "tuple") && mh_token_is(token + 1, "(");
}

bool mh_parser_at_type(mh_parser *parser) {
    const mh_token *token = parser->token;
    if (token->kind != MH_TOKEN_NAME || mh_parser_symbol(parser, token->text)->variable)
        return false;
    return mh_token_is(token, "array") || at_tuple(token) ||
           find_word(token, mh_base_names, MH_VOID) < MH_VOID || mh_constraint_find(token->text) ||
           is_other_type(token);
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

/* Reads a type that stands inside the dimensions of `outer`. */
typedef mh_variable type_rule(mh_parser *parser, const mh_variable *outer, bool at_top);

/* `tuple` has its dimensions. */
static void parse_members(mh_parser *parser, type_rule *rule, mh_variable *tuple, bool at_top) {
    mh_parser_descend(parser);
    parser->token += 2;
    tuple->type.base = MH_TUPLE;
    mh_variable *members = NULL;
    size_t count = 0;
    do {
        if (mh_token_is(parser->token, "void"))
            mh_parser_unexpected(parser, "a member's type");
        mh_variable member = rule(parser, tuple, at_top);
        MH_APPEND(parser->arena, members, count, member);
        if (count == 1)
            mh_parser_expect(parser, ",");
    } while (count == 1 ? !mh_token_is(parser->token, ")") : mh_parser_accept(parser, ","));
    mh_parser_expect(parser, ")");
    for (size_t k = 1; k < count; k++)
        members[k - 1].next = &members[k];
    tuple->members = members;
    parser->nesting--;
}

static mh_variable parse_unsized(mh_parser *parser, const mh_variable *outer, bool at_top) {
    mh_variable variable = {.type.arrays = outer->type.arrays};
    variable.type.arrays += mh_parser_accept(parser, "array") ? parse_commas(parser) : 0;
    if (at_tuple(parser->token)) {
        parse_members(parser, parse_unsized, &variable, at_top);
    } else {
        variable.type.base = parse_base(parser, MH_VOID + 1);
        variable.type.arrays += parse_commas(parser);
    }
    check_rank(parser, mh_type_rank(variable.type));
    return variable;
}

mh_variable mh_parse_unsized_type(mh_parser *parser) {
    return parse_unsized(parser, &(mh_variable){0}, false);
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

/* The element as an array with the dimensions of `outer`. */
static mh_variable array_of(mh_parser *parser, const mh_variable *outer, mh_variable element) {
    mh_variable array = element;
    unsigned arrays = array.type.arrays = outer->type.arrays;
    check_rank(parser, mh_type_rank(array.type));
    for (size_t i = 0; i < mh_type_rank(array.type); i++)
        array.sizes[i] = i < arrays ? outer->sizes[i] : element.sizes[i - arrays];
    return array;
}

static mh_variable parse_sized(mh_parser *parser, const mh_variable *outer, bool at_top) {
    mh_variable array = {.type.arrays = outer->type.arrays};
    memcpy(array.sizes, outer->sizes, sizeof array.sizes);
    if (mh_parser_accept(parser, "array"))
        array.type.arrays = parse_sizes(parser, array.sizes, array.type.arrays);
    if (!at_tuple(parser->token))
        return array_of(parser, &array, parse_element_type(parser, at_top));
    parse_members(parser, parse_sized, &array, at_top);
    return array;
}

/* Links a statement at **tail for the variable, or for each member if it is a tuple. `outer` of its
 * dimensions already stand in its name. */
static mh_variable *declare(mh_parser *parser, const mh_token *name, const mh_variable *pattern,
                            unsigned outer, const mh_statement ***tail) {
    mh_variable *variable = mh_parser_declare(parser, name, pattern), *last = NULL;
    if (!pattern->members) {
        mh_statement *declaration = mh_statement_new(parser, MH_STATEMENT_DECLARE, name);
        declaration->variable = variable;
        **tail = declaration;
        *tail = &declaration->next;
        return variable;
    }
    int own = (int)(pattern->type.arrays - outer);
    const char *gaps = own ? mh_arena_format(parser->arena, "[%.*s]", own - 1, ",,,,,,,") : "";
    size_t number = 0;
    for (const mh_variable *member = pattern->members; member; member = member->next) {
        mh_token *token = mh_arena_copy(parser->arena, name, 1, sizeof *name);
        token->text = mh_arena_format(parser->arena, "%s%s:%zu", name->text, gaps, ++number);
        mh_variable *next = declare(parser, token, member, pattern->type.arrays, tail);
        if (last)
            last->next = next;
        else
            variable->members = next;
        last = next;
    }
    variable->is_split = true;
    return variable;
}

/* The name, with its initial value if it has one. */
static const mh_statement **parse_declarator(mh_parser *parser, mh_variable pattern,
                                             const mh_statement **tail) {
    const mh_token *name = mh_parser_expect_name(parser);
    if (!pattern.type.arrays && !pattern.members && mh_token_is(parser->token, "[")) {
        mh_variable array = {0};
        array.type.arrays = parse_sizes(parser, array.sizes, 0);
        pattern = array_of(parser, &array, pattern);
    }
    const mh_expression *value = mh_parser_accept(parser, "=") ? mh_parse_expression(parser) : NULL;
    const mh_variable *variable = declare(parser, name, &pattern, 0, &tail);
    if (!value)
        return tail;
    if (parser->block == MH_BLOCK_DATA || parser->block == MH_BLOCK_PARAMETERS)
        MH_PARSER_REFUSE(parser, name, "'%s' is given a value; do that in a transformed block",
                         name->text);
    mh_statement *assignment = mh_statement_new(parser, MH_STATEMENT_ASSIGN, name);
    assignment->variable = variable;
    assignment->place = mh_expression_of_variable(parser, name, variable);
    assignment->value = value;
    *tail = assignment;
    return &assignment->next;
}

const mh_statement **mh_parse_declaration(mh_parser *parser, bool at_top,
                                          const mh_statement **tail) {
    mh_variable pattern = parse_sized(parser, &(mh_variable){0}, at_top);
    do
        tail = parse_declarator(parser, pattern, tail);
    while (mh_parser_accept(parser, ","));
    mh_parser_expect(parser, ";");
    return tail;
}

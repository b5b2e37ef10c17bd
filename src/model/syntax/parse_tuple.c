/* Tuples in expressions. The member of a variable that is split is found here, so that a[i].2 is an
 * element of the variable a[]:2, and costs nothing for the other members. */
#include <stdlib.h>
#include <string.h>

#include "model/syntax/parser.h"

const mh_expression *mh_expression_of_variable(mh_parser *parser, const mh_token *name,
                                               const mh_variable *variable) {
    mh_expression *use = mh_expression_new(
        parser, variable->is_split ? MH_EXPRESSION_TUPLE : MH_EXPRESSION_VARIABLE, name);
    use->variable = variable;
    use->holds_ints = variable->type.base == MH_INT;
    use->members = variable->members;
    for (const mh_variable *member = variable->members; variable->is_split && member;
         member = member->next)
        mh_expression_add(parser, use, mh_expression_of_variable(parser, name, member));
    return use;
}

const mh_expression *mh_parse_tuple(mh_parser *parser, const mh_token *opening,
                                    const mh_expression *first,
                                    const mh_expression *(*parse_member)(mh_parser *parser)) {
    mh_expression *tuple = mh_expression_new(parser, MH_EXPRESSION_TUPLE, opening);
    mh_expression_add(parser, tuple, first);
    mh_parser_expect(parser, ",");
    if (!mh_token_is(parser->token, ")")) {
        do
            mh_expression_add(parser, tuple, parse_member(parser));
        while (mh_parser_accept(parser, ","));
    }
    mh_parser_expect(parser, ")");
    mh_variable *members = MH_NEW(parser->arena, mh_variable, tuple->count);
    for (size_t k = 0; k < tuple->count; k++)
        members[k] = (mh_variable){.type.base = tuple->parts[k]->holds_ints ? MH_INT : MH_REAL,
                                   .members = tuple->parts[k]->members,
                                   .next = k + 1 < tuple->count ? &members[k + 1] : NULL};
    tuple->members = members;
    return tuple;
}

/* The lexer has taken it for a number. */
bool mh_token_is_member(const mh_token *token) {
    return token->kind == MH_TOKEN_REAL && token->text[0] == '.' && !strpbrk(token->text, "eE");
}

static size_t count_indexes(const mh_expression *indexed) {
    return indexed->kind == MH_EXPRESSION_INDEX
               ? indexed->count - 1 + count_indexes(indexed->parts[0])
               : 0;
}

/* The same indexes, on member k. */
static const mh_expression *index_member(mh_parser *parser, const mh_expression *tuple, size_t k) {
    if (tuple->kind != MH_EXPRESSION_INDEX)
        return tuple->parts[k];
    const mh_expression *member = index_member(parser, tuple->parts[0], k);
    mh_expression *indexed = mh_expression_new(parser, MH_EXPRESSION_INDEX, tuple->token);
    for (size_t i = 0; i < tuple->count; i++)
        mh_expression_add(parser, indexed, i ? tuple->parts[i] : member);
    indexed->holds_ints = member->holds_ints;
    indexed->members = member->members;
    return indexed;
}

const mh_expression *mh_parse_member(mh_parser *parser, const mh_expression *tuple) {
    const mh_token *token = parser->token++;
    size_t number = strtoul(token->text + 1, NULL, 10), count = 0;
    const mh_variable *wanted = NULL;
    for (const mh_variable *member = tuple->members; member; member = member->next)
        wanted = ++count == number ? member : wanted;
    if (!number)
        MH_PARSER_REFUSE(parser, token, "there is no member 0; those of a tuple count from 1");
    if (count && !wanted)
        MH_PARSER_REFUSE(parser, token, "there is no member %s; this tuple has %zu",
                         token->text + 1, count);
    const mh_expression *root = mh_expression_root(tuple);
    if (root->kind == MH_EXPRESSION_TUPLE && root->variable) {
        if (count_indexes(tuple) < root->variable->type.arrays)
            MH_PARSER_REFUSE(parser, token,
                             "this is an array of tuples; index it first, as in a[i]%s",
                             token->text);
        return index_member(parser, tuple, number - 1);
    }
    mh_expression *access = mh_expression_new(parser, MH_EXPRESSION_MEMBER, token);
    mh_expression_add(parser, access, tuple);
    access->member = number - 1;
    access->holds_ints = wanted && wanted->type.base == MH_INT;
    access->members = wanted ? wanted->members : NULL;
    return access;
}

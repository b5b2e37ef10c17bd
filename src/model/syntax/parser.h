/* Recursive descent over Stan's grammar, a function a rule. A failure leaves through `escape`. */
#ifndef MH_MODEL_SYNTAX_PARSER_H
#define MH_MODEL_SYNTAX_PARSER_H

#include "model/syntax/syntax.h"

enum { MH_MAX_NESTING = 500, MH_SYMBOL_BUCKETS = 512 };

typedef struct {
    mh_arena *arena;
    mh_escape *escape;
    mh_syntax *syntax;
    mh_includes *includes; /* may be NULL */
    const mh_token *token; /* the next one */
    mh_block block;
    const mh_routine *function; /* that is being read */
    size_t *slots;              /* of its frame, or of the program's */
    size_t nesting, loops;
    size_t exits; /* breaks and returns so far */
    mh_symbol *buckets[MH_SYMBOL_BUCKETS];
    mh_symbol *innermost; /* of the variables in scope */
} mh_parser;

#define MH_PARSER_REFUSE(parser, token, ...)                                                       \
    MH_ESCAPE((parser)->escape, mh_token_place(token), __VA_ARGS__)

/* parser.c: tokens, scopes and new statements */

mh_parser *mh_parser_new(mh_arena *arena, mh_escape *escape, bool is_formula);
void mh_parser_open(mh_parser *parser, mh_code code);
bool mh_parser_accept(mh_parser *parser, const char *text);
void mh_parser_expect(mh_parser *parser, const char *text);
const mh_token *mh_parser_expect_name(mh_parser *parser);
_Noreturn void mh_parser_unexpected(mh_parser *parser, const char *wanted);

/* Counts one more level of nesting; the caller takes it off again. */
void mh_parser_descend(mh_parser *parser);

mh_symbol *mh_parser_symbol(mh_parser *parser, const char *name);
mh_variable *mh_parser_declare(mh_parser *parser, const mh_token *name, const mh_variable *pattern);
const mh_variable *mh_parser_variable(mh_parser *parser, const mh_token *name);

/* Ends the scope that began when `innermost` was `outer`. */
void mh_parser_close_scope(mh_parser *parser, const mh_symbol *outer);

mh_statement *mh_statement_new(mh_parser *parser, mh_statement_kind kind, const mh_token *token);

/* lookup.c: what a function's name means */

/* The first gives NULL if nothing. */
const mh_callee *mh_callee_find(mh_parser *parser, const char *name);
const mh_callee *mh_callee_of_call(mh_parser *parser, const mh_token *name);
const mh_callee *mh_callee_of_distribution(mh_parser *parser, const mh_token *name);
bool mh_callee_gives_ints(const mh_callee *callee, const mh_expression *const *arguments,
                          size_t count);
const mh_variable *mh_callee_gives_members(const mh_callee *callee);

/* parse_expression.c */

mh_expression *mh_expression_new(mh_parser *parser, mh_expression_kind kind, const mh_token *token);
void mh_expression_add(mh_parser *parser, mh_expression *whole, const mh_expression *part);
bool mh_operator_find(const char *text, size_t length, mh_operator *operation);

const mh_expression *mh_parse_expression(mh_parser *parser);
const mh_expression *mh_parse_bound(mh_parser *parser); /* stops at a comparison */
const mh_expression *mh_parse_postfix(mh_parser *parser);
void mh_parse_arguments(mh_parser *parser, mh_expression *call);

/* `family(arguments)`, as a call of its density with `variate`, unless NULL, put first. */
const mh_expression *mh_parse_distribution(mh_parser *parser, const mh_expression *variate);

/* The whole of a scalar of the spec, as one expression. */
const mh_expression *mh_parse_formula(mh_parser *parser, const mh_value *text);

/* parse_tuple.c */

/* The use of a variable, which may be a tuple. */
const mh_expression *mh_expression_of_variable(mh_parser *parser, const mh_token *name,
                                               const mh_variable *variable);

/* The rest of `(first, ...)` or `(first,)`, from the first comma. */
const mh_expression *mh_parse_tuple(mh_parser *parser, const mh_token *opening,
                                    const mh_expression *first,
                                    const mh_expression *(*parse_member)(mh_parser *parser));

/* The `.2` that follows a tuple. */
bool mh_token_is_member(const mh_token *token);
const mh_expression *mh_parse_member(mh_parser *parser, const mh_expression *tuple);

/* parse_declaration.c */

bool mh_parser_at_type(mh_parser *parser);
mh_variable mh_parse_unsized_type(mh_parser *parser);

/* Links a statement for each variable at *tail, and returns the new tail. */
const mh_statement **mh_parse_declaration(mh_parser *parser, bool at_top,
                                          const mh_statement **tail);

/* parse_statement.c */

/* From `{` to `}`. What they declare stays in scope. */
const mh_statement *mh_parse_statements(mh_parser *parser, bool at_top);

/* parse_program.c */

const mh_syntax *mh_parse_program(mh_arena *arena, mh_escape *escape, mh_code code,
                                  mh_includes *includes);

/* parse_target.c */

const mh_syntax *mh_parse_formula_target(mh_arena *arena, mh_escape *escape,
                                         const mh_value *parameters, const mh_value *ode,
                                         const mh_value *logp);

/* A number as YAML writes it, such as .inf, or else a formula. The second takes lists of them too,
 * and gives NULL for NULL. */
const mh_expression *mh_parse_setting(mh_parser *parser, const mh_value *value);
const mh_expression *mh_parse_settings(mh_parser *parser, const mh_value *value,
                                       const mh_token *name);

/* A key of a map, as the name of a variable. */
const mh_token *mh_parse_key(mh_parser *parser, const mh_value *key, const char *wanted);

/* parse_ode.c */

/* Checks the map's keys and adds their defaults, so `arena` must last as long as the map. */
MH_CHECKED mh_status mh_ode_resolve_keys(mh_arena *arena, mh_value *ode, mh_error *error);

/* After that, and after the parameters. */
void mh_parse_ode(mh_parser *parser, const mh_value *keys);

#endif

/* A parsed program. Every name is already resolved: a variable to its slot in a frame, a call to
 * what it may mean. */
#ifndef MH_MODEL_SYNTAX_SYNTAX_H
#define MH_MODEL_SYNTAX_SYNTAX_H

#include "model/library/callee.h"
#include "model/library/operator.h"
#include "model/math/constraint.h"
#include "model/syntax/lexer.h"

typedef enum { MH_LOWER, MH_UPPER, MH_OFFSET, MH_MULTIPLIER, MH_BOUND_KINDS } mh_bound_kind;

typedef struct mh_expression mh_expression;
typedef struct mh_statement mh_statement;

/* A tuple that a statement declares is split: its members are variables of their own, named as
 * t:1 and a[]:2 are, and its slot is not used. Any other tuple is one value in one slot. */
typedef struct mh_variable {
    const mh_token *name;
    mh_type type;
    size_t slot;
    mh_block block;
    const char *fixed_as; /* "a loop variable" and the like, if it cannot be assigned */
    const mh_expression *sizes[MH_MAX_RANK];
    const mh_expression *bounds[MH_BOUND_KINDS]; /* NULL where absent */
    const mh_constraint *constraint;
    const mh_expression *prior; /* of a formula's parameter: its density at itself; may be NULL */
    size_t assignments;         /* that the parser has met so far */
    const struct mh_variable
        *members; /* the first of a tuple's; their types count its dimensions */
    bool is_split;
    struct mh_variable *next; /* among those, a function's arguments or a formula's free names */
} mh_variable;

typedef struct mh_routine {
    const mh_token *name;
    mh_variable result; /* for its type */
    mh_variable *arguments;
    size_t arity, slots;
    const mh_statement *body; /* NULL while it is only declared */
    struct mh_routine *next;  /* of the same name */
} mh_routine;

/* What a name means at the point that the parser has reached. */
typedef struct mh_symbol {
    const char *name;
    mh_variable *variable;
    mh_routine *functions;
    struct mh_symbol *next;  /* in its bucket */
    struct mh_symbol *outer; /* that of the variable declared before this one */
} mh_symbol;

static inline bool mh_callee_exists(const mh_callee *callee) {
    return callee->user->functions || callee->builtin || callee->scalar || callee->family ||
           callee->joint;
}

/* Takes the name and a hint. */
#define MH_UNKNOWN_FUNCTION                                                                        \
    "the function '%s' is unknown or not supported%s; mhsample-functions(7) and "                  \
    "mhsample-distributions(7) list those that are"

typedef enum {
    MH_EXPRESSION_NUMBER,
    MH_EXPRESSION_STRING,
    MH_EXPRESSION_VARIABLE,
    MH_EXPRESSION_FUNCTION, /* a function's name, as an argument */
    MH_EXPRESSION_TARGET,
    MH_EXPRESSION_NEGATE,
    MH_EXPRESSION_NOT,
    MH_EXPRESSION_TRANSPOSE,
    MH_EXPRESSION_BINARY,
    MH_EXPRESSION_CHOICE,
    MH_EXPRESSION_INDEX, /* the container, then its indexes */
    MH_EXPRESSION_RANGE, /* an index; either end may be NULL */
    MH_EXPRESSION_ARRAY,
    MH_EXPRESSION_ROW,
    MH_EXPRESSION_TUPLE, /* a literal, or with a `variable` the members of one that is split */
    MH_EXPRESSION_MEMBER,
    MH_EXPRESSION_CALL,
    MH_EXPRESSION_SOLVER,
    MH_EXPRESSION_REDUCE_SUM,
    MH_EXPRESSION_MAP_RECT
} mh_expression_kind;

struct mh_expression {
    mh_expression_kind kind;
    const mh_token *token;
    bool holds_ints;            /* known before it is traced, for the side of ?: that is not */
    const mh_variable *members; /* of a tuple, for the same; NULL if they are not known */
    size_t count;
    const mh_expression **parts;
    union {
        mh_node number;
        const mh_variable *variable;
        mh_operator operation;
        size_t member; /* from 0 */
        const mh_callee *callee;
    };
};

/* What is indexed, however many times. */
static inline const mh_expression *mh_expression_root(const mh_expression *expression) {
    while (expression->kind == MH_EXPRESSION_INDEX)
        expression = expression->parts[0];
    return expression;
}

typedef enum {
    MH_STATEMENT_BLOCK,
    MH_STATEMENT_DECLARE,
    MH_STATEMENT_ASSIGN,
    MH_STATEMENT_UPDATE, /* += and the like */
    MH_STATEMENT_TILDE,
    MH_STATEMENT_INCREMENT,
    MH_STATEMENT_LOGP,  /* the same, of a scalar only */
    MH_STATEMENT_PRIOR, /* of a formula's parameter */
    MH_STATEMENT_ODE,   /* sets the states of a formula */
    MH_STATEMENT_CALL,
    MH_STATEMENT_IF,
    MH_STATEMENT_FOR,
    MH_STATEMENT_FOREACH,
    MH_STATEMENT_WHILE,
    MH_STATEMENT_BREAK,
    MH_STATEMENT_CONTINUE,
    MH_STATEMENT_RETURN,
    MH_STATEMENT_PRINT,
    MH_STATEMENT_REJECT,
    MH_STATEMENT_FATAL_ERROR
} mh_statement_kind;

/* `initial` and `rates` have a part for each state. The rates may use `time` and the parameters. */
typedef struct {
    const mh_variable **states, **parameters, *time;
    size_t state_count, parameter_count;
    const size_t *slot_count; /* of the program */
    const mh_expression *initial, *rates, *start, *times;
    double controls[3]; /* the relative and absolute tolerances, and the most steps */
    bool is_stiff;
} mh_formula_ode;

struct mh_statement {
    mh_statement_kind kind;
    const mh_token *token;
    const mh_variable
        *variable; /* that is declared, assigned or looped with; NULL if a tuple is unpacked */
    const mh_expression *value;
    const mh_expression *place;   /* of an assignment */
    mh_operator operation;        /* of an update */
    const mh_expression *ends[2]; /* of a for loop or a truncation */
    const mh_callee *tail;        /* of a truncation: _lcdf, or without an upper end _lccdf */
    bool may_stop_early;          /* a loop with a break or a return in it */
    bool end_may_move; /* a for loop that assigns to a name in its upper end, or draws there */
    const mh_formula_ode *ode;
    const mh_statement *body, *otherwise;
    const mh_statement *next;
};

typedef struct {
    const mh_statement *blocks[MH_BLOCKS]; /* the first statement of each */
    size_t slots;
    bool is_formula, has_print, has_fatal_error;
    mh_variable *free_names; /* of formulas: to be found among the columns or the data */
    const mh_token *start;
} mh_syntax;

#endif

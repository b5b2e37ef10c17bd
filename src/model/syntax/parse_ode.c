/* The key `ode` of a formula target, as the transformed parameters that it stands for: a vector for
 * each state, with an element for each time. */
#include "input/keys.h"
#include "model/syntax/parser.h"

static const mh_key ode_keys[] = {
    {"states", MH_KEY_MAP | MH_KEY_REQUIRED, NULL,
     "a map from each name to its initial value and rate", "state equations"},
    {"times", MH_KEY_VECTOR | MH_KEY_TEXT | MH_KEY_REQUIRED, NULL, "when the states are wanted",
     "time t ts at"},
    {"start", MH_KEY_NUMBER | MH_KEY_TEXT, "0", "the time of the initial values",
     "t0 initial_time from"},
    {"stiff", MH_KEY_BOOL, "false", "whether to use the implicit method", "method solver"},
    {"rel_tol", MH_KEY_NUMBER, "1e-6", "the relative error allowed in a step", "rtol tolerance"},
    {"abs_tol", MH_KEY_NUMBER, "1e-6", "the absolute error allowed in a step", "atol"},
    {"max_steps", MH_KEY_COUNT, "100000", "the most steps from one time to the next",
     "max_num_steps"},
    {0}};

static const mh_key state_keys[] = {{"initial", MH_KEY_NUMBER | MH_KEY_TEXT | MH_KEY_REQUIRED, NULL,
                                     "its value at the start", "init start y0"},
                                    {"rate", MH_KEY_NUMBER | MH_KEY_TEXT | MH_KEY_REQUIRED, NULL,
                                     "its derivative by the time t", "derivative dt slope"},
                                    {0}};

mh_status mh_ode_resolve_keys(mh_arena *arena, mh_value *ode, mh_error *error) {
    MH_TRY(mh_keys_resolve(arena, ode, (const mh_key *const[]){ode_keys, NULL}, "ode", error));
    const mh_value *states = mh_value_find(ode, "states");
    if (!states->count)
        return MH_REFUSE(error, states->place, "there are no states; name at least one");
    for (size_t i = 0; i < states->count; i++) {
        if (states->items[i]->kind != MH_VALUE_MAP)
            return MH_REFUSE(
                error, states->items[i]->place,
                "this is not a map; give the state's initial value and its rate, as in "
                "{initial: 1, rate: -k * y}");
        MH_TRY(mh_keys_resolve(arena, states->items[i], (const mh_key *const[]){state_keys, NULL},
                               "a state", error));
    }
    return MH_OK;
}

static const mh_expression *parse_by_state(mh_parser *parser, const mh_value *states,
                                           const char *key, const mh_token *token) {
    mh_expression *list = mh_expression_new(parser, MH_EXPRESSION_ARRAY, token);
    for (size_t i = 0; i < states->count; i++)
        mh_expression_add(parser, list,
                          mh_parse_setting(parser, mh_value_find(states->items[i], key)));
    return list;
}

/* In the rates t is the time, and hides data of that name, but not a parameter or a state. */
static void parse_rates(mh_parser *parser, const mh_value *states, const mh_token *token,
                        mh_formula_ode *ode) {
    mh_variable *time = MH_NEW(parser->arena, mh_variable, 1);
    *time = (mh_variable){.name = token, .type.base = MH_REAL, .slot = (*parser->slots)++};
    mh_symbol *symbol = mh_parser_symbol(parser, "t");
    mh_variable *hidden = symbol->variable;
    for (const mh_variable *next = parser->syntax->free_names; next; next = next->next)
        symbol->variable = next == hidden ? NULL : symbol->variable;
    symbol->variable = symbol->variable ? symbol->variable : time;
    ode->time = time;
    ode->rates = parse_by_state(parser, states, "rate", token);
    symbol->variable = hidden;
}

static const mh_statement **declare_states(mh_parser *parser, const mh_value *states,
                                           mh_formula_ode *ode, const mh_statement **tail) {
    mh_token name = *ode->times->token;
    name.text = "num_elements";
    mh_expression *size = mh_expression_new(parser, MH_EXPRESSION_CALL,
                                            mh_arena_copy(parser->arena, &name, 1, sizeof name));
    size->callee = mh_callee_find(parser, name.text);
    mh_expression_add(parser, size, ode->times);
    parser->block = MH_BLOCK_TRANSFORMED_PARAMETERS;
    for (size_t i = 0; i < states->count; i++) {
        const mh_token *token = mh_parse_key(parser, states->keys[i], "a plain name");
        mh_statement *declaration = mh_statement_new(parser, MH_STATEMENT_DECLARE, token);
        declaration->variable = mh_parser_declare(
            parser, token, &(mh_variable){.type.base = MH_VECTOR, .sizes = {size}});
        MH_APPEND(parser->arena, ode->states, ode->state_count, declaration->variable);
        *tail = declaration;
        tail = &declaration->next;
    }
    parser->block = MH_BLOCK_DATA;
    return tail;
}

static mh_status read_method(const mh_value *keys, mh_formula_ode *ode, mh_error *error) {
    static const char *const names[] = {"rel_tol", "abs_tol", "max_steps"};
    for (size_t k = 0; k < MH_COUNT(names); k++)
        MH_TRY(
            mh_value_number(mh_value_find(keys, names[k]), MH_POSITIVE, &ode->controls[k], error));
    return mh_value_bool(mh_value_find(keys, "stiff"), &ode->is_stiff, error);
}

void mh_parse_ode(mh_parser *parser, const mh_value *keys) {
    const mh_value *states = mh_value_find(keys, "states");
    const mh_token *token = mh_parse_key(parser, states->keys[0], "a plain name");
    mh_formula_ode *ode = MH_NEW(parser->arena, mh_formula_ode, 1);
    for (const mh_statement *next = parser->syntax->blocks[MH_BLOCK_PARAMETERS]; next;
         next = next->next)
        MH_APPEND(parser->arena, ode->parameters, ode->parameter_count, next->variable);
    ode->slot_count = parser->slots;
    ode->initial = parse_by_state(parser, states, "initial", token);
    ode->start = mh_parse_setting(parser, mh_value_find(keys, "start"));
    const mh_value *times = mh_value_find(keys, "times");
    if (times->kind == MH_VALUE_LIST && !times->count)
        MH_ESCAPE(parser->escape, times->place, "there are no times; give at least one");
    ode->times = mh_parse_settings(parser, times, token);
    mh_escape_unless(parser->escape, read_method(keys, ode, parser->escape->error));
    const mh_statement **tail = declare_states(
        parser, states, ode, &parser->syntax->blocks[MH_BLOCK_TRANSFORMED_PARAMETERS]);
    parse_rates(parser, states, token, ode);
    mh_statement *statement = mh_statement_new(parser, MH_STATEMENT_ODE, ode->times->token);
    statement->ode = ode;
    *tail = statement;
}

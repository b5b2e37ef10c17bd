/* Finds a function's name in the program and in the tables. */
#include <string.h>

#include "base/text.h"
#include "model/library/builtin.h"
#include "model/library/distribution.h"
#include "model/library/solve.h"
#include "model/syntax/parser.h"

/* Longer suffixes come before their own endings. Those in _log are from before Stan 2.10. */
static const struct {
    const char *text;
    const char *defined_as; /* the suffix of the user's function, where that differs */
    mh_family_part part;
    bool exponentiates;
} suffixes[] = {
    {"_lpdf", NULL, MH_FAMILY_DENSITY, false},     {"_lpmf", NULL, MH_FAMILY_DENSITY, false},
    {"_lupdf", "_lpdf", MH_FAMILY_DENSITY, false}, {"_lupmf", "_lpmf", MH_FAMILY_DENSITY, false},
    {"_lcdf", NULL, MH_FAMILY_LCDF, false},        {"_lccdf", NULL, MH_FAMILY_LCCDF, false},
    {"_cdf", NULL, MH_FAMILY_LCDF, true},          {"_rng", NULL, MH_FAMILY_RNG, false},
    {"_cdf_log", NULL, MH_FAMILY_LCDF, false},     {"_ccdf_log", NULL, MH_FAMILY_LCCDF, false},
    {"_log", NULL, MH_FAMILY_DENSITY, false},
};

/* The suffix that ends `name`, or MH_COUNT(suffixes); *stem is the length before it. */
static size_t find_suffix(const char *name, size_t *stem) {
    size_t length = strlen(name), i = 0;
    for (; i < MH_COUNT(suffixes); i++) {
        size_t tail = strlen(suffixes[i].text);
        if (length > tail && strcmp(name + length - tail, suffixes[i].text) == 0) {
            *stem = length - tail;
            return i;
        }
    }
    *stem = length;
    return i;
}

static void find_distribution(const char *name, mh_callee *callee) {
    bool may_be_glm = callee->part == MH_FAMILY_DENSITY || callee->part == MH_FAMILY_RNG;
    callee->glm = may_be_glm ? mh_glm_find(name) : NULL;
    name = callee->glm ? callee->glm->family : name;
    const mh_family *family = mh_family_find(name);
    const mh_joint_family *joint = mh_joint_family_find(name);
    if (family && mh_family_has(family, callee->part))
        callee->family = family;
    if (joint &&
        (callee->part == MH_FAMILY_DENSITY || (callee->part == MH_FAMILY_RNG && joint->draw)))
        callee->joint = joint;
}

static mh_callee look_up(mh_parser *parser, const char *name) {
    mh_callee callee = {.user = mh_parser_symbol(parser, name),
                        .builtin = mh_builtin_find(name),
                        .scalar = mh_scalar_find(name, 1)};
    size_t length, i = find_suffix(name, &length);
    if (i == MH_COUNT(suffixes))
        return callee;
    const char *stem = mh_arena_text(parser->arena, name, length);
    if (suffixes[i].defined_as)
        callee.user = mh_parser_symbol(
            parser, mh_arena_format(parser->arena, "%s%s", stem, suffixes[i].defined_as));
    callee.part = suffixes[i].part;
    callee.exponentiates = suffixes[i].exponentiates;
    find_distribution(stem, &callee);
    return callee;
}

const mh_callee *mh_callee_find(mh_parser *parser, const char *name) {
    mh_callee callee = look_up(parser, name);
    return mh_callee_exists(&callee) ? mh_arena_copy(parser->arena, &callee, 1, sizeof callee)
                                     : NULL;
}

static const char *nearest_family(const char *name) {
    mh_guess guess = {.wrong = name};
    for (size_t i = 0; mh_family_at(i); i++)
        mh_guess_offer(&guess, mh_family_at(i)->name);
    for (size_t i = 0; mh_joint_family_at(i); i++)
        mh_guess_offer(&guess, mh_joint_family_at(i)->name);
    for (size_t i = 0; mh_glm_at(i); i++)
        mh_guess_offer(&guess, mh_glm_at(i)->name);
    return guess.best;
}

static bool is_discrete(const mh_family *family, const mh_joint_family *joint) {
    return family ? family->discrete : joint && strchr("iI", joint->forms[0]);
}

static const char *function_hint(mh_parser *parser, const char *name) {
    mh_arena *arena = parser->arena;
    mh_guess guess = {.wrong = name};
    size_t length;
    find_suffix(name, &length);
    const char *stem = mh_arena_text(arena, name, length), *family = nearest_family(stem);
    if (mh_family_find(stem) || mh_joint_family_find(stem))
        return name[length]
                   ? ""
                   : mh_arena_format(
                         arena, " (did you mean '%s_lp%cf'?)", name,
                         is_discrete(mh_family_find(stem), mh_joint_family_find(stem)) ? 'm' : 'd');
    if (family && name[length] && strcmp(family, stem) != 0)
        mh_guess_offer(&guess, mh_arena_format(arena, "%s%s", family, name + length));
    for (size_t i = 0; mh_builtin_at(i); i++)
        mh_guess_offer(&guess, mh_builtin_at(i)->name);
    for (size_t i = 0; mh_scalar_at(i); i++)
        mh_guess_offer(&guess, mh_scalar_at(i)->name);
    for (size_t i = 0; mh_solver_at(i); i++)
        mh_guess_offer(&guess, mh_solver_at(i)->name);
    for (size_t i = 0; i < MH_SYMBOL_BUCKETS; i++)
        for (const mh_symbol *symbol = parser->buckets[i]; symbol; symbol = symbol->next)
            if (symbol->functions)
                mh_guess_offer(&guess, symbol->name);
    return mh_guess_hint(arena, &guess);
}

/* In a function the refusal waits until the call is traced: generated programs carry functions
 * that they never call. */
const mh_callee *mh_callee_of_call(mh_parser *parser, const mh_token *name) {
    mh_callee callee = look_up(parser, name->text);
    if (!mh_callee_exists(&callee) && !parser->function)
        MH_PARSER_REFUSE(parser, name, MH_UNKNOWN_FUNCTION, name->text,
                         function_hint(parser, name->text));
    return mh_arena_copy(parser->arena, &callee, 1, sizeof callee);
}

const mh_callee *mh_callee_of_distribution(mh_parser *parser, const mh_token *name) {
    const mh_callee *first = NULL;
    for (size_t i = 0; i < MH_COUNT(suffixes); i++) {
        if (suffixes[i].part != MH_FAMILY_DENSITY)
            continue;
        const mh_callee *callee = mh_callee_find(
            parser, mh_arena_format(parser->arena, "%s%s", name->text, suffixes[i].text));
        if (callee && callee->user->functions)
            return callee;
        if (!first && callee && (callee->family || callee->joint))
            first = callee;
    }
    if (first)
        return first;
    size_t length;
    find_suffix(name->text, &length);
    const char *stem = mh_arena_text(parser->arena, name->text, length);
    mh_guess guess = {.best = mh_family_find(stem) ? stem : nearest_family(stem)};
    MH_PARSER_REFUSE(parser, name,
                     "the distribution '%s' is unknown or not supported%s; "
                     "mhsample-distributions(7) lists those that are",
                     name->text, mh_guess_hint(parser->arena, &guess));
}

/* The overload that turns the fewest ints into reals, and no real into an int. */
static const mh_routine *likely_overload(const mh_routine *function,
                                         const mh_expression *const *arguments, size_t count) {
    const mh_routine *best = NULL;
    size_t fewest = count + 1;
    for (; function; function = function->next) {
        size_t promotions = function->arity == count ? 0 : count + 1, i = 0;
        for (const mh_variable *v = function->arguments; v && i < count; v = v->next, i++)
            if ((v->type.base == MH_INT) != arguments[i]->holds_ints)
                promotions += arguments[i]->holds_ints ? 1 : count + 1;
        if (promotions < fewest) {
            best = function;
            fewest = promotions;
        }
    }
    return best;
}

bool mh_callee_gives_ints(const mh_callee *callee, const mh_expression *const *arguments,
                          size_t count) {
    const mh_routine *function = likely_overload(callee->user->functions, arguments, count);
    if (function)
        return function->result.type.base == MH_INT;
    if (callee->builtin) {
        bool ints = callee->builtin->gives != MH_GIVES_REALS;
        for (size_t i = 0; i < count && i < mh_gives_deciders(callee->builtin->gives); i++)
            ints &= arguments[i]->holds_ints;
        return ints;
    }
    if (callee->scalar)
        return callee->scalar->gives_int;
    return callee->part == MH_FAMILY_RNG && is_discrete(callee->family, callee->joint);
}

/* Overloads may differ in their tuples, which are not told apart here. */
const mh_variable *mh_callee_gives_members(const mh_callee *callee) {
    const mh_routine *function = callee->user->functions;
    return function && !function->next && !callee->builtin ? function->result.members : NULL;
}

#include "model/math/family.h"

#include <assert.h>
#include <string.h>

#include "model/math/definition.h"

static const mh_family *const TABLES[] = {mh_families_real, mh_families_positive,
                                          mh_families_bounded, mh_families_measurement,
                                          mh_families_discrete};
static const mh_joint_family *const JOINT_TABLES[] = {mh_families_normal, mh_families_categorical,
                                                      mh_families_matrix, mh_families_process};

const mh_family *mh_family_at(size_t index) {
    for (size_t i = 0; i < MH_COUNT(TABLES); i++)
        for (const mh_family *family = TABLES[i]; family->name; family++)
            if (index-- == 0)
                return family;
    return NULL;
}

const mh_family *mh_family_find(const char *name) {
    for (size_t i = 0; i < MH_COUNT(TABLES); i++)
        for (const mh_family *family = TABLES[i]; family->name; family++)
            if (strcmp(family->name, name) == 0)
                return family;
    return NULL;
}

const mh_joint_family *mh_joint_family_at(size_t index) {
    for (size_t i = 0; i < MH_COUNT(JOINT_TABLES); i++)
        for (const mh_joint_family *family = JOINT_TABLES[i]; family->name; family++)
            if (index-- == 0)
                return family;
    return NULL;
}

const mh_joint_family *mh_joint_family_find(const char *name) {
    const mh_joint_family *family = mh_joint_family_at(0);
    for (size_t i = 1; family && strcmp(family->name, name) != 0; i++)
        family = mh_joint_family_at(i);
    return family;
}

bool mh_family_has(const mh_family *family, mh_family_part part) {
    if (part == MH_FAMILY_RNG)
        return family->definition->draw != NULL;
    return part == MH_FAMILY_DENSITY || family->definition->tail || family->definition->log_odds;
}

static void require_arguments(mh_tape *tape, const mh_family *family, const mh_node *a) {
    const struct mh_family_definition *definition = family->definition;
    for (size_t i = 0; i < family->arity; i++)
        mh_rule_require(tape, definition->arguments[i], a[i]);
    if (definition->relate)
        definition->relate(tape, a);
}

static mh_support support_of(mh_tape *tape, const mh_family *family, const mh_node *a) {
    if (family->definition->support)
        return family->definition->support(tape, a);
    return (mh_support){.low = NODE(-INFINITY), .high = NODE(INFINITY)};
}

void mh_family_support(mh_tape *tape, const mh_family *family, const mh_node *arguments,
                       mh_node ends[2]) {
    mh_support support = support_of(tape, family, arguments);
    mh_domain domain = family->definition->variate.domain;
    bool is_stated = family->definition->support;
    ends[0] = is_stated || mh_domain_holds(domain, -1) ? support.low : NODE(0);
    ends[1] = is_stated || mh_domain_holds(domain, 2) ? support.high : NODE(1);
}

mh_node mh_family_draw_in_support(mh_tape *tape, const mh_family *family,
                                  const mh_node *arguments) {
    mh_node draw = mh_family_apply(tape, family, MH_FAMILY_RNG, NODE(0), arguments);
    if (!family->definition->is_circular)
        return draw;
    return SUB(draw, MUL(2 * M_PI, UNARY(ROUND, DIV(draw, 2 * M_PI))));
}

/* A point that parts the two tails. At an edge they are constants: a formula would give the slope
 * as 0 times infinity, and truncation at an edge, as in T[0, ], is common. */
typedef struct {
    mh_node y, is_below, is_above;
} cut;

static cut cut_at(mh_tape *tape, const mh_family *family, mh_node y, const mh_node *a) {
    mh_support support = support_of(tape, family, a);
    REQUIRE_IN(NUMBER, y, "the variate of a cdf");
    if (support.reason)
        REQUIRE(BETWEEN(support.low, y, support.high), support.reason);
    mh_node is_below = family->discrete ? LESS(y, support.low) : AT_MOST(y, support.low);
    return (cut){y, is_below, AT_MOST(support.high, y)};
}

static mh_node inner_tail(mh_tape *tape, const mh_family *family, mh_node y, const mh_node *a,
                          bool upper) {
    if (family->definition->tail)
        return family->definition->tail(tape, y, a, upper);
    assert(family->definition->log_odds);
    mh_node log_odds = family->definition->log_odds(tape, y, a);
    return NEG(LOG1P_EXP(upper ? log_odds : NEG(log_odds)));
}

static mh_node tail_at(mh_tape *tape, const mh_family *family, cut at, const mh_node *a,
                       bool upper) {
    mh_node at_edge = CHOOSE(upper ? at.is_below : at.is_above, 0, -INFINITY);
    return CHOOSE(OR(at.is_below, at.is_above), at_edge, inner_tail(tape, family, at.y, a, upper));
}

static mh_node inner_log_odds(mh_tape *tape, const mh_family *family, mh_node y, const mh_node *a) {
    if (family->definition->log_odds)
        return family->definition->log_odds(tape, y, a);
    mh_node lower = inner_tail(tape, family, y, a, false);
    return SUB(lower, inner_tail(tape, family, y, a, true));
}

static mh_node log_odds_at(mh_tape *tape, const mh_family *family, cut at, const mh_node *a) {
    mh_node at_edge = CHOOSE(at.is_above, INFINITY, -INFINITY);
    return CHOOSE(OR(at.is_below, at.is_above), at_edge, inner_log_odds(tape, family, at.y, a));
}

/* With S = 1 - F, F(high) - F(low) = F(high) S(low) (1 - exp(-gap)), where the gap is that between
 * the log odds at the two ends. Nothing cancels in either tail, but a narrow gap has few digits.
 * The midpoint rule then stands in, if it agrees with those that there are. */
static mh_node log_mass_between(mh_tape *tape, const mh_family *family, cut low, cut high,
                                const mh_node *a) {
    static const double NARROW = 1e-4, ROUNDING = 1e-13;
    mh_node from = log_odds_at(tape, family, low, a), to = log_odds_at(tape, family, high, a);
    mh_node gap = SUB(to, from), share = NEG(EXPM1(NEG(gap))), overlap = NEG(LOG1P_EXP(from));
    overlap = SUB(overlap, LOG1P_EXP(NEG(to)));
    mh_node log_mass = CHOOSE(AT_MOST(to, from), -INFINITY, ADD(overlap, LOG(share)));
    if (family->discrete)
        return log_mass;
    mh_node height = family->definition->density(tape, MUL(0.5, ADD(low.y, high.y)), a);
    mh_node by_midpoint = ADD(height, LOG(SUB(high.y, low.y)));
    mh_node miss = ABS(SUB(EXP(SUB(by_midpoint, overlap)), share));
    mh_node agrees = LESS(miss, MUL(ROUNDING, SUB(1, overlap)));
    return CHOOSE(AND(LESS(gap, NARROW), agrees), by_midpoint, log_mass);
}

mh_node mh_family_log_mass(mh_tape *tape, const mh_family *family, mh_node low, mh_node high,
                           const mh_node *arguments) {
    require_arguments(tape, family, arguments);
    mh_support support = support_of(tape, family, arguments);
    if (family->discrete) {
        low = SUB(UNARY(CEIL, low), 1);
        high = UNARY(FLOOR, high);
    } else if (support.reason) {
        low = CHOOSE(EQUAL(low, -INFINITY), support.low, low);
        high = CHOOSE(EQUAL(high, INFINITY), support.high, high);
    }
    cut from = cut_at(tape, family, low, arguments), to = cut_at(tape, family, high, arguments);
    if (mh_node_equals(from.is_below, 1) || mh_node_equals(low, -INFINITY))
        return tail_at(tape, family, to, arguments, false);
    if (mh_node_equals(to.is_above, 1) || mh_node_equals(high, INFINITY))
        return tail_at(tape, family, from, arguments, true);
    return log_mass_between(tape, family, from, to, arguments);
}

mh_node mh_family_apply(mh_tape *tape, const mh_family *family, mh_family_part part, mh_node y,
                        const mh_node *arguments) {
    const struct mh_family_definition *definition = family->definition;
    require_arguments(tape, family, arguments);
    if (part == MH_FAMILY_RNG)
        return definition->draw(tape, arguments);
    if (part != MH_FAMILY_DENSITY)
        return tail_at(tape, family, cut_at(tape, family, y, arguments), arguments,
                       part == MH_FAMILY_LCCDF);
    mh_rule_require(tape, definition->variate, y);
    return definition->density(tape, y, arguments);
}

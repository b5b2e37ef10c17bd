#include "model/math/family.h"

#include <string.h>

#include "model/math/definition.h"

static const mh_family *const TABLES[] = {mh_families_real, mh_families_positive,
                                          mh_families_bounded, mh_families_discrete};
static const mh_joint_family *const JOINT_TABLES[] = {mh_families_normal, mh_families_categorical,
                                                      mh_families_matrix};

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
    return part == MH_FAMILY_DENSITY || family->definition->tail != NULL;
}

/* At an edge a tail is a constant. The formula would give its slope as 0 times infinity, and
 * truncation at an edge, as in T[0, ], is common. */
static mh_node apply_tail(mh_tape *tape, const mh_family *family, mh_node y, const mh_node *a,
                          bool upper) {
    const struct mh_family_definition *definition = family->definition;
    mh_support support = {.low = NODE(-INFINITY), .high = NODE(INFINITY)};
    if (definition->support)
        support = definition->support(a);
    REQUIRE_IN(NUMBER, y, "the variate of a cdf");
    if (support.reason)
        REQUIRE(BETWEEN(support.low, y, support.high), support.reason);
    mh_node is_below = family->discrete ? LESS(y, support.low) : AT_MOST(y, support.low);
    mh_node is_above = AT_MOST(support.high, y);
    mh_node at_edge = CHOOSE(upper ? is_below : is_above, 0, -INFINITY);
    return CHOOSE(OR(is_below, is_above), at_edge, definition->tail(tape, y, a, upper));
}

mh_node mh_family_apply(mh_tape *tape, const mh_family *family, mh_family_part part, mh_node y,
                        const mh_node *arguments) {
    const struct mh_family_definition *definition = family->definition;
    for (size_t i = 0; i < family->arity; i++)
        mh_rule_require(tape, definition->arguments[i], arguments[i]);
    if (definition->relate)
        definition->relate(tape, arguments);
    if (part == MH_FAMILY_RNG)
        return definition->draw(tape, arguments);
    if (part != MH_FAMILY_DENSITY)
        return apply_tail(tape, family, y, arguments, part == MH_FAMILY_LCCDF);
    mh_rule_require(tape, definition->variate, y);
    return definition->density(tape, y, arguments);
}

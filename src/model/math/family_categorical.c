/* Distributions of categories, of counts in categories, and of their probabilities. */
#include "model/math/algebra.h"
#include "model/math/definition.h"
#include "model/tape/known.h"

typedef enum { BY_CHANCE, BY_LOGIT } chance_form;
typedef enum { LOGISTIC_LINK, PROBIT_LINK } link_form;

/* The log chance of category k is that of `values[k]`, less `log_total`. */
typedef struct {
    chance_form form;
    const mh_node *values;
    mh_node log_total;
} chances;

static chances read_chances(mh_arena *arena, mh_tape *tape, const mh_grid *a, chance_form form) {
    size_t n = mh_grid_size(a);
    if (form == BY_CHANCE) {
        mh_node *logits = MH_NEW(arena, mh_node, n);
        if (mh_tape_knows_softmax(tape, a->nodes, n, logits))
            return (chances){BY_LOGIT, logits, mh_algebra_log_sum_exp(arena, tape, logits, n)};
        mh_require_simplex(tape, a->nodes, n, "the probabilities must be 0 or more, and sum to 1");
        return (chances){form, a->nodes, NODE(0)};
    }
    for (size_t k = 0; k < n; k++)
        REQUIRE_IN(FINITE, a->nodes[k], "each log odds");
    return (chances){form, a->nodes, mh_algebra_log_sum_exp(arena, tape, a->nodes, n)};
}

static mh_node log_chance(mh_tape *tape, const chances *of, size_t k) {
    return of->form == BY_CHANCE ? LOG(of->values[k]) : SUB(of->values[k], of->log_total);
}

/* Element k is the chance of category k given that it is none of those before. */
static mh_node *stopping_chances(mh_arena *arena, mh_tape *tape, const mh_grid *a,
                                 chance_form form) {
    size_t n = mh_grid_size(a);
    chances all = read_chances(arena, tape, a, form);
    mh_node *stops = MH_NEW(arena, mh_node, n), rest = NODE(0);
    for (size_t k = n; k-- > 0;) {
        mh_node chance = form == BY_CHANCE ? a->nodes[k] : EXP(log_chance(tape, &all, k));
        rest = ADD(rest, chance);
        stops[k] = CHOOSE(EQUAL(rest, 0), 1, DIV(chance, rest));
    }
    return stops;
}

static mh_grid grid_of_scalar(mh_arena *arena, mh_node x) {
    return mh_grid_of_vector(mh_arena_copy(arena, &x, 1, sizeof x), 1);
}

/* How many of the variates fall in each of n categories. One that was drawn is not a constant. */
static mh_node *tally(mh_arena *arena, mh_tape *tape, const mh_grid *y, size_t count, size_t n) {
    mh_node *counts = MH_NEW(arena, mh_node, n);
    for (size_t i = 0; i < count; i++) {
        mh_node category = y[i].nodes[0], is_valid = BETWEEN(1, category, n);
        REQUIRE(is_valid, "the variate must be from 1 to the number of categories");
        if (!mh_node_is_constant(category)) {
            for (size_t k = 0; k < n; k++)
                counts[k] = ADD(counts[k], EQUAL(category, k + 1));
        } else if (mh_node_equals(is_valid, 1)) {
            size_t k = (size_t)category.value - 1;
            counts[k] = ADD(counts[k], 1);
        }
    }
    return counts;
}

static mh_node weigh_chances(mh_tape *tape, const chances *of, const mh_node *counts, size_t n) {
    mh_node total = NODE(0);
    for (size_t k = 0; k < n; k++)
        total = ADD(total, WEIGH(counts[k], log_chance(tape, of, k)));
    return total;
}

static mh_node category_density(mh_arena *arena, mh_tape *tape, const mh_grid *y, size_t count,
                                const mh_grid *a, chance_form form) {
    size_t n = mh_grid_size(a);
    chances all = read_chances(arena, tape, a, form);
    return weigh_chances(tape, &all, tally(arena, tape, y, count, n), n);
}

static mh_grid category_draw(mh_arena *arena, mh_tape *tape, const mh_grid *a, chance_form form) {
    chances all = read_chances(arena, tape, a, form);
    mh_node u = UNIFORM_VARIATE(), below = NODE(0), category = NODE(1);
    for (size_t k = 0; k + 1 < mh_grid_size(a); k++) {
        below = ADD(below, form == BY_CHANCE ? a->nodes[k] : EXP(log_chance(tape, &all, k)));
        category = ADD(category, LESS(below, u));
    }
    return grid_of_scalar(arena, category);
}

/* The log of the multinomial coefficient. */
static mh_node log_arrangements(mh_tape *tape, const mh_node *counts, size_t n) {
    mh_node total = LGAMMA(ADD(mh_tape_sum(tape, counts, n), 1));
    for (size_t k = 0; k < n; k++) {
        REQUIRE_IN(COUNT, counts[k], "each count of a multinomial variate");
        total = SUB(total, LGAMMA(ADD(counts[k], 1)));
    }
    return total;
}

static mh_node counts_density(mh_arena *arena, mh_tape *tape, const mh_grid *y, size_t count,
                              const mh_grid *a, chance_form form) {
    size_t n = mh_grid_size(a);
    chances all = read_chances(arena, tape, a, form);
    mh_node total = NODE(0);
    for (size_t i = 0; i < count; i++)
        total = SUM(total, weigh_chances(tape, &all, y[i].nodes, n),
                    log_arrangements(tape, y[i].nodes, n));
    return total;
}

static mh_grid counts_draw(mh_arena *arena, mh_tape *tape, const mh_grid *a, chance_form form) {
    size_t n = mh_grid_size(a);
    mh_node *counts = MH_NEW(arena, mh_node, n), left = a[1].nodes[0];
    const mh_node *stops = stopping_chances(arena, tape, a, form);
    REQUIRE_IN(COUNT, left, "the total of a multinomial draw");
    for (size_t k = 0; k < n; k++) {
        counts[k] = k + 1 < n ? mh_draw_binomial(tape, left, stops[k]) : left;
        left = SUB(left, counts[k]);
    }
    return mh_grid_of_vector(counts, n);
}

static void require_concentrations(mh_tape *tape, const mh_grid *a) {
    for (size_t k = 0; k < mh_grid_size(a); k++)
        REQUIRE_IN(POSITIVE, a->nodes[k], "each element of a Dirichlet's alpha");
}

static mh_node dirichlet_density(UNUSED mh_arena *arena, mh_tape *tape, const mh_grid *y,
                                 size_t count, const mh_grid *a) {
    size_t n = mh_grid_size(a);
    require_concentrations(tape, a);
    mh_node constant = LGAMMA(mh_tape_sum(tape, a->nodes, n));
    for (size_t k = 0; k < n; k++)
        constant = SUB(constant, LGAMMA(a->nodes[k]));
    mh_node total = MUL(count, constant);
    for (size_t i = 0; i < count; i++) {
        mh_require_simplex(tape, y[i].nodes, n, "the variate of dirichlet must be a simplex");
        for (size_t k = 0; k < n; k++)
            total = ADD(total, WEIGH(SUB(a->nodes[k], 1), LOG(y[i].nodes[k])));
    }
    return total;
}

static mh_grid dirichlet_draw(mh_arena *arena, mh_tape *tape, const mh_grid *a) {
    size_t n = mh_grid_size(a);
    mh_node *logits = MH_NEW(arena, mh_node, n), *simplex = MH_NEW(arena, mh_node, n);
    require_concentrations(tape, a);
    for (size_t k = 0; k < n; k++)
        logits[k] = mh_draw_log_gamma(tape, a->nodes[k]);
    mh_algebra_softmax(tape, logits, n, simplex);
    return mh_grid_of_vector(simplex, n);
}

static mh_node dirichlet_multinomial_density(UNUSED mh_arena *arena, mh_tape *tape,
                                             const mh_grid *y, size_t count, const mh_grid *a) {
    size_t n = mh_grid_size(a);
    require_concentrations(tape, a);
    mh_node concentration = mh_tape_sum(tape, a->nodes, n), total = NODE(0);
    for (size_t i = 0; i < count; i++) {
        mh_node trials = mh_tape_sum(tape, y[i].nodes, n);
        total = ADD(total, log_arrangements(tape, y[i].nodes, n));
        total = SUB(total, SPECIAL(log_rising, concentration, trials));
        for (size_t k = 0; k < n; k++)
            total = ADD(total, SPECIAL(log_rising, a->nodes[k], y[i].nodes[k]));
    }
    return total;
}

static mh_grid dirichlet_multinomial_draw(mh_arena *arena, mh_tape *tape, const mh_grid *a) {
    const mh_grid arguments[] = {dirichlet_draw(arena, tape, a), a[1]};
    return counts_draw(arena, tape, arguments, BY_CHANCE);
}

static mh_node link_lcdf(mh_tape *tape, mh_node z, link_form link) {
    return link == LOGISTIC_LINK ? LOG_INV_LOGIT(z) : SPECIAL(log_phi, z);
}

/* The log chance that eta plus the link's noise falls between cut points k - 1 and k. */
static mh_node ordinal_log_chance(mh_tape *tape, const mh_grid *a, size_t k, link_form link) {
    mh_node eta = a[0].nodes[0];
    const mh_node *cuts = a[1].nodes;
    if (k == 0)
        return link_lcdf(tape, SUB(cuts[0], eta), link);
    if (k == mh_grid_size(&a[1]))
        return link_lcdf(tape, SUB(eta, cuts[k - 1]), link);
    mh_node low = SUB(cuts[k - 1], eta), high = SUB(cuts[k], eta);
    if (link == LOGISTIC_LINK)
        return SUB(LOG1M_EXP(SUB(cuts[k - 1], cuts[k])), ADD(LOG1P_EXP(low), LOG1P_EXP(NEG(high))));
    /* Above 0 both cdfs are near 1, and their mirror images keep the digits. */
    mh_node is_mirrored = LESS(0, low);
    mh_node larger = link_lcdf(tape, CHOOSE(is_mirrored, NEG(low), high), link);
    mh_node smaller = link_lcdf(tape, CHOOSE(is_mirrored, NEG(high), low), link);
    return LOG_DIFF_EXP(larger, smaller);
}

static void require_ordinal(mh_tape *tape, const mh_grid *a) {
    REQUIRE_IN(FINITE, a[0].nodes[0], "the location of an ordered distribution");
    for (size_t k = 0; k < mh_grid_size(&a[1]); k++)
        REQUIRE_IN(FINITE, a[1].nodes[k], "each cut point");
    mh_require_increasing(tape, a[1].nodes, mh_grid_size(&a[1]),
                          "the cut points must be strictly increasing");
}

static mh_node ordinal_density(mh_arena *arena, mh_tape *tape, const mh_grid *y, size_t count,
                               const mh_grid *a, link_form link) {
    size_t n = mh_grid_size(&a[1]) + 1;
    require_ordinal(tape, a);
    mh_node *counts = tally(arena, tape, y, count, n), total = NODE(0);
    for (size_t k = 0; k < n; k++)
        total = ADD(total, WEIGH(counts[k], ordinal_log_chance(tape, a, k, link)));
    return total;
}

static mh_grid ordinal_draw(mh_arena *arena, mh_tape *tape, const mh_grid *a, link_form link) {
    require_ordinal(tape, a);
    mh_node variate = link == LOGISTIC_LINK ? UNIFORM_VARIATE() : NORMAL_VARIATE();
    mh_node latent = ADD(a[0].nodes[0], link == LOGISTIC_LINK ? LOGIT(variate) : variate);
    mh_node category = NODE(1);
    for (size_t k = 0; k < mh_grid_size(&a[1]); k++)
        category = ADD(category, LESS(a[1].nodes[k], latent));
    return grid_of_scalar(arena, category);
}

static const char *category_sizes(UNUSED const mh_grid *y, const mh_grid *a) {
    return mh_grid_size(a) ? NULL : "there must be at least one category";
}

static const char *matching_sizes(const mh_grid *y, const mh_grid *a) {
    if (y && mh_grid_size(y) != mh_grid_size(a))
        return "the variate must have an element for each category";
    return category_sizes(y, a);
}

static const char *ordinal_sizes(UNUSED const mh_grid *y, const mh_grid *a) {
    return mh_grid_size(&a[1]) ? NULL : "there must be at least one cut point";
}

DEFINE_FORM(categorical, category, BY_CHANCE)
DEFINE_FORM(categorical_logit, category, BY_LOGIT)
DEFINE_FORM(multinomial, counts, BY_CHANCE)
DEFINE_FORM(multinomial_logit, counts, BY_LOGIT)
DEFINE_FORM(ordered_logistic, ordinal, LOGISTIC_LINK)
DEFINE_FORM(ordered_probit, ordinal, PROBIT_LINK)

const mh_joint_family mh_families_categorical[] = {
    JOINT(categorical, "theta", "iv", category_sizes),
    JOINT(categorical_logit, "beta", "iv", category_sizes),
    JOINT(ordered_logistic, "eta, c", "irv", ordinal_sizes),
    JOINT(ordered_probit, "eta, c", "irv", ordinal_sizes),
    JOINT_DRAWN_FROM(multinomial, "theta", "Iv", matching_sizes, "theta, N", "vi"),
    JOINT_DRAWN_FROM(multinomial_logit, "gamma", "Iv", matching_sizes, "gamma, N", "vi"),
    JOINT(dirichlet, "alpha", "vv", matching_sizes),
    JOINT_DRAWN_FROM(dirichlet_multinomial, "alpha", "Iv", matching_sizes, "alpha, N", "vi"),
    {0},
};

/* A centred effect shows in its prior. A non-centred one shows in its uses: going back from the
 * density, each entry learns the factors by which all its uses multiply it, through any sums. */
#include "model/effects.h"

#include <math.h>

#include "model/math/notation.h"
#include "model/tape/entry.h"
#include "model/tape/excerpt.h"

enum { MOST_FACTORS = 3 };

/* The nearest first; 0 ends them. */
typedef struct {
    uint32_t ids[MOST_FACTORS];
    bool is_used, is_constant_prior;
} factors;

static void add_use(factors *of, const uint32_t *ids) {
    bool agree = true;
    for (size_t k = 0; k < MOST_FACTORS; k++) {
        agree = agree && (!of->is_used || of->ids[k] == ids[k]);
        of->ids[k] = agree ? ids[k] : 0;
    }
    of->is_used = true;
}

static void pass_back(factors *all, mh_operation operation, const factors *own) {
    for (size_t k = 0; k < operation.count; k++) {
        uint32_t ids[MOST_FACTORS] = {0};
        size_t first = operation.op == MH_OP_MUL;
        if (first)
            ids[0] = operation.terms[1 - k].id;
        for (size_t j = first; j < MOST_FACTORS && (first || operation.op == MH_OP_LINEAR); j++)
            ids[j] = own->ids[j - first];
        add_use(&all[operation.terms[k].id], ids);
    }
}

static bool is_constant(const mh_prior *prior) {
    return mh_node_is_constant(prior->location) && mh_node_is_constant(prior->scale);
}

/* A constant prior is no use of its variate. */
static const factors *find_factors(mh_arena *arena, const mh_tape *tape, mh_node log_density) {
    factors *all = MH_NEW(arena, factors, tape->count);
    for (const mh_prior *prior = tape->priors; prior < tape->priors + tape->prior_count; prior++)
        all[prior->log_density.id].is_constant_prior = is_constant(prior);
    all[log_density.id].is_used = true;
    for (uint32_t id = log_density.id; id > 0; id--)
        if (all[id].is_used && !all[id].is_constant_prior)
            pass_back(all, mh_tape_at(tape, id), &all[id]);
    return all;
}

static size_t index_of(const mh_tape *tape, mh_node input) {
    return (size_t)mh_tape_at(tape, input.id).terms[0].weight;
}

mh_traced_effect *mh_effects_find(mh_arena *arena, mh_tape *tape, mh_node log_density,
                                  size_t input_count, size_t *count) {
    mh_traced_effect *effects = NULL;
    *count = 0;
    if (tape->prior_count == 0)
        return NULL;
    const factors *all = find_factors(arena, tape, log_density);
    size_t *centred_priors = MH_NEW(arena, size_t, input_count);
    size_t *priors = MH_NEW(arena, size_t, input_count);
    const mh_prior *end = tape->priors + tape->prior_count;
    for (const mh_prior *prior = tape->priors; prior < end; prior++) {
        priors[index_of(tape, prior->variate)]++;
        centred_priors[index_of(tape, prior->variate)] += !mh_node_is_constant(prior->scale);
    }
    for (const mh_prior *prior = tape->priors; prior < end; prior++) {
        mh_traced_effect effect = {index_of(tape, prior->variate), prior->is_of_log,
                                   prior->location, prior->scale, mh_node_of(1)};
        const uint32_t *ids = all[prior->variate.id].ids;
        bool is_centred = !mh_node_is_constant(prior->scale) && centred_priors[effect.input] == 1;
        bool is_multiplied =
            is_constant(prior) && !prior->is_of_log && priors[effect.input] == 1 && ids[0];
        for (size_t k = 0; is_multiplied && k < MOST_FACTORS && ids[k]; k++)
            effect.multiplier =
                mh_tape_binary(tape, MH_OP_MUL, effect.multiplier, mh_node_at(ids[k]));
        if (is_centred || is_multiplied)
            MH_APPEND(arena, effects, (*count), effect);
    }
    return effects;
}

/* How far from a bound the mass lies, whether the location is well inside it or beyond it. */
static mh_node reach(mh_tape *tape, mh_node inside, mh_node scale) {
    return SQRT(ADD(SQUARE(BINARY(FMAX, inside, 0)), SQUARE(scale)));
}

/* By the delta method, for a log or a logit. False if the effect cannot be put so. */
static bool put_on_free_scale(mh_tape *tape, mh_link link, mh_traced_effect *effect) {
    bool has_lower = isfinite(link.lower), has_upper = isfinite(link.upper);
    effect->input = link.coordinate;
    if (effect->is_of_log)
        return link.lower == 0 && !has_upper;
    if (!has_lower && !has_upper)
        return true;
    /* The log of a half-normal only shifts with its scale, which a metric can follow. */
    if (mh_node_is_constant(effect->scale) || mh_node_equals(effect->location, link.lower))
        return false;
    mh_node location = NODE(0), slope = NODE(0);
    if (has_lower) {
        mh_node above = reach(tape, SUB(effect->location, link.lower), effect->scale);
        location = LOG(above);
        slope = DIV(1, above);
    }
    if (has_upper) {
        mh_node below = reach(tape, SUB(link.upper, effect->location), effect->scale);
        location = has_lower ? SUB(location, LOG(below)) : LOG(below);
        slope = ADD(slope, DIV(1, below));
    }
    effect->location = location;
    effect->scale = MUL(effect->scale, slope);
    return true;
}

size_t mh_effects_move(mh_arena *arena, mh_traced_effect *effects, size_t count,
                       const mh_tape *density, mh_tape *free, const mh_node *parameters,
                       const mh_link *links) {
    mh_node *nodes = MH_NEW(arena, mh_node, 3 * count);
    for (size_t i = 0; i < count; i++) {
        nodes[3 * i] = effects[i].location;
        nodes[3 * i + 1] = effects[i].scale;
        nodes[3 * i + 2] = effects[i].multiplier;
    }
    mh_excerpt excerpt = mh_excerpt_of(arena, density, nodes, 3 * count);
    mh_excerpt_copy(arena, &excerpt, free, parameters, nodes, 3 * count);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++, nodes += 3) {
        mh_link link = links[effects[i].input];
        mh_traced_effect effect = {0, effects[i].is_of_log, nodes[0], nodes[1], nodes[2]};
        bool is_whole = isfinite(nodes[0].value) && (nodes[1].id || nodes[2].id);
        if (is_whole && link.has_coordinate && put_on_free_scale(free, link, &effect))
            effects[kept++] = effect;
    }
    return kept;
}

#include "summary/file_warnings.h"

#include "stats/sorted.h"
#include "summary/weights.h"

enum { MOST_COPIES_NAMED = 8 };

static size_t draws_of(const mh_summary *summary) {
    return summary->rows * summary->draws->chains;
}

void mh_warn_not_mcmc(mh_text *text, const mh_summary *summary) {
    if (summary->draws->method)
        mh_text_format(
            text,
            "this is the output of %s, not a Markov chain, so there is no verdict and the "
            "diagnostics are null; the figures describe these rows, which may be far "
            "from the posterior",
            summary->draws->method);
}

void mh_warn_identical_chains(mh_text *text, const mh_summary *summary) {
    size_t count = 0;
    for (size_t chain = 0; chain < summary->draws->chains && summary->originals; chain++)
        if (summary->originals[chain] != chain && count++ < MOST_COPIES_NAMED)
            mh_text_format(
                text, count > 1 ? ", chain %zu of chain %zu" : "chain %zu is a copy of chain %zu",
                chain + 1, summary->originals[chain] + 1);
    if (count > MOST_COPIES_NAMED)
        mh_text_format(text, ", and %zu more", count - MOST_COPIES_NAMED);
    if (count > 0)
        mh_text_add(text, ", so the diagnostics flatter the draws; name each file once, and give "
                          "each chain its own seed");
}

void mh_warn_uneven_weights(mh_text *text, const mh_summary *summary) {
    const mh_weights *weights = &summary->weights;
    if (!mh_weights_dominated(summary))
        return;
    mh_text_format(text,
                   "a few rows dominate the weights: %zu rows are worth %.0f of equal weight, and "
                   "one has %.3g%% of the total",
                   draws_of(summary), weights->effective_draws, 100 * weights->greatest_share);
    if (weights->tail_index > MH_HEAVY_TAIL)
        mh_text_format(text, " (tail index %.3g)", weights->tail_index);
    mh_text_add(text, ", so no figure can be trusted; sample nearer to the weighted target");
}

void mh_warn_unexplored(mh_text *text, const mh_summary *summary) {
    if ((double)summary->divergences > MH_MOST_DIVERGENCES * (double)draws_of(summary))
        mh_text_add(text, "so many transitions diverged that part of the target is likely out of "
                          "the chains' reach");
}

void mh_warn_divergences(mh_text *text, const mh_summary *summary) {
    if (summary->divergences > 0)
        mh_text_format(text,
                       "%zu of %zu transitions after burn-in diverged; "
                       "raise adapt_delta, or write a hierarchical model "
                       "in non-centred form",
                       summary->divergences, draws_of(summary));
}

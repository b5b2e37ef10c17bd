/* Simulation-based calibration (Talts et al. 2018). Draw parameters from the prior and data from
 * them, and sample the posterior: the truth's rank among independent draws, here the chains' last
 * rows, is then uniform. Takes the path of the example plugin jump. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>

#include "support/sampling.h"

enum { REPLICATES = 1000, CHAINS = 15, STATES = 4 };
static const double EXPOSURE = 1.5, LEAST_P = 1e-4;

/* Fills in the truth and returns the target. */
typedef const char *simulator(mh_arena *arena, gsl_rng *generator, double truth[2]);

static const char *simulate_counts(mh_arena *arena, gsl_rng *generator, double truth[2]) {
    truth[0] = gsl_ran_gamma(generator, 6, 0.5);
    truth[1] = gsl_ran_gamma(generator, 3, 1 / truth[0]);
    return sampling_model(arena, gsl_ran_poisson(generator, truth[1] * EXPOSURE), EXPOSURE);
}

/* A uniform state, seen through normal noise. */
static const char *simulate_state(mh_arena *arena, gsl_rng *generator, double truth[2]) {
    truth[0] = 1 + (double)gsl_rng_uniform_int(generator, STATES);
    double y = truth[0] + gsl_ran_ugaussian(generator);
    return mh_arena_format(arena, "{type: categorical, weights: [%.17g, %.17g, %.17g, %.17g]}",
                           gsl_ran_ugaussian_pdf(y - 1), gsl_ran_ugaussian_pdf(y - 2),
                           gsl_ran_ugaussian_pdf(y - 3), gsl_ran_ugaussian_pdf(y - 4));
}

/* Ties are broken at random. */
static size_t rank_of(const sampling *s, size_t column, double truth, gsl_rng *generator) {
    size_t below = 0, ties = 0;
    for (size_t chain = 0; chain < CHAINS; chain++) {
        below += sampling_point(s, s->rows - 1, chain)[column] < truth;
        ties += sampling_point(s, s->rows - 1, chain)[column] == truth;
    }
    return below + gsl_rng_uniform_int(generator, ties + 1);
}

/* The smaller of the parameters' chi-squared p-values. */
static double calibrate(simulator *simulate, const char *jump, planted_bug bug) {
    gsl_rng *generator = gsl_rng_alloc(gsl_rng_mt19937);
    gsl_rng_set(generator, strlen(jump)); /* so that jumps meet different data */
    double counts[2][CHAINS + 1] = {{0}}, expected = (double)REPLICATES / (CHAINS + 1), p = 1;
    sampling s = {0};
    for (size_t replicate = 0; replicate < REPLICATES; replicate++) {
        mh_arena *arena = mh_arena_new(NULL);
        double truth[2];
        mh_error error;
        const char *spec =
            mh_arena_format(arena, "target: %s\n%s\nM: 600\nM0: 200\nN: %d\nseed: %zu",
                            simulate(arena, generator, truth), jump, CHAINS, replicate);
        if (sampling_open(arena, spec, &s, &error) != MH_OK ||
            sampling_run(arena, &s, bug, s.plan.spec.length, false, &error) != MH_OK) {
            fprintf(stderr, "%s\n", error.text);
            exit(EXIT_FAILURE);
        }
        for (size_t column = 0; column < s.columns && column < 2; column++)
            counts[column][rank_of(&s, column, truth[column], generator)]++;
        mh_arena_free(arena);
    }
    for (size_t column = 0; column < s.columns && column < 2; column++) {
        double chi_square = 0;
        for (size_t rank = 0; rank <= CHAINS; rank++)
            chi_square += pow(counts[column][rank] - expected, 2) / expected;
        p = fmin(p, gsl_cdf_chisq_Q(chi_square, CHAINS));
    }
    gsl_rng_free(generator);
    return p;
}

/* A sound jump must pass, and one with a planted bug must not. */
static bool judge(const char *name, simulator *simulate, const char *jump, planted_bug bug) {
    double p = calibrate(simulate, jump, bug);
    bool as_it_should = (p > LEAST_P) == (bug == NO_BUG);
    printf("%-40s p = %-10.2g %s\n", name, p, as_it_should ? "ok" : "FAILED");
    fflush(stdout);
    return as_it_should;
}

int main(int count, char **words) {
    static const char matrix[] =
        "jump: {type: transition_matrix, matrix: [[0.1, 0.6, 0.2, 0.1], "
        "[0.1, 0.1, 0.7, 0.1], [0.1, 0.1, 0.1, 0.7], [0.25, 0.25, 0.25, 0.25]]}";
    char plugin[4096];
    if (count != 2)
        return EXIT_FAILURE;
    snprintf(plugin, sizeof plugin, "jump: {type: plugin, library: '%s'}", words[1]);
    gsl_set_error_handler_off();
    bool passed = true;
    for (const sampling_jump *jump = sampling_jumps; jump->name; jump++)
        passed &= judge(jump->name, simulate_counts, jump->spec, NO_BUG);
    passed &= judge("plugin", simulate_counts, plugin, NO_BUG);
    passed &= judge("transition_matrix", simulate_state, matrix, NO_BUG);
    passed &= judge("planted: no Hastings term", simulate_counts,
                    "jump: {type: lognormal_random_walk, sd: 0.7}", DROPPED_HASTINGS_TERM);
    passed &=
        judge("planted: no Hastings term, discrete", simulate_state, matrix, DROPPED_HASTINGS_TERM);
    passed &= judge("planted: no Jacobian", simulate_counts, "jump: adaptive", DROPPED_JACOBIAN);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}

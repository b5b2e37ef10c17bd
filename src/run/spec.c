#include "run/spec.h"

#include <inttypes.h>
#include <string.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

#include "input/yaml.h"
#include "run/output.h"

#define LARGEST_COUNT ((UINT64_C(1) << 53) - 1) /* what survives any JSON tool */

enum {
    DEFAULT_LENGTH = 2000,
    DEFAULT_CEILING = 10000000,
    DEFAULT_BURN_IN = 1000,
    MOST_CHAINS = 1000000
};

const mh_key mh_spec_keys[] = {
    {"target", MH_KEY_TEXT | MH_KEY_MAP | MH_KEY_REQUIRED, NULL, "the density to sample",
     "model density distribution posterior"},
    {"jump", MH_KEY_TEXT | MH_KEY_MAP, "auto", "how a chain proposes its next point",
     "proposal sampler kernel algorithm method"},
    {"M", MH_KEY_COUNT, NULL,
     "iterations a chain, start and burn-in included (2000; with convergence.stop, at most 1e7)",
     "iterations iter n_iter niter length steps samples num_samples n_samples draws"},
    {"N", MH_KEY_COUNT, "16", "chains", "chains n_chains nchains num_chains walkers"},
    {"M0", MH_KEY_COUNT, NULL, "iterations of burn-in (the lesser of 1000 and M/2)",
     "burn_in burnin burn-in burn warmup warm_up num_warmup tune MO"},
    {"quantiles", MH_KEY_VECTOR, "[2.5, 50, 97.5]", "to report, in percent", "percentiles probs Q"},
    {"start", MH_KEY_VECTOR | MH_KEY_TEXT | MH_KEY_MAP, "auto", "where the chains begin",
     "init inits initial initial_values x0"},
    {"seed", MH_KEY_COUNT, NULL, "0 to 2^53 - 1 (a fresh one, which is recorded)",
     "random_seed rng_seed"},
    {"thin", MH_KEY_COUNT, "1", "store every thin-th iteration", "thinning"},
    {"derived", MH_KEY_MAP, NULL, "expressions to store and summarise, by name",
     "generated generated_quantities"},
    {"convergence", MH_KEY_MAP, "{}", "what converged means, and whether to stop there",
     "stop rhat ess"},
    {"tempering", MH_KEY_TEXT | MH_KEY_BOOL | MH_KEY_MAP, NULL, "parallel tempering (off)",
     "temperatures betas"},
    {"output", MH_KEY_MAP, "{}", "where the run is written, and what else", "out dir export"},
    {0}};

const mh_key mh_convergence_keys[] = {
    {"rhat", MH_KEY_NUMBER, "1.01", "the most that rhat_rank may be", "r_hat rhat_rank"},
    {"ess", MH_KEY_NUMBER, "400", "the least that ess_bulk and ess_tail may be",
     "neff n_eff ess_bulk ess_tail"},
    {"stop", MH_KEY_BOOL, "false", "end the run once it has converged; M is then a ceiling", NULL},
    {0}};

const mh_key mh_output_keys[] = {
    {"dir", MH_KEY_TEXT, NULL, "the run directory (out/<spec name>)", "directory path folder"},
    {"export", MH_KEY_TEXT | MH_KEY_LIST, "[csv]", "any of csv, stan, coda and report",
     "format formats"},
    {0}};

static mh_status resolve(mh_arena *arena, mh_value *map, const mh_key *keys, const char *owner,
                         mh_error *error) {
    return mh_keys_resolve(arena, map, (const mh_key *const[]){keys, NULL}, owner, error);
}

static void put_count(mh_arena *arena, mh_spec *spec, const char *key, uint64_t count) {
    char *text = mh_arena_format(arena, "%" PRIu64, count);
    mh_value_put(arena, spec->root, key, mh_value_new_scalar(arena, text, MH_NOWHERE));
}

mh_place mh_spec_place(const mh_spec *spec, const char *key) {
    const mh_value *value = mh_value_find(spec->root, key);
    return value && value->place.source ? value->place : (mh_place){spec->root->place.source, 0, 0};
}

static bool is_given(const mh_spec *spec, const char *key) {
    const mh_value *value = mh_value_find(spec->root, key);
    return value && value->kind != MH_VALUE_NULL;
}

static mh_status read_count(const mh_spec *spec, const char *key, uint64_t least, uint64_t most,
                            uint64_t *count, mh_error *error) {
    return mh_value_count(mh_value_find(spec->root, key), least, most, count, error);
}

static mh_status read_convergence(mh_arena *arena, mh_spec *spec, mh_error *error) {
    mh_value *map = mh_value_find(spec->root, "convergence");
    mh_convergence *wanted = &spec->convergence;
    MH_TRY(resolve(arena, map, mh_convergence_keys, "convergence", error));
    const mh_value *rhat = mh_value_find(map, "rhat");
    MH_TRY(mh_value_number(rhat, MH_FINITE, &wanted->rhat, error));
    if (wanted->rhat <= 1)
        return MH_REFUSE(error, rhat->place, "rhat is %s; it must be above 1, as 1.01 is",
                         rhat->text);
    MH_TRY(mh_value_number(mh_value_find(map, "ess"), MH_NON_NEGATIVE, &wanted->ess, error));
    return mh_value_bool(mh_value_find(map, "stop"), &wanted->stop, error);
}

static mh_status check_burn_in(const mh_spec *spec, mh_error *error) {
    if (spec->burn_in < spec->length)
        return MH_OK;
    return MH_REFUSE(error, mh_spec_place(spec, spec->burn_in_given ? "M0" : "M"),
                     "M0 is %" PRIu64 " and M is %" PRIu64
                     "; M0 must be less than M, which counts the burn-in too",
                     spec->burn_in, spec->length);
}

static mh_status read_sizes(mh_arena *arena, mh_spec *spec, mh_error *error) {
    uint64_t chains;
    MH_TRY(read_count(spec, "N", 1, MOST_CHAINS, &chains, error));
    spec->chains = chains;
    MH_TRY(read_count(spec, "thin", 1, LARGEST_COUNT, &spec->thin, error));
    if (!is_given(spec, "M"))
        put_count(arena, spec, "M", spec->convergence.stop ? DEFAULT_CEILING : DEFAULT_LENGTH);
    MH_TRY(read_count(spec, "M", 1, LARGEST_COUNT, &spec->length, error));
    spec->burn_in_given = is_given(spec, "M0");
    if (!spec->burn_in_given)
        put_count(arena, spec, "M0",
                  spec->length / 2 < DEFAULT_BURN_IN ? spec->length / 2 : DEFAULT_BURN_IN);
    MH_TRY(read_count(spec, "M0", 0, LARGEST_COUNT, &spec->burn_in, error));
    return check_burn_in(spec, error);
}

static uint64_t fresh_seed(void) {
    uint64_t bits;
    if (getrandom(&bits, sizeof bits, GRND_NONBLOCK) != sizeof bits) {
        struct timespec now;
        clock_gettime(CLOCK_REALTIME, &now);
        bits = ((uint64_t)now.tv_sec << 30 | (uint64_t)now.tv_nsec) ^ (uint64_t)getpid() << 31;
    }
    return bits & LARGEST_COUNT;
}

static mh_status read_seed(mh_arena *arena, mh_spec *spec, mh_error *error) {
    spec->seed_given = is_given(spec, "seed");
    mh_spec_inherit_seed(arena, spec, fresh_seed());
    return read_count(spec, "seed", 0, LARGEST_COUNT, &spec->seed, error);
}

static mh_status read_quantiles(mh_arena *arena, mh_spec *spec, mh_error *error) {
    const mh_value *list = mh_value_find(spec->root, "quantiles");
    if (list->kind == MH_VALUE_LIST && list->count == 0)
        return MH_OK;
    MH_TRY(mh_value_vector(arena, list, MH_FINITE, &spec->quantile_count, &spec->quantiles, error));
    for (size_t i = 0; i < spec->quantile_count; i++) {
        const mh_value *item = list->kind == MH_VALUE_LIST ? list->items[i] : list;
        if (spec->quantiles[i] < 0 || spec->quantiles[i] > 100)
            return MH_REFUSE(error, item->place,
                             "a quantile is %s; quantiles are in percent, from 0 to 100",
                             item->text);
    }
    return MH_OK;
}

static mh_status read_output(mh_arena *arena, mh_spec *spec, mh_error *error) {
    mh_value *map = mh_value_find(spec->root, "output");
    MH_TRY(resolve(arena, map, mh_output_keys, "output", error));
    mh_value *directory = mh_value_find(map, "dir");
    if (directory)
        MH_TRY(mh_value_path(arena, directory, &spec->directory, error));

    const char **names = NULL;
    size_t count = 0;
    for (size_t i = 0; i == 0 || names[i - 1]; i++)
        MH_APPEND(arena, names, count, mh_output_name(i));
    const mh_value *exports = mh_value_find(map, "export");
    bool is_list = exports->kind == MH_VALUE_LIST;
    for (size_t i = 0; i < (is_list ? exports->count : 1); i++) {
        size_t index;
        MH_TRY(mh_value_choice(is_list ? exports->items[i] : exports, names, &index, error));
        spec->exports |= 1U << index;
    }
    return MH_OK;
}

/* In the order of the table, so that the resolved spec is the same however it was written. */
static void sort_keys(mh_arena *arena, mh_spec *spec) {
    mh_value *sorted = mh_value_new_map(arena, spec->root->place);
    for (const mh_key *key = mh_spec_keys; key->name; key++)
        if (is_given(spec, key->name))
            mh_value_put(arena, sorted, key->name, mh_value_find(spec->root, key->name));
    spec->root = sorted;
}

static mh_status parse(mh_arena *arena, const mh_spec_input *input, mh_value **root,
                       mh_error *error) {
    MH_TRY(mh_yaml_parse(arena, input->source, root, error));
    if ((*root)->kind == MH_VALUE_NULL)
        *root = mh_value_new_map(arena, (mh_place){input->source, 0, 0});
    if ((*root)->kind != MH_VALUE_MAP)
        return MH_REFUSE(error, (*root)->place,
                         "this is no spec; a spec is a map of keys, as in 'target: normal'");
    for (size_t i = 0; i < input->setting_count; i++)
        MH_TRY(mh_yaml_set(arena, *root, input->settings[i], error));
    if (input->seed) {
        mh_value *seed = mh_value_new_scalar(arena, input->seed, MH_NOWHERE);
        mh_value_put(arena, *root, "seed", seed);
    }
    return MH_OK;
}

mh_status mh_spec_read(mh_arena *arena, const mh_spec_input *input, mh_spec *spec,
                       mh_error *error) {
    *spec = (mh_spec){0};
    MH_TRY(parse(arena, input, &spec->root, error));
    MH_TRY(resolve(arena, spec->root, mh_spec_keys, "the spec", error));
    MH_TRY(read_convergence(arena, spec, error));
    MH_TRY(read_sizes(arena, spec, error));
    MH_TRY(read_seed(arena, spec, error));
    MH_TRY(read_quantiles(arena, spec, error));
    MH_TRY(read_output(arena, spec, error));
    sort_keys(arena, spec);
    return MH_OK;
}

void mh_spec_inherit_seed(mh_arena *arena, mh_spec *spec, uint64_t seed) {
    if (spec->seed_given)
        return;
    spec->seed = seed;
    put_count(arena, spec, "seed", seed);
}

mh_status mh_spec_inherit_burn_in(mh_arena *arena, mh_spec *spec, uint64_t burn_in,
                                  mh_error *error) {
    if (spec->burn_in_given)
        return MH_OK;
    spec->burn_in = burn_in;
    put_count(arena, spec, "M0", burn_in);
    return check_burn_in(spec, error);
}

void mh_spec_fix_length(mh_arena *arena, mh_spec *spec, uint64_t length) {
    put_count(arena, spec, "M", length);
    mh_value_put(arena, mh_value_find(spec->root, "convergence"), "stop",
                 mh_value_new_scalar(arena, "false", MH_NOWHERE));
}

char *mh_spec_print(mh_arena *arena, const mh_spec *spec) {
    mh_value *output = mh_value_new_map(arena, MH_NOWHERE);
    mh_value_put(arena, output, "export",
                 mh_value_find(mh_value_find(spec->root, "output"), "export"));
    mh_value *copy = mh_value_new_map(arena, MH_NOWHERE);
    for (size_t i = 0; i < spec->root->count; i++) {
        const char *key = spec->root->keys[i]->text;
        mh_value_put(arena, copy, key, strcmp(key, "output") == 0 ? output : spec->root->items[i]);
    }
    return mh_yaml_print(arena, copy);
}

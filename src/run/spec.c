#include "run/spec.h"

#include <inttypes.h>
#include <string.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

#include "input/yaml.h"
#include "run/measurement.h"
#include "run/output.h"
#include "store/export.h"

#define LARGEST_COUNT ((UINT64_C(1) << 53) - 1) /* what survives any JSON tool */

enum { DEFAULT_LENGTH = 2000, DEFAULT_BURN_IN = 1000, MOST_CHAINS = 1000000 };

const mh_key mh_spec_keys[] = {
    {"target", MH_KEY_TEXT | MH_KEY_MAP | MH_KEY_REQUIRED, NULL, "the density to sample",
     "model density distribution posterior"},
    {"jump", MH_KEY_TEXT | MH_KEY_MAP, "auto", "how a chain proposes its next point",
     "proposal sampler kernel algorithm method"},
    {"M", MH_KEY_COUNT | MH_KEY_AUTO, NULL,
     "iterations of each chain, burn-in included (2000), or auto to run until converged",
     "iterations iter n_iter niter length steps samples num_samples n_samples draws"},
    {"N", MH_KEY_COUNT, "16", "chains", "chains n_chains nchains num_chains walkers"},
    {"M0", MH_KEY_COUNT | MH_KEY_AUTO, NULL,
     "iterations of burn-in, or auto (auto if M is; else the lesser of 1000 and M/2)",
     "burn_in burnin burn-in burn warmup warm_up num_warmup tune MO"},
    {"quantiles", MH_KEY_VECTOR, "[2.5, 50, 97.5]", "the quantiles to report, in percent",
     "percentiles probs Q"},
    {"coverage", MH_KEY_VECTOR, NULL, "the shortest intervals to report, in percent",
     "interval intervals credible hdi hpd coverage_probability"},
    {"start", MH_KEY_VECTOR | MH_KEY_TEXT | MH_KEY_MAP, "auto", "where the chains begin",
     "init inits initial initial_values x0"},
    {"seed", MH_KEY_COUNT, NULL, "0 to 2^53 - 1 (a fresh one, which is recorded)",
     "random_seed rng_seed"},
    {"thin", MH_KEY_COUNT | MH_KEY_AUTO, "1", "store every thin-th iteration (auto if M is)",
     "thinning"},
    {"derived", MH_KEY_MAP, NULL, "expressions to store and summarise, by name",
     "generated generated_quantities"},
    {"budget", MH_KEY_BOOL, NULL, "give each derived value's uncertainty budget (false)",
     "sensitivity sensitivities uncertainty_budget"},
    {"convergence", MH_KEY_MAP, "{}", "what converged means, and whether to stop there",
     "stop rhat ess digits"},
    {"tempering", MH_KEY_TEXT | MH_KEY_OFF | MH_KEY_MAP, NULL,
     "parallel tempering: off, auto, or a map with temperatures or betas (off)",
     "temperatures betas"},
    {"search", MH_KEY_TEXT | MH_KEY_OFF, NULL,
     "how hard modes are sought: auto, off or thorough (auto)", "modes optimise optimize explore"},
    {"evidence", MH_KEY_BOOL, NULL, "estimate the log marginal likelihood (false)",
     "marginal_likelihood log_evidence logz bridge_sampling"},
    {"output", MH_KEY_MAP, "{}", "where the run is written, and what else", "out dir export"},
    {0}};

const mh_key mh_convergence_keys[] = {
    {"rhat", MH_KEY_NUMBER, "1.01", "the most that rhat_rank may be", "r_hat rhat_rank"},
    {"ess", MH_KEY_NUMBER, "400", "the least that ess_bulk and ess_tail may be",
     "neff n_eff ess_bulk ess_tail"},
    {"digits", MH_KEY_COUNT, NULL,
     "the digits of its sd to which each derived value's figures must be good",
     "ndig significant_digits precision tolerance"},
    {"stop", MH_KEY_BOOL, "false",
     "end the run once it has converged, with M as a ceiling (true if M is auto)", NULL},
    {0}};

const mh_key mh_output_keys[] = {
    {"dir", MH_KEY_TEXT, NULL, "the run directory (out/<spec name>)", "directory path folder"},
    {"export", MH_KEY_TEXT | MH_KEY_LIST, "[csv]",
     "any of csv, stan, coda, getdist and report; or auto: csv if under 100 MB (auto if M is)",
     "format formats"},
    {"burn_in", MH_KEY_BOOL, NULL, "store the rows of burn-in (unless M is auto)",
     "burnin warmup save_warmup"},
    {"columns", MH_KEY_TEXT | MH_KEY_LIST, NULL,
     "the transformed and generated variables to store: all, none or their names (all)",
     "pars variables monitor keep"},
    {0}};

static mh_status resolve(mh_arena *arena, mh_value *map, const mh_key *keys, const char *owner,
                         mh_error *error) {
    return mh_keys_resolve(arena, map, (const mh_key *const[]){keys, NULL}, owner, error);
}

static void put_word(mh_arena *arena, mh_value *map, const char *key, const char *word) {
    mh_value_put(arena, map, key, mh_value_new_scalar(arena, word, MH_NOWHERE));
}

static void put_count(mh_arena *arena, mh_spec *spec, const char *key, uint64_t count) {
    put_word(arena, spec->root, key, mh_arena_format(arena, "%" PRIu64, count));
}

mh_place mh_spec_place(const mh_spec *spec, const char *key) {
    const mh_value *value = mh_value_find(spec->root, key);
    return value && value->place.source ? value->place : (mh_place){spec->root->place.source, 0, 0};
}

static bool has_value(const mh_value *map, const char *key) {
    const mh_value *value = mh_value_find(map, key);
    return value && value->kind != MH_VALUE_NULL;
}

static bool is_given(const mh_spec *spec, const char *key) {
    return has_value(spec->root, key);
}

static mh_status read_count(const mh_spec *spec, const char *key, uint64_t least, uint64_t most,
                            uint64_t *count, mh_error *error) {
    return mh_value_count(mh_value_find(spec->root, key), least, most, count, error);
}

static bool is_auto(const mh_spec *spec, const char *key) {
    return mh_value_is(mh_value_find(spec->root, key), "auto");
}

/* Leaves *count alone if the key is `auto`. */
static mh_status read_size(const mh_spec *spec, const char *key, uint64_t least, uint64_t *count,
                           mh_error *error) {
    return is_auto(spec, key) ? MH_OK : read_count(spec, key, least, LARGEST_COUNT, count, error);
}

static mh_status read_convergence(mh_arena *arena, mh_spec *spec, mh_error *error) {
    mh_value *map = mh_value_find(spec->root, "convergence");
    mh_convergence *wanted = &spec->convergence;
    wanted->is_auto = is_auto(spec, "M");
    bool is_implied = wanted->is_auto && !has_value(map, "stop");
    MH_TRY(resolve(arena, map, mh_convergence_keys, "convergence", error));
    const mh_value *rhat = mh_value_find(map, "rhat");
    MH_TRY(mh_value_number(rhat, MH_FINITE, &wanted->rhat, error));
    if (wanted->rhat <= 1)
        return MH_REFUSE(error, rhat->place, "rhat is %s; it must be above 1, as 1.01 is",
                         rhat->text);
    MH_TRY(mh_value_number(mh_value_find(map, "ess"), MH_NON_NEGATIVE, &wanted->ess, error));
    if (is_implied)
        put_word(arena, map, "stop", "true");
    const mh_value *stop = mh_value_find(map, "stop");
    MH_TRY(mh_value_bool(stop, &wanted->stop, error));
    if (wanted->is_auto && !wanted->stop)
        return MH_REFUSE(error, stop->place,
                         "M is auto and convergence.stop is false, so nothing would end the run; "
                         "leave stop out, or give M a number");
    return MH_OK;
}

static mh_status check_burn_in(const mh_spec *spec, mh_error *error) {
    if (spec->burn_in < spec->length || spec->convergence.is_auto)
        return MH_OK;
    if (spec->sizing.burn_in_is_auto)
        return MH_REFUSE(error, mh_spec_place(spec, "M"),
                         "M is %" PRIu64 ", and M0: auto takes at least %" PRIu64
                         " iterations; raise M, which counts the burn-in too",
                         spec->length, spec->burn_in);
    return MH_REFUSE(error, mh_spec_place(spec, spec->burn_in_given ? "M0" : "M"),
                     "M0 is %" PRIu64 " and M is %" PRIu64
                     "; M0 must be less than M, which counts the burn-in too",
                     spec->burn_in, spec->length);
}

static mh_status read_sizes(mh_arena *arena, mh_spec *spec, mh_error *error) {
    uint64_t chains;
    MH_TRY(read_count(spec, "N", 1, MOST_CHAINS, &chains, error));
    spec->chains = chains;
    if (!is_given(spec, "M"))
        put_count(arena, spec, "M", spec->convergence.stop ? MH_USUAL_CEILING : DEFAULT_LENGTH);
    spec->length = MH_USUAL_CEILING;
    MH_TRY(read_size(spec, "M", 1, &spec->length, error));
    spec->burn_in_given = is_given(spec, "M0");
    if (!spec->burn_in_given && spec->convergence.is_auto)
        put_word(arena, spec->root, "M0", "auto");
    else if (!spec->burn_in_given)
        put_count(arena, spec, "M0",
                  spec->length / 2 < DEFAULT_BURN_IN ? spec->length / 2 : DEFAULT_BURN_IN);
    spec->sizing.burn_in_is_auto = is_auto(spec, "M0");
    spec->burn_in = mh_burn_in_first();
    MH_TRY(read_size(spec, "M0", 0, &spec->burn_in, error));
    return check_burn_in(spec, error);
}

/* Burn-in finds the thinning, so none of its own rows can be stored. */
static bool can_find_thin(const mh_spec *spec) {
    return spec->sizing.burn_in_is_auto && spec->sizing.skips_burn_in;
}

static mh_status read_thin(mh_arena *arena, mh_spec *spec, bool is_auto_wanted, mh_error *error) {
    if (!spec->thin_given)
        put_word(arena, spec->root, "thin", is_auto_wanted && can_find_thin(spec) ? "auto" : "1");
    spec->sizing.thin_is_auto = is_auto(spec, "thin");
    if (spec->sizing.thin_is_auto && !can_find_thin(spec))
        return MH_REFUSE(error, mh_spec_place(spec, "thin"),
                         "thin: auto needs M0: auto and output.burn_in: false; give those, or "
                         "give thin a number");
    spec->thin = 1;
    return read_size(spec, "thin", 1, &spec->thin, error);
}

/* A spec that uses neither this key nor M: auto is resolved without it. */
static void set_skipping(mh_arena *arena, mh_spec *spec, bool skips) {
    mh_value *map = mh_value_find(spec->root, "output");
    spec->sizing.skips_burn_in = skips;
    if (skips || spec->convergence.is_auto)
        put_word(arena, map, "burn_in", skips ? "false" : "true");
    else
        mh_value_remove(map, "burn_in");
}

static mh_status read_storing(mh_arena *arena, mh_spec *spec, mh_error *error) {
    const mh_value *given = mh_value_find(mh_value_find(spec->root, "output"), "burn_in");
    bool stores = !spec->convergence.is_auto;
    if (given)
        MH_TRY(mh_value_bool(given, &stores, error));
    set_skipping(arena, spec, !stores);
    spec->storing_given = given != NULL;
    return read_thin(arena, spec, spec->convergence.is_auto, error);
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

/* The default is left out, so that writing it makes no other run. */
static mh_status read_search(mh_spec *spec, mh_error *error) {
    static const char *const words[] = {"auto", "off", "thorough", NULL};
    size_t effort = MH_SEARCH_AUTO;
    if (mh_value_is(mh_value_find(spec->root, "search"), "false")) /* a YAML 1.1 tool's `off` */
        effort = MH_SEARCH_OFF;
    else if (is_given(spec, "search"))
        MH_TRY(mh_value_choice(mh_value_find(spec->root, "search"), words, &effort, error));
    spec->search = (mh_search_effort)effort;
    if (spec->search == MH_SEARCH_AUTO)
        mh_value_remove(spec->root, "search");
    return MH_OK;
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
    if (spec->convergence.is_auto && !has_value(map, "export"))
        put_word(arena, map, "export", "auto");
    MH_TRY(resolve(arena, map, mh_output_keys, "output", error));
    mh_value *directory = mh_value_find(map, "dir");
    if (directory)
        MH_TRY(mh_value_path(arena, directory, &spec->directory, error));

    const char **names = NULL;
    size_t count = 0;
    for (size_t i = 0; i == 0 || names[i - 1]; i++)
        MH_APPEND(arena, names, count, mh_output_name(i));
    const mh_value *exports = mh_value_find(map, "export");
    spec->exports_if_small = mh_value_is(exports, "auto");
    if (spec->exports_if_small) {
        spec->exports = 1U << MH_EXPORT_CSV;
        return MH_OK;
    }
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

static mh_value *file_name(mh_arena *arena, const char *key, const char *path) {
    mh_value *name = mh_value_new_scalar(arena, path, MH_NOWHERE);
    name->name = key;
    return name;
}

static mh_value *spec_of_program(mh_arena *arena, const char *path) {
    mh_value *root = mh_value_new_map(arena, MH_NOWHERE);
    mh_value *target = mh_value_new_map(arena, MH_NOWHERE);
    put_word(arena, target, "type", "stan");
    mh_value_put(arena, target, "file", file_name(arena, "file", path));
    mh_value_put(arena, root, "target", target);
    put_word(arena, root, "M", "auto");
    return root;
}

/* A target that is missing or is no map is refused later. */
static void put_data(mh_arena *arena, const mh_spec_input *input, mh_value *target) {
    if (!target || input->data_count == 0)
        return;
    mh_value_expand_type(arena, target);
    mh_value *list = MH_NEW(arena, mh_value, 1);
    list->kind = MH_VALUE_LIST;
    for (size_t i = 0; i < input->data_count; i++)
        MH_APPEND(arena, list->items, list->count, file_name(arena, "data", input->data[i]));
    if (target->kind == MH_VALUE_MAP)
        mh_value_put(arena, target, "data", list->count > 1 ? list : list->items[0]);
}

static mh_status parse(mh_arena *arena, const mh_spec_input *input, mh_value **root,
                       mh_error *error) {
    if (input->program)
        *root = spec_of_program(arena, input->program);
    else
        MH_TRY(mh_yaml_parse(arena, input->source, root, error));
    if ((*root)->kind == MH_VALUE_NULL)
        *root = mh_value_new_map(arena, (mh_place){input->source, 0, 0});
    if ((*root)->kind != MH_VALUE_MAP)
        return MH_REFUSE(error, (*root)->place,
                         "this is no spec; a spec is a map of keys, as in 'target: normal'");
    put_data(arena, input, mh_value_find(*root, "target"));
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
    spec->thin_given = is_given(spec, "thin");
    MH_TRY(resolve(arena, spec->root, mh_spec_keys, "the spec", error));
    MH_TRY(read_convergence(arena, spec, error));
    MH_TRY(read_sizes(arena, spec, error));
    MH_TRY(read_seed(arena, spec, error));
    MH_TRY(read_search(spec, error));
    if (is_given(spec, "evidence"))
        MH_TRY(mh_value_bool(mh_value_find(spec->root, "evidence"), &spec->evidence, error));
    MH_TRY(read_quantiles(arena, spec, error));
    MH_TRY(mh_measurement_read(arena, spec, error));
    MH_TRY(read_output(arena, spec, error));
    MH_TRY(read_storing(arena, spec, error));
    sort_keys(arena, spec);
    return MH_OK;
}

void mh_spec_inherit_seed(mh_arena *arena, mh_spec *spec, uint64_t seed) {
    if (spec->seed_given)
        return;
    spec->seed = seed;
    put_count(arena, spec, "seed", seed);
}

mh_status mh_spec_inherit_sizes(mh_arena *arena, mh_spec *spec, uint64_t burn_in, mh_sizing sizing,
                                mh_error *error) {
    if (!spec->burn_in_given) {
        spec->sizing.burn_in_is_auto = sizing.burn_in_is_auto;
        if (sizing.burn_in_is_auto)
            put_word(arena, spec->root, "M0", "auto");
        else
            put_count(arena, spec, "M0", burn_in);
    }
    if (!spec->burn_in_given || (spec->sizing.burn_in_is_auto && sizing.burn_in_is_auto))
        spec->burn_in = burn_in;
    if (!spec->storing_given)
        set_skipping(arena, spec, sizing.skips_burn_in);
    MH_TRY(read_thin(arena, spec, sizing.thin_is_auto, error));
    return check_burn_in(spec, error);
}

void mh_spec_drop_burn_in(mh_arena *arena, mh_spec *spec) {
    if (spec->burn_in_given && !spec->sizing.burn_in_is_auto)
        return;
    put_count(arena, spec, "M0", spec->burn_in = 0);
    if (spec->sizing.thin_is_auto)
        put_count(arena, spec, "thin", spec->thin);
    spec->sizing.burn_in_is_auto = spec->sizing.thin_is_auto = false;
}

uint64_t mh_spec_unstored(const mh_spec *spec) {
    return spec->sizing.skips_burn_in ? spec->burn_in : 0;
}

size_t mh_spec_rows(const mh_spec *spec, uint64_t iterations) {
    return mh_rows_stored_after(mh_spec_unstored(spec), iterations, spec->thin);
}

void mh_spec_fix_length(mh_arena *arena, mh_spec *spec, uint64_t length) {
    put_count(arena, spec, "M", length);
    put_word(arena, mh_value_find(spec->root, "convergence"), "stop", "false");
}

/* A copy of the root in which the map `outer` lacks the key `inner`. */
static mh_value *without(mh_arena *arena, const mh_value *root, const char *outer,
                         const char *inner) {
    const mh_value *map = mh_value_find(root, outer);
    mh_value *less = mh_value_new_map(arena, MH_NOWHERE);
    for (size_t i = 0; i < map->count; i++)
        if (strcmp(map->keys[i]->text, inner) != 0)
            mh_value_put(arena, less, map->keys[i]->text, map->items[i]);
    mh_value *copy = mh_value_new_map(arena, MH_NOWHERE);
    for (size_t i = 0; i < root->count; i++)
        mh_value_put(arena, copy, root->keys[i]->text,
                     root->items[i] == map ? less : root->items[i]);
    return copy;
}

/* `stop` goes without saying under M: auto. Said, it would make a later number for M a ceiling. */
char *mh_spec_print(mh_arena *arena, const mh_spec *spec) {
    mh_value *root = without(arena, spec->root, "output", "dir");
    return mh_yaml_print(arena,
                         is_auto(spec, "M") ? without(arena, root, "convergence", "stop") : root);
}

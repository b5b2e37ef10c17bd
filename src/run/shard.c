#include "run/shard.h"

#include <stdlib.h>
#include <string.h>

#include "base/size.h"

enum { MOST_DIGITS = 9 };

/* Ranks count from 0. mpirun comes first, as it leaves Slurm's variables of the job around it.
 * SLURM_NTASKS is no guide: a batch script has it though only one copy of the script runs. */
static const struct {
    const char *rank, *size;
} LAUNCHERS[] = {{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
                 {"PMI_RANK", "PMI_SIZE"},
                 {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"}};

/* What follows the number that `text` begins with, or NULL if there is none. */
static const char *parse_count(const char *text, size_t *count) {
    size_t digits = strspn(text, "0123456789");
    *count = strtoul(text, NULL, 10);
    return digits > 0 && digits <= MOST_DIGITS ? text + digits : NULL;
}

/* Leaves *count alone if the variable is not set. */
static mh_status read_variable(const char *name, size_t *count, mh_error *error) {
    const char *text = getenv(name);
    if (!text)
        return MH_OK;
    const char *rest = parse_count(text, count);
    if (!rest || *rest)
        return MH_REFUSE(error, MH_NOWHERE, "%s is '%s'; --shard auto needs a whole number there",
                         name, text);
    return MH_OK;
}

static mh_status find_in_launcher(mh_shard *shard, mh_error *error) {
    for (size_t i = 0; i < MH_COUNT(LAUNCHERS); i++) {
        if (!getenv(LAUNCHERS[i].rank) || !getenv(LAUNCHERS[i].size))
            continue;
        MH_TRY(read_variable(LAUNCHERS[i].rank, &shard->number, error));
        MH_TRY(read_variable(LAUNCHERS[i].size, &shard->count, error));
        if (shard->number++ >= shard->count)
            return MH_REFUSE(error, MH_NOWHERE, "%s is %zu; it must be below %s, which is %zu",
                             LAUNCHERS[i].rank, shard->number - 1, LAUNCHERS[i].size, shard->count);
        break;
    }
    return MH_OK;
}

static mh_status find_in_array(mh_shard *shard, mh_error *error) {
    if (!getenv("SLURM_ARRAY_TASK_ID"))
        return MH_OK;
    size_t id = 0, first = 1, step = 1, last = 0;
    MH_TRY(read_variable("SLURM_ARRAY_TASK_ID", &id, error));
    MH_TRY(read_variable("SLURM_ARRAY_TASK_MIN", &first, error));
    MH_TRY(read_variable("SLURM_ARRAY_TASK_STEP", &step, error));
    MH_TRY(read_variable("SLURM_ARRAY_TASK_MAX", &last, error));
    shard->count = step && last >= first ? (last - first) / step + 1 : 0;
    MH_TRY(read_variable("SLURM_ARRAY_TASK_COUNT", &shard->count, error));
    size_t evenly = first + (shard->count - 1) * step;
    if (step == 0 || shard->count == 0 || id < first || id > evenly || (id - first) % step != 0 ||
        (getenv("SLURM_ARRAY_TASK_MAX") && (last < evenly || last >= evenly + step)))
        return MH_REFUSE(error, MH_NOWHERE,
                         "the tasks of this Slurm array are not evenly numbered; use a range, as "
                         "in --array=1-8, or give --shard K/S");
    shard->number = (id - first) / step + 1;
    return MH_OK;
}

/* An array whose tasks each launch several processes has a shard for every process. */
static mh_status find_place(mh_shard *shard, mh_error *error) {
    mh_shard task = {0}, process = {0};
    MH_TRY(find_in_array(&task, error));
    MH_TRY(find_in_launcher(&process, error));
    if (task.count && process.count)
        *shard = (mh_shard){(task.number - 1) * process.count + process.number,
                            task.count * process.count};
    else
        *shard = task.count ? task : process;
    if (shard->count == 0)
        return MH_REFUSE(error, MH_NOWHERE,
                         "--shard auto finds no Slurm array, srun or mpirun around it; run it "
                         "under one of those, or give --shard K/S");
    return MH_OK;
}

mh_status mh_shard_parse(const char *text, mh_shard *shard, mh_error *error) {
    if (strcmp(text, "auto") == 0)
        return find_place(shard, error);
    const char *rest = parse_count(text, &shard->number);
    rest = rest && *rest == '/' ? parse_count(rest + 1, &shard->count) : NULL;
    if (!rest || *rest || shard->number == 0 || shard->number > shard->count)
        return MH_REFUSE(error, MH_NOWHERE,
                         "--shard is '%s'; it takes K/S with K from 1 to S, or auto", text);
    return MH_OK;
}

mh_status mh_shard_chains(const mh_plan *plan, mh_shard shard, mh_chain_range *chains,
                          mh_error *error) {
    const mh_spec *spec = &plan->spec;
    *chains = (mh_chain_range){0, spec->chains};
    if (shard.count == 0)
        return MH_OK;
    if (spec->convergence.is_auto)
        return MH_REFUSE(error, mh_spec_place(spec, "M"),
                         "M: auto needs all the chains, and a shard sees only its own; give M a "
                         "number, and raise it with --resume if the merged run has not converged");
    if (spec->sizing.burn_in_is_auto)
        return MH_REFUSE(error, mh_spec_place(spec, "M0"),
                         "M0: auto needs all the chains, and a shard sees only its own; give M0 a "
                         "number, such as that which a run without shards reaches");
    if (spec->convergence.stop)
        return MH_REFUSE(error,
                         mh_value_find(mh_value_find(spec->root, "convergence"), "stop")->place,
                         "convergence.stop needs all the chains, and a shard sees only its own; "
                         "give M instead, and raise it with --resume if the merged run has not "
                         "converged");
    size_t pool = mh_sampler_pool(plan->sampler), pools = mh_size_pieces(spec->chains, pool);
    if (shard.count > pools && pool == 1)
        return MH_REFUSE(error, mh_spec_place(spec, "N"),
                         "%zu shards are too many for %zu chains; use at most %zu, or raise N",
                         shard.count, spec->chains, pools);
    if (shard.count > pools)
        return MH_REFUSE(error, mh_spec_place(spec, "N"),
                         "%zu shards are too many for %zu chains that tune together in teams of "
                         "%zu; use at most %zu, raise N to %zu, or lower jump.pool",
                         shard.count, spec->chains, pool, pools, shard.count * pool);
    size_t first = (shard.number - 1) * pools / shard.count * pool;
    size_t end = shard.number * pools / shard.count * pool;
    *chains = (mh_chain_range){first, mh_size_least(end, spec->chains) - first};
    return MH_OK;
}

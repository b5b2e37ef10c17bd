#include "run/merge.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/size.h"
#include "base/text.h"
#include "input/source.h"
#include "run/directory.h"
#include "run/evidence.h"
#include "run/identity.h"
#include "run/inventory.h"
#include "run/linearisation.h"
#include "run/verify.h"

enum { BLOCK_BYTES = 16 << 20, MOST_FAULTS_SHOWN = 8, MOST_NUMBERS_SHOWN = 40 };

typedef struct {
    const char *directory;
    const mh_checkpoint *checkpoint;
    size_t first_chain, chains;
} part;

typedef struct {
    const char *directory;
    const mh_inputs *inputs;        /* of the shard that merges, or NULL */
    const mh_plan *plan;            /* the same */
    const mh_checkpoint *whole;     /* the directory's own, or NULL */
    const mh_checkpoint *reference; /* what the parts must agree with */
    part *parts;
    uint64_t length;
    size_t chains;
} merger;

/* Shards that ran apart and were copied together have no checkpoint above them. */
static mh_status find_reference(mh_arena *arena, merger *m, mh_error *error) {
    MH_TRY(mh_checkpoint_read(arena, m->directory, &m->whole, error));
    m->reference = m->whole;
    size_t count, lowest = SIZE_MAX;
    const size_t *numbers = mh_directory_list_shards(arena, m->directory, &count);
    for (size_t i = 0; i < count; i++)
        lowest = mh_size_least(lowest, numbers[i]);
    if (!m->reference && count > 0)
        MH_TRY(mh_checkpoint_read(arena, mh_directory_of_shard(arena, m->directory, lowest),
                                  &m->reference, error));
    if (!m->reference || m->reference->shards == 0)
        return MH_REFUSE(error, MH_NOWHERE,
                         "%s holds no shards; give the directory of 'mhsample run --shard'",
                         m->directory);
    return MH_OK;
}

static mh_status read_parts(mh_arena *arena, merger *m, mh_error *error) {
    m->parts = MH_NEW(arena, part, m->reference->shards);
    for (size_t i = 0; i < m->reference->shards; i++) {
        part *p = &m->parts[i];
        p->directory = mh_directory_of_shard(arena, m->directory, i + 1);
        MH_TRY(mh_checkpoint_read(arena, p->directory, &p->checkpoint, error));
        if (!p->checkpoint)
            continue;
        for (size_t t = 0; t < p->checkpoint->team_count; t++)
            p->chains += p->checkpoint->teams[t].chains;
        p->first_chain = m->chains;
        m->chains += p->chains;
        if (p->checkpoint->stop.ceiling > m->length)
            m->length = p->checkpoint->stop.ceiling;
    }
    return MH_OK;
}

/* NULL for a part that is ready. Its place is known only if all before it are `in_order`. */
static const char *find_fault(mh_arena *arena, const merger *m, const part *p, bool in_order) {
    const mh_checkpoint *own = p->checkpoint;
    const char *difference = mh_identity_difference(arena, own->identity, m->reference->identity);
    if (difference)
        return mh_arena_format(arena, "is from another spec (%s)", difference);
    if (own->shards != m->reference->shards)
        return mh_arena_format(arena, "is from another run, of %zu shards", own->shards);
    if (mh_checkpoint_is_stale_shard(m->whole, (size_t)(p - m->parts) + 1) &&
        !m->whole->forcing->repeats)
        return "is from before --force";
    if (own->iterations == 0 || own->iterations != m->length)
        return mh_arena_format(arena, "is unfinished (%" PRIu64 " of M = %" PRIu64 " iterations)",
                               own->iterations, m->length);
    if (!own->reports || (in_order && own->teams[0].first_chain != p->first_chain))
        return "holds the chains of another shard";
    return NULL;
}

static mh_status check_parts(mh_arena *arena, const merger *m, mh_error *error) {
    mh_text faults = mh_text_new(arena), absent = mh_text_new(arena);
    size_t shards = m->reference->shards, fault_count = 0, absent_count = 0;
    for (size_t i = 0; i < shards; i++) {
        const part *p = &m->parts[i];
        const char *fault =
            p->checkpoint ? find_fault(arena, m, p, fault_count + absent_count == 0) : NULL;
        if (!p->checkpoint && absent_count++ < MOST_NUMBERS_SHOWN)
            mh_text_format(&absent, "%s%zu", absent.length ? ", " : "", i + 1);
        if (fault && fault_count++ < MOST_FAULTS_SHOWN)
            mh_text_format(&faults, "\n  shard %zu %s", i + 1, fault);
    }
    if (fault_count > MOST_FAULTS_SHOWN)
        mh_text_format(&faults, "\n  and %zu more", fault_count - MOST_FAULTS_SHOWN);
    if (absent_count > 0)
        mh_text_format(&faults, "\n  shard%s %s%s %s missing", absent_count > 1 ? "s" : "",
                       absent.data, absent_count > MOST_NUMBERS_SHOWN ? " and more" : "",
                       absent_count > 1 ? "are" : "is");
    if (faults.length)
        return MH_REFUSE(error, MH_NOWHERE,
                         "cannot merge %s; run each of these with --shard K/%zu --resume:%s",
                         m->directory, shards, faults.data);
    if (m->whole && m->whole->iterations > m->length)
        return MH_REFUSE(error, MH_NOWHERE,
                         "the run in %s has been extended to %" PRIu64 " iterations, beyond its "
                         "shards' %" PRIu64 "; go on with it without --shard",
                         m->directory, m->whole->iterations, m->length);
    return MH_OK;
}

static mh_status verify_parts(const merger *m, size_t columns, mh_error *error) {
    for (const part *p = m->parts; p < m->parts + m->reference->shards; p++) {
        mh_arena *scratch = mh_arena_new(NULL);
        mh_ledger *ledger;
        mh_status status = mh_ledger_verify(scratch, p->directory, p->chains, columns,
                                            &p->checkpoint->mark, &ledger, error);
        mh_arena_free(scratch);
        MH_TRY(status);
    }
    return MH_OK;
}

/* A part is opened anew for each block, so that a thousand need no more descriptors than two. */
static mh_status read_part(const part *p, size_t columns, size_t first_row, size_t rows,
                           mh_team_output own, mh_error *error) {
    mh_arena *scratch = mh_arena_new(NULL);
    mh_store_reader *reader;
    size_t held;
    mh_status status =
        mh_store_open_reader(scratch, p->directory, p->chains, columns, &reader, &held, error);
    if (status == MH_OK)
        status =
            mh_store_read(reader, first_row, rows, own.draws, own.log_density, own.accepted, error);
    mh_arena_free(scratch);
    return status;
}

static void place_part(const part *p, size_t columns, size_t rows, mh_team_output own,
                       mh_team_output joined) {
    own.chains = p->chains;
    for (size_t row = 0; row < rows; row++) {
        mh_team_output from = mh_buffer_at(own, columns, row, 0);
        mh_team_output to = mh_buffer_at(joined, columns, row, p->first_chain);
        memcpy(to.draws, from.draws, p->chains * columns * sizeof(double));
        memcpy(to.log_density, from.log_density, p->chains * sizeof(double));
        memcpy(to.accepted, from.accepted, p->chains);
    }
}

/* Appends the rows that the ledger lacks, which after an earlier merge are only the new ones. */
static mh_status join_rows(mh_arena *arena, const merger *m, size_t columns, mh_ledger *ledger,
                           mh_error *error) {
    size_t room, total = m->parts[0].checkpoint->mark.rows;
    mh_team_output joined = mh_buffer_new(arena, m->chains, columns, BLOCK_BYTES, &room);
    mh_team_output own = mh_buffer_new(arena, m->chains, columns, BLOCK_BYTES, &room);
    for (size_t done = mh_ledger_take_mark(ledger).rows; done < total; done += room) {
        size_t rows = mh_size_least(total - done, room);
        for (const part *p = m->parts; p < m->parts + m->reference->shards; p++) {
            MH_TRY(read_part(p, columns, done, rows, own, error));
            place_part(p, columns, rows, own, joined);
        }
        MH_TRY(mh_ledger_append(ledger, rows, joined, error));
    }
    return MH_OK;
}

/* With all the teams, so that the merged run can be extended like any other. */
static mh_checkpoint join_checkpoints(mh_arena *arena, const merger *m, const cJSON **reports) {
    mh_checkpoint whole = *m->parts[0].checkpoint;
    mh_team_state *teams = NULL;
    cJSON *all = mh_json_add_array(mh_json_new(arena), "reports");
    whole.team_count = 0;
    whole.seconds = 0;
    for (const part *p = m->parts; p < m->parts + m->reference->shards; p++) {
        const mh_checkpoint *own = p->checkpoint;
        for (size_t t = 0; t < own->team_count; t++)
            MH_APPEND(arena, teams, whole.team_count, own->teams[t]);
        for (const cJSON *report = own->reports->child; report; report = report->next)
            mh_json_add_copy(all, NULL, report);
        whole.seconds += own->seconds;
        whole.code_path = mh_checkpoint_join_paths(whole.code_path, own->code_path);
    }
    whole.teams = teams;
    whole.reports = NULL;
    *reports = all;
    return whole;
}

static mh_status read_spec(mh_arena *arena, const merger *m, mh_spec *spec, mh_error *error) {
    mh_spec_input input = {0};
    MH_TRY(mh_source_read(arena, mh_file_join(arena, m->parts[0].directory, mh_spec_file),
                          MH_NOWHERE, &input.source, error));
    MH_TRY(mh_spec_read(arena, &input, spec, error));
    if (spec->length != m->length)
        mh_spec_fix_length(arena, spec, m->length);
    return MH_OK;
}

/* The one use that a merge has for the target. If that no longer opens, the draws still count. */
static void add_budget(mh_arena *arena, const merger *m, const mh_run_options *options,
                       mh_record *record) {
    mh_plan plan = {0};
    mh_error error;
    if (read_spec(arena, m, &plan.spec, &error) == MH_OK &&
        mh_plan_open_target(arena, options->threads, &plan, &error) == MH_OK &&
        plan.target.dimension == record->sampled && plan.target.derived == record->derived &&
        mh_linearisation_find(arena, &plan, m->directory, record, &error) == MH_OK)
        return;
    record->linearisation = NULL;
    options->warn(
        "the budget is left out, as the target does not open here as it did for the shards");
}

/* It takes calls of the target: `merge` makes none, and a shard has ended its workers. */
static mh_status add_evidence(mh_arena *arena, const merger *m, const mh_run_options *options,
                              mh_record *record, mh_error *error) {
    mh_evidence evidence;
    mh_status status = m->plan && !m->plan->target.is_costly
                           ? mh_run_weigh_evidence(m->plan, m->directory, record, &evidence, error)
                           : MH_INTERRUPTED;
    if (status == MH_OK)
        mh_run_record_evidence(arena, &evidence, record);
    if (status != MH_INTERRUPTED)
        return status;
    options->warn("log_evidence is yet to be found; run the spec with --resume and no --shard");
    return MH_OK;
}

static mh_status join(mh_arena *arena, const merger *m, const mh_spec *spec,
                      const mh_run_options *options, mh_outcome *outcome, mh_error *error) {
    mh_record *record = &outcome->record;
    MH_TRY(mh_record_read(arena, m->parts[0].directory, record, error));
    MH_TRY(verify_parts(m, record->columns, error));
    mh_ledger *ledger;
    mh_ledger_mark mark = m->whole ? m->whole->mark : (mh_ledger_mark){0};
    MH_TRY(
        mh_ledger_verify(arena, m->directory, m->chains, record->columns, &mark, &ledger, error));
    MH_TRY(mh_inventory_remove_drafts(m->directory, MH_FILES_ALL, error));
    if (!m->whole) /* so that what follows is known to be a run's */
        MH_TRY(mh_checkpoint_write_common(arena, m->directory, m->reference, NULL, error));
    MH_TRY(mh_output_begin(arena, m->directory, spec,
                           mh_inputs_keep_spec(arena, m->inputs, m->directory), error));
    MH_TRY(mh_supervision_hand_on(arena, m->parts[0].directory, m->directory, error));
    MH_TRY(mh_ledger_reopen(arena, ledger, error));
    MH_TRY(join_rows(arena, m, record->columns, ledger, error));

    const cJSON *reports;
    mh_checkpoint whole = join_checkpoints(arena, m, &reports);
    whole.mark = mh_ledger_take_mark(ledger);
    record->status = "complete";
    record->chains = m->chains;
    record->length = record->iterations = m->length;
    record->note_count = 0;
    record->details = NULL;
    mh_output_record(arena, reports, whole.code_path, record);
    if (spec->has_budget)
        add_budget(arena, m, options, record);
    if (spec->evidence)
        MH_TRY(add_evidence(arena, m, options, record, error));
    MH_TRY(mh_record_write(m->directory, record, error));
    MH_TRY(mh_inventory_remove(m->directory, MH_FILES_EXPORTS, error));
    for (const part *p = m->parts; p < m->parts + m->reference->shards; p++)
        outcome->sampling_seconds = fmax(outcome->sampling_seconds, p->checkpoint->seconds);
    mh_saver *saver = mh_saver_new(arena, m->directory, ledger);
    MH_TRY(mh_saver_start(saver, &whole, error));
    return mh_output_finish(arena, spec, options, saver, outcome, error);
}

static mh_status recall_merged(mh_arena *arena, const mh_run_options *options, mh_outcome *outcome,
                               mh_error *error) {
    MH_TRY(mh_record_read(arena, outcome->directory, &outcome->record, error));
    MH_TRY(mh_run_verify(outcome->directory, &outcome->record, false, options->warn, error));
    return mh_output_recall(arena, options, outcome, error);
}

static mh_status check_room(const merger *m, const mh_spec *spec, mh_error *error) {
    size_t rows = m->whole ? m->whole->mark.rows : 0;
    return mh_inventory_check(m->directory, mh_intent_of_run(spec, m->inputs, rows), error);
}

static mh_status inspect_shards(mh_arena *arena, merger *m, mh_spec *spec, mh_error *error) {
    MH_TRY(find_reference(arena, m, error));
    MH_TRY(read_parts(arena, m, error));
    MH_TRY(check_parts(arena, m, error));
    return read_spec(arena, m, spec, error);
}

static bool is_merged(mh_arena *arena, const merger *m, const mh_spec *spec) {
    return mh_output_is_complete(arena, m->directory, spec, m->length) &&
           mh_output_has_summary(arena, m->directory, spec);
}

static mh_status merge_in_turn(mh_arena *arena, const mh_run_options *options, const mh_lock *lock,
                               const mh_job *job, bool recall, mh_outcome *outcome,
                               mh_error *error) {
    merger m = {.directory = outcome->directory,
                .inputs = job ? &job->inputs : NULL,
                .plan = job ? &job->plan : NULL};
    mh_spec spec;
    MH_TRY(inspect_shards(arena, &m, &spec, error));
    if (is_merged(arena, &m, &spec))
        return recall ? recall_merged(arena, options, outcome, error) : MH_OK;
    MH_TRY(check_room(&m, &spec, error));
    MH_TRY(mh_lock_allow_writing(lock, error));
    return join(arena, &m, &spec, options, outcome, error);
}

mh_status mh_merge(mh_arena *arena, const mh_run_options *options, mh_outcome *outcome,
                   mh_error *error) {
    /* A merge that is refused, or has nothing to write, leaves no lock where there was none. */
    if (!mh_lock_exists(arena, outcome->directory)) {
        merger m = {.directory = outcome->directory};
        mh_spec spec;
        MH_TRY(inspect_shards(arena, &m, &spec, error));
        if (is_merged(arena, &m, &spec))
            return recall_merged(arena, options, outcome, error);
        MH_TRY(check_room(&m, &spec, error));
    }
    mh_lock lock;
    MH_TRY(mh_lock_open(arena, outcome->directory, options->warn, &lock, error));
    MH_TRY(mh_lock_take(&lock, MH_LOCK_TURN, error));
    MH_TRY(mh_lock_take(&lock, MH_LOCK_TOGETHER, error));
    return merge_in_turn(arena, options, &lock, NULL, true, outcome, error);
}

/* A shard that cannot be read is not finished. It says so itself, and so does a merge by hand. */
static bool has_finished(const char *directory, size_t number, uint64_t length) {
    mh_arena *scratch = mh_arena_new(NULL);
    const mh_checkpoint *own;
    bool finished = mh_checkpoint_read(scratch, mh_directory_of_shard(scratch, directory, number),
                                       &own, &(mh_error){0}) == MH_OK &&
                    own && own->iterations == length && own->stop.ceiling == length;
    mh_arena_free(scratch);
    return finished;
}

mh_status mh_merge_if_last(mh_arena *arena, const mh_job *job, const mh_lock *lock,
                           mh_outcome *outcome, mh_error *error) {
    /* From the next one round, so that all do not read the same finished shards first. */
    mh_shard own = job->options->shard;
    for (size_t i = 1; i < own.count; i++)
        if (!has_finished(outcome->directory, (own.number - 1 + i) % own.count + 1,
                          job->plan.spec.length))
            return MH_OK;
    /* Where all shards of a finished run are started again, one of them shows its summary. */
    bool recall = job->was_finished && own.number == 1;
    return merge_in_turn(arena, job->options, lock, job, recall, outcome, error);
}

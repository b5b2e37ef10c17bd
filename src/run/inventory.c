#include "run/inventory.h"
#include "report/report.h"

#include <ctype.h>
#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "input/source.h"
#include "input/yaml.h"
#include "run/checkpoint.h"
#include "run/directory.h"
#include "run/lock.h"
#include "store/journal.h"

enum { HEAD_SIZE = 1024 };

/* A blank file holds nothing, or no more than a power cut leaves of one of ours. */
typedef enum { FOREIGN, BLANK, OURS } origin;

typedef struct kind kind;

typedef struct {
    const kind *kind;
    const char *path;
    size_t chain; /* from 1; 0 for a file of no chain */
    origin origin;
} entry;

typedef struct {
    mh_arena *arena;
    const char *directory;
    bool has_run, has_lock, has_opened_run;
    const mh_record *record; /* these two may be NULL */
    mh_store_reader *reader;
    size_t rows;
    entry *entries;
    size_t count;
} inventory;

struct kind {
    unsigned set;
    const char *folder;
    const char *name;         /* `#` stands for a chain's number */
    const char *start, *mark; /* how it begins, and what comes soon after; or else: */
    bool (*is_ours)(inventory *all, const entry *file, const char *head, size_t size);
};

static origin judge(inventory *all, const entry *file);

static void open_run(inventory *all) {
    if (all->has_opened_run)
        return;
    all->has_opened_run = true;
    mh_record *record = MH_NEW(all->arena, mh_record, 1);
    mh_error ignored;
    if (!all->has_run || mh_record_read(all->arena, all->directory, record, &ignored) != MH_OK)
        return;
    all->record = record;
    if (mh_store_open_reader(all->arena, all->directory, record->chains, record->columns,
                             &all->reader, &all->rows, &ignored) != MH_OK)
        all->reader = NULL;
}

/* NumPy writes the same header. Before there is a record, spec.yaml shows that the store is due. */
static bool is_store(inventory *all, const entry *file, const char *head, size_t size) {
    open_run(all);
    const mh_record *record = all->record;
    size_t index = 0;
    while (strcmp(mh_store_files[index], file->kind->name) != 0)
        index++;
    if (record)
        return mh_store_has_header(index, head, size, record->chains, record->columns);
    return all->has_run && mh_file_exists(mh_file_join(all->arena, all->directory, mh_spec_file)) &&
           mh_store_has_header(index, head, size, 0, 0);
}

/* Ours has the defaults filled in, and nothing that printing it again would lose. */
static bool is_spec(inventory *all, const entry *file, const char *head, size_t size) {
    static const char *const keys[] = {"jump", "M", "N", "M0", "seed", "thin", "convergence"};
    const mh_source *source;
    mh_value *root;
    mh_error ignored;
    if (!all->has_run || !memmem(head, size, "target:", 7) ||
        mh_source_read(all->arena, file->path, MH_NOWHERE, &source, &ignored) != MH_OK ||
        mh_yaml_parse(all->arena, source, &root, &ignored) != MH_OK)
        return false;
    for (size_t i = 0; i < MH_COUNT(keys); i++)
        if (!mh_value_find(root, keys[i]))
            return false;
    return strcmp(source->text, mh_yaml_print(all->arena, root)) == 0;
}

static const char *beside(const inventory *all, const entry *file, const char *name) {
    return mh_file_join(all->arena, mh_file_join(all->arena, all->directory, file->kind->folder),
                        name);
}

static bool has_our_coda_index(inventory *all, const char *path) {
    char *text;
    size_t size;
    struct stat facts;
    return all->record && stat(path, &facts) == 0 && S_ISREG(facts.st_mode) &&
           mh_file_read(all->arena, path, &text, &size, &(mh_error){0}) == MH_OK &&
           mh_export_is_coda_index(all->arena, all->record, text);
}

/* An export during burn-in leaves the chains' files empty. */
static bool is_coda_chain(inventory *all, const entry *file, const char *head, size_t size) {
    open_run(all);
    if (size == 0)
        return has_our_coda_index(all, beside(all, file, "CODAindex.txt"));
    return all->record && mh_export_is_coda_chain(all->arena, all->record, all->reader, all->rows,
                                                  file->chain - 1, head);
}

/* JAGS writes the same index for the same model, so the first chain must not be another's. */
static bool is_coda_index(inventory *all, const entry *file, const char *head, size_t size) {
    (void)head;
    (void)size;
    open_run(all);
    const kind chains = {.folder = file->kind->folder, .is_ours = is_coda_chain};
    entry first = {.kind = &chains, .path = beside(all, file, "CODAchain1.txt"), .chain = 1};
    return has_our_coda_index(all, file->path) &&
           (!mh_file_exists(first.path) || judge(all, &first) == OURS);
}

static const char JSON_START[] = "{\n\t\"format\":\t?,\n\t\"version\":\t\"";
static const char JSON_MARK[] = "\",\n\t\"status\":\t\"";

static const kind RECORD = {MH_FILES_RECORD, NULL, mh_record_file, JSON_START, JSON_MARK, NULL};
static const kind CHECKPOINT = {MH_FILES_CHECKPOINT,    NULL, mh_checkpoint_file,
                                "mhsample checkpoint ", "",   NULL};
static const kind REPORT = {
    MH_FILES_REPORT,
    NULL,
    mh_report_file,
    "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; ",
    "",
    NULL};

/* For how many bytes the head is as `start` has it, where `?` stands for a format's digit. */
static size_t agreeing(const char *head, const char *start) {
    size_t i = 0;
    while (start[i] && (start[i] == '?' ? isdigit((unsigned char)head[i]) : head[i] == start[i]))
        i++;
    return i;
}

static origin judge_head(inventory *all, const entry *file) {
    const kind *k = file->kind;
    char head[HEAD_SIZE];
    size_t size = mh_file_peek(file->path, head, sizeof head), zeros = 0;
    if (size == SIZE_MAX)
        return FOREIGN;
    bool is_marked = k->start && !k->start[agreeing(head, k->start)] && strstr(head, k->mark);
    if (is_marked || (k->is_ours && k->is_ours(all, file, head, size)))
        return OURS;
    while (zeros < size && head[zeros] == '\0')
        zeros++;
    bool is_torn = k->start && agreeing(head, k->start) == size;
    return (zeros == size || is_torn) && (all->has_run || all->has_lock) ? BLANK : FOREIGN;
}

/* A link is the user's, wherever it leads. */
static origin judge(inventory *all, const entry *file) {
    struct stat facts;
    if (lstat(file->path, &facts) != 0)
        return BLANK;
    return S_ISREG(facts.st_mode) ? judge_head(all, file) : FOREIGN;
}

/* What follows the pattern in `name`, or NULL if it does not begin so. */
static const char *match(const char *pattern, const char *name, size_t *chain) {
    for (; *pattern; pattern++)
        if (*pattern == '#' && isdigit((unsigned char)*name) && *name != '0') {
            char *end;
            *chain = strtoull(name, &end, 10);
            name = end;
        } else if (*pattern == '#' || *pattern != *name++) {
            return NULL;
        }
    return name;
}

static const char *folder_of(const inventory *all, const kind *k) {
    return k->folder ? mh_file_join(all->arena, all->directory, k->folder) : all->directory;
}

/* The drafts of 0.1.0 end in a plain .partial, so they too are known by what they hold. */
static void list_kind(inventory *all, const kind *k, bool drafts) {
    const char *folder = folder_of(all, k);
    DIR *listing = opendir(folder);
    if (!listing)
        return;
    for (const struct dirent *found; (found = readdir(listing));) {
        entry file = {.kind = k};
        const char *ending = match(k->name, found->d_name, &file.chain);
        bool is_unique = ending && drafts && mh_draft_has_ending(ending);
        if (!ending || (!is_unique && strcmp(ending, drafts ? ".partial" : "") != 0))
            continue;
        file.path = mh_file_join(all->arena, folder, found->d_name);
        file.origin = is_unique ? OURS : judge(all, &file);
        MH_APPEND(all->arena, all->entries, all->count, file);
    }
    closedir(listing);
}

/* In the order of removal: a file goes before those by which it is known. */
static const kind *list_kinds(mh_arena *arena, size_t *count) {
    const kind kinds[] = {
        {MH_FILES_SUMMARY, NULL, mh_summary_file, JSON_START, JSON_MARK, NULL},
        REPORT,
        {1 << MH_EXPORT_CSV, NULL, "chains.csv", ".chain,.iteration,burn_in__,lp__,", "", NULL},
        {1 << MH_EXPORT_CSV, NULL, "acceptance.csv", ".iteration,chain1", "", NULL},
        {1 << MH_EXPORT_STAN, "stan", "chain-#.csv", "# stan_version_major = 2\n",
         "#   algorithm = Metropolis\n", NULL},
        {1 << MH_EXPORT_CODA, "coda", "CODAchain#.txt", .is_ours = is_coda_chain},
        {1 << MH_EXPORT_CODA, "coda", "CODAindex.txt", .is_ours = is_coda_index},
        {1 << MH_EXPORT_GETDIST, "getdist", "chain_#.txt", MH_GETDIST_MARK "\n", "", NULL},
        {1 << MH_EXPORT_GETDIST, "getdist", "chain.ranges", MH_GETDIST_MARK "\n", "", NULL},
        {1 << MH_EXPORT_GETDIST, "getdist", "chain.paramnames", "", "\t" MH_GETDIST_MARK "\n",
         NULL},
        RECORD,
        {MH_FILES_STORE, NULL, mh_store_files[MH_STORE_DRAWS], .is_ours = is_store},
        {MH_FILES_STORE, NULL, mh_store_files[MH_STORE_LOG_DENSITY], .is_ours = is_store},
        {MH_FILES_STORE, NULL, mh_store_files[MH_STORE_ACCEPTED], .is_ours = is_store},
        {MH_FILES_SPEC, NULL, mh_spec_file, .is_ours = is_spec},
        {MH_FILES_JOURNAL, NULL, mh_journal_file, mh_journal_start, "", NULL},
        CHECKPOINT};
    *count = MH_COUNT(kinds);
    return mh_arena_copy(arena, kinds, *count, sizeof *kinds);
}

static bool holds(inventory *all, const kind *k) {
    entry file = {.kind = k, .path = mh_file_join(all->arena, all->directory, k->name)};
    return judge_head(all, &file) == OURS;
}

/* The caller frees its arena. */
static inventory take(const char *directory, unsigned files, bool drafts) {
    inventory all = {.arena = mh_arena_new(NULL), .directory = directory};
    all.has_run = holds(&all, &CHECKPOINT) || holds(&all, &RECORD);
    all.has_lock = mh_lock_exists(all.arena, directory);
    size_t count;
    const kind *kinds = list_kinds(all.arena, &count);
    for (const kind *k = kinds; k < kinds + count; k++)
        if (k->set & files)
            list_kind(&all, k, drafts);
    return all;
}

mh_intent mh_intent_of_run(const mh_spec *spec, const mh_inputs *inputs, size_t rows) {
    return (mh_intent){.written =
                           (MH_FILES_OF_EVERY_RUN - (rows ? MH_FILES_STORE : 0U)) | spec->exports,
                       .removed = MH_FILES_EXPORTS,
                       .chains = spec->chains,
                       .inputs = inputs,
                       .updates_spec = true};
}

static mh_status refuse_as_foreign(const char *path, mh_error *error) {
    return MH_REFUSE(error, MH_NOWHERE,
                     "%s is in the way, and is no file as mhsample wrote it; move it, or write "
                     "elsewhere",
                     path);
}

static const char *find_input(const mh_intent *intent, const entry *file) {
    const mh_inputs *inputs = intent->inputs;
    for (size_t i = 0; inputs && i < inputs->count; i++)
        if (mh_file_is_same(inputs->paths[i], file->path))
            return inputs->paths[i];
    bool is_updated =
        intent->updates_spec && file->kind->set == MH_FILES_SPEC && file->origin == OURS;
    return inputs && !is_updated && mh_file_is_same(inputs->spec, file->path) ? inputs->spec : NULL;
}

static mh_status check_entry(const inventory *all, const mh_intent *intent, const entry *file,
                             mh_error *error) {
    unsigned set = file->kind->set;
    bool collides = (set & intent->written) && file->chain <= intent->chains;
    if (set == MH_FILES_SPEC && all->has_run &&
        mh_inputs_keep_spec(all->arena, intent->inputs, all->directory))
        return MH_OK;
    const char *input = collides || file->origin == OURS ? find_input(intent, file) : NULL;
    if (input)
        return MH_REFUSE(error, MH_NOWHERE,
                         "a run in %s would write over or remove %s, which is its own input %s; "
                         "use a copy from elsewhere, or give another directory",
                         all->directory, file->path, input);
    return collides && file->origin == FOREIGN ? refuse_as_foreign(file->path, error) : MH_OK;
}

static mh_status check_all(const inventory *all, const mh_intent *intent, mh_error *error) {
    for (size_t i = 0; i < all->count; i++)
        MH_TRY(check_entry(all, intent, &all->entries[i], error));
    size_t count;
    const kind *kinds = list_kinds(all->arena, &count);
    for (const kind *k = kinds; k < kinds + count; k++)
        if ((k->set & intent->written) && mh_file_is_no_directory(folder_of(all, k)))
            return refuse_as_foreign(folder_of(all, k), error);
    return MH_OK;
}

mh_status mh_inventory_check(const char *directory, mh_intent intent, mh_error *error) {
    inventory all = take(directory, intent.written | intent.removed, false);
    mh_status status = check_all(&all, &intent, error);
    mh_arena_free(all.arena);
    return status;
}

/* An empty file may be one that the shell or mktemp has made for the purpose. */
mh_status mh_inventory_check_report(const char *path, mh_error *error) {
    static const kind PLOT = {.start = MH_REPORT_PLOT_START, .mark = ""};
    struct stat facts;
    if (stat(path, &facts) != 0 || !S_ISREG(facts.st_mode) || facts.st_size == 0 ||
        judge_head(&(inventory){0}, &(entry){.kind = &PLOT, .path = path}) == OURS ||
        judge_head(&(inventory){0}, &(entry){.kind = &REPORT, .path = path}) == OURS)
        return MH_OK;
    return refuse_as_foreign(path, error);
}

bool mh_inventory_has(const char *directory, unsigned files) {
    inventory all = take(directory, files, false);
    bool found = false;
    for (size_t i = 0; i < all.count; i++)
        found |= all.entries[i].origin == OURS;
    mh_arena_free(all.arena);
    return found;
}

static mh_status remove_listed(const char *directory, unsigned files, bool drafts,
                               mh_error *error) {
    inventory all = take(directory, files, drafts);
    mh_status status = MH_OK;
    for (size_t i = 0; i < all.count && status == MH_OK; i++) {
        const entry *file = &all.entries[i];
        bool is_needed = !drafts && (file->kind->set & MH_FILES_OF_EVERY_RUN);
        if (file->origin == FOREIGN || (file->origin == BLANK && !is_needed))
            continue;
        status = mh_file_remove(file->path, error);
        if (file->kind->folder)
            rmdir(folder_of(&all, file->kind)); /* which leaves one that holds anything */
    }
    mh_arena_free(all.arena);
    return status;
}

mh_status mh_inventory_remove_drafts(const char *directory, unsigned files, mh_error *error) {
    return remove_listed(directory, files, true, error);
}

mh_status mh_inventory_remove(const char *directory, unsigned files, mh_error *error) {
    MH_TRY(remove_listed(directory, files, true, error));
    return remove_listed(directory, files, false, error);
}

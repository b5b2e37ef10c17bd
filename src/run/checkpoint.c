#include "run/checkpoint.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "base/digest.h"
#include "base/dispatch.h"
#include "base/file.h"

enum { CHECKSUM_SIZE = 16 };
static const double PRECIOUS_SECONDS = 1;
static const char MAGIC[] = "mhsample checkpoint ";

const char mh_checkpoint_file[] = "checkpoint";
const char mh_mixed_paths[] = "mixed";

static void add_stop(cJSON *object, const mh_stop *stop) {
    mh_json_add_number(object, "on", stop->wanted.stop);
    mh_json_add_number(object, "rhat", stop->wanted.rhat);
    mh_json_add_number(object, "ess", stop->wanted.ess);
    if (stop->wanted.digits) {
        mh_json_add_number(object, "digits", stop->wanted.digits);
        mh_json_add_number(object, "levels", (double)stop->wanted.levels);
    }
    mh_json_add_number(object, "ceiling", (double)stop->ceiling);
    mh_json_add_number(object, "verdict", stop->verdict);
    mh_json_add_number(object, "next", (double)stop->next);
    mh_json_add_number(object, "suspect", (double)stop->suspect);
    mh_json_add_number(object, "mark_ess", stop->mark_ess);
    mh_json_add_number(object, "mark_rows", (double)stop->mark_rows);
    mh_json_add_number(object, "altered", stop->altered);
}

static void add_sizing(cJSON *object, const mh_checkpoint *checkpoint) {
    mh_json_add_number(object, "length_is_auto", checkpoint->stop.wanted.is_auto);
    mh_json_add_number(object, "burn_in_is_auto", checkpoint->sizing.burn_in_is_auto);
    mh_json_add_number(object, "thin_is_auto", checkpoint->sizing.thin_is_auto);
    mh_json_add_number(object, "skips_burn_in", checkpoint->sizing.skips_burn_in);
    mh_json_add_number(object, "review", checkpoint->review);
    mh_json_add_number(object, "thin", (double)checkpoint->thin);
}

static void add_team(cJSON *object, const mh_team_state *team) {
    mh_json_add_number(object, "first_chain", (double)team->first_chain);
    mh_json_add_number(object, "chains", (double)team->chains);
    mh_json_add_number(object, "format", team->is_format_1 ? 1 : MH_FORMAT);
    cJSON *regions = mh_json_add_object(object, "regions");
    for (size_t i = 0; i < team->region_count; i++)
        mh_json_add_number(regions, team->regions[i].label, (double)team->regions[i].size);
}

static void add_forcing(cJSON *object, const mh_forcing *forcing) {
    mh_json_add_text(object, "stamp", forcing->stamp);
    mh_json_add_number(object, "repeats", forcing->repeats);
    cJSON *stale = mh_json_add_array(object, "stale");
    for (size_t i = 0; i < forcing->stale_count; i++)
        mh_json_add_number(stale, NULL, (double)forcing->stale[i]);
}

static const char *print_header(mh_arena *arena, const mh_checkpoint *checkpoint) {
    cJSON *header = mh_json_new(arena);
    mh_json_add_text(header, "version", MH_VERSION);
    mh_json_add_copy(header, "identity", checkpoint->identity);
    mh_json_add_number(header, "seed", (double)checkpoint->seed);
    mh_json_add_number(header, "burn_in", (double)checkpoint->burn_in);
    mh_json_add_number(header, "shards", (double)checkpoint->shards);
    mh_json_add_text(header, "code_path", checkpoint->code_path);
    add_stop(mh_json_add_object(header, "stop"), &checkpoint->stop);
    add_sizing(mh_json_add_object(header, "sizing"), checkpoint);
    mh_json_add_number(header, "iterations", (double)checkpoint->iterations);
    mh_json_add_number(header, "seconds", checkpoint->seconds);
    mh_json_add_number(header, "rows", (double)checkpoint->mark.rows);
    for (size_t i = 0; i < MH_STORE_FILES; i++)
        mh_json_add_text(header, mh_store_files[i],
                         mh_digest_text(arena, checkpoint->mark.digests[i]));
    cJSON *teams = mh_json_add_array(header, "teams");
    for (size_t i = 0; i < checkpoint->team_count; i++)
        add_team(mh_json_add_object(teams, NULL), &checkpoint->teams[i]);
    if (checkpoint->reports)
        mh_json_add_copy(header, "reports", checkpoint->reports);
    if (checkpoint->forcing)
        add_forcing(mh_json_add_object(header, "forcing"), checkpoint->forcing);
    return mh_arena_format(arena, "%s%d\n%s", MAGIC, MH_FORMAT, mh_json_print(arena, header));
}

char *mh_checkpoint_encode(mh_arena *arena, const mh_checkpoint *checkpoint, size_t *size) {
    const char *header = print_header(arena, checkpoint);
    const mh_team_state *teams = checkpoint->teams;
    *size = strlen(header) + 1 + CHECKSUM_SIZE;
    for (size_t t = 0; t < checkpoint->team_count; t++)
        for (size_t i = 0; i < teams[t].region_count; i++)
            *size += teams[t].regions[i].size;
    char *bytes = MH_NEW(arena, char, *size);
    char *at = stpcpy(bytes, header) + 1;
    for (size_t t = 0; t < checkpoint->team_count; t++)
        for (size_t i = 0; i < teams[t].region_count; i++)
            if (teams[t].regions[i].size)
                at = mempcpy(at, teams[t].regions[i].memory, teams[t].regions[i].size);
    memcpy(at, mh_digest_text(arena, mh_digest_of(bytes, *size - CHECKSUM_SIZE)), CHECKSUM_SIZE);
    return bytes;
}

/* Reads on after a fault, with harmless values, so that `sound` need be tested only once. */
typedef struct {
    mh_arena *arena;
    char *body;
    size_t body_size;
    long format;
    bool sound;
} reader;

static double number_up_to(reader *in, const cJSON *item, double most) {
    double value = mh_json_number(item);
    bool fits = value >= 0 && value <= most;
    in->sound &= fits;
    return fits ? value : 0;
}

static double number(reader *in, const cJSON *object, const char *name) {
    return number_up_to(in, mh_json_find(object, name), DBL_MAX);
}

static uint64_t count(reader *in, const cJSON *object, const char *name) {
    return (uint64_t)number_up_to(in, mh_json_find(object, name), 0x1p53);
}

static const char *text(reader *in, const cJSON *item) {
    in->sound &= cJSON_IsString(item) != 0;
    return cJSON_IsString(item) ? item->valuestring : "";
}

static const cJSON *first_member(reader *in, const cJSON *object) {
    in->sound &= cJSON_IsObject(object) != 0;
    return cJSON_IsObject(object) ? object->child : NULL;
}

static mh_stop read_stop(reader *in, const cJSON *object) {
    const cJSON *digits = mh_json_find(object, "digits");
    return (mh_stop){
        .wanted = {.rhat = number(in, object, "rhat"),
                   .ess = number(in, object, "ess"),
                   .digits = digits ? (unsigned)number_up_to(in, digits, MH_MOST_DIGITS) : 0,
                   .levels = digits ? count(in, object, "levels") : 0,
                   .stop = count(in, object, "on")},
        .ceiling = count(in, object, "ceiling"),
        .verdict =
            (mh_stop_verdict)number_up_to(in, mh_json_find(object, "verdict"), MH_STOP_GAVE_UP),
        .next = count(in, object, "next"),
        .suspect = count(in, object, "suspect"),
        .mark_ess = number(in, object, "mark_ess"),
        .mark_rows = count(in, object, "mark_rows"),
        .altered = count(in, object, "altered")};
}

static void read_sizing(reader *in, const cJSON *object, mh_checkpoint *checkpoint) {
    if (in->format == 1)
        return;
    checkpoint->stop.wanted.is_auto = count(in, object, "length_is_auto");
    checkpoint->sizing = (mh_sizing){.burn_in_is_auto = count(in, object, "burn_in_is_auto"),
                                     .thin_is_auto = count(in, object, "thin_is_auto"),
                                     .skips_burn_in = count(in, object, "skips_burn_in")};
    checkpoint->review =
        (mh_review)number_up_to(in, mh_json_find(object, "review"), MH_REVIEW_CUT_SHORT);
    checkpoint->thin = count(in, object, "thin");
}

static mh_team_state read_team(reader *in, const cJSON *object) {
    mh_team_state team = {.first_chain = count(in, object, "first_chain"),
                          .chains = count(in, object, "chains"),
                          .is_format_1 = in->format == 1 || count(in, object, "format") == 1};
    mh_region *regions = NULL;
    for (const cJSON *item = first_member(in, mh_json_find(object, "regions")); item;
         item = item->next) {
        size_t size = (size_t)number_up_to(in, item, (double)in->body_size);
        MH_APPEND(in->arena, regions, team.region_count, (mh_region){item->string, in->body, size});
        in->body += size;
        in->body_size -= size;
    }
    team.regions = regions;
    return team;
}

static const mh_forcing *read_forcing(reader *in, const cJSON *object) {
    if (!object)
        return NULL;
    mh_forcing forcing = {.stamp = text(in, mh_json_find(object, "stamp")),
                          .repeats = count(in, object, "repeats")};
    size_t *stale = NULL;
    const cJSON *list = mh_json_find(object, "stale");
    for (const cJSON *item = list ? list->child : NULL; item; item = item->next)
        MH_APPEND(in->arena, stale, forcing.stale_count, (size_t)number_up_to(in, item, 0x1p53));
    forcing.stale = stale;
    return mh_arena_copy(in->arena, &forcing, 1, sizeof forcing);
}

static void read_header(reader *in, const cJSON *header, mh_checkpoint *checkpoint) {
    *checkpoint = (mh_checkpoint){.identity = mh_json_find(header, "identity"),
                                  .seed = count(in, header, "seed"),
                                  .burn_in = count(in, header, "burn_in"),
                                  .shards = count(in, header, "shards"),
                                  .code_path = text(in, mh_json_find(header, "code_path")),
                                  .stop = read_stop(in, mh_json_find(header, "stop")),
                                  .iterations = count(in, header, "iterations"),
                                  .seconds = number(in, header, "seconds"),
                                  .mark.rows = count(in, header, "rows"),
                                  .reports = mh_json_find(header, "reports"),
                                  .forcing = read_forcing(in, mh_json_find(header, "forcing"))};
    read_sizing(in, mh_json_find(header, "sizing"), checkpoint);
    for (const cJSON *item = first_member(in, checkpoint->identity); item; item = item->next)
        text(in, item);
    for (size_t i = 0; i < MH_STORE_FILES; i++)
        checkpoint->mark.digests[i] =
            strtoull(text(in, mh_json_find(header, mh_store_files[i])), NULL, 16);
    mh_team_state *teams = NULL;
    const cJSON *list = mh_json_find(header, "teams");
    for (const cJSON *item = list ? list->child : NULL; item; item = item->next)
        MH_APPEND(in->arena, teams, checkpoint->team_count, read_team(in, item));
    checkpoint->teams = teams;
    in->sound &= in->body_size == 0 && (checkpoint->team_count > 0) == (checkpoint->iterations > 0);
}

static mh_status fail_as_damaged(const char *path, const char *fault, mh_error *error) {
    return MH_FAIL(error, "%s is damaged: %s; restore it, or start again with --force", path,
                   fault);
}

mh_status mh_checkpoint_decode(mh_arena *arena, const char *path, char *bytes, size_t size,
                               mh_checkpoint *checkpoint, mh_error *error) {
    size_t magic_size = strlen(MAGIC);
    if (size < magic_size + CHECKSUM_SIZE || memcmp(bytes, MAGIC, magic_size) != 0)
        return fail_as_damaged(path, "it does not begin as a checkpoint does", error);
    size -= CHECKSUM_SIZE;
    char *end = memchr(bytes, '\0', size);
    if (!end ||
        memcmp(bytes + size, mh_digest_text(arena, mh_digest_of(bytes, size)), CHECKSUM_SIZE) != 0)
        return fail_as_damaged(path, "its checksum is wrong", error);
    char *json;
    long format = strtol(bytes + magic_size, &json, 10);
    if (format < 1 || format > MH_FORMAT)
        return MH_FAIL(error, "%s has format %ld; mhsample %s reads formats 1 to %d", path, format,
                       MH_VERSION, MH_FORMAT);
    reader in = {arena, end + 1, size - (size_t)(end + 1 - bytes), format, true};
    read_header(&in, mh_json_parse(arena, json), checkpoint);
    return in.sound ? MH_OK : fail_as_damaged(path, "its header is not sound", error);
}

mh_status mh_checkpoint_read(mh_arena *arena, const char *directory,
                             const mh_checkpoint **checkpoint, mh_error *error) {
    const char *path = mh_file_join(arena, directory, mh_checkpoint_file);
    *checkpoint = NULL;
    if (!mh_file_exists(path))
        return MH_OK;
    char *bytes;
    size_t size;
    mh_checkpoint *found = MH_NEW(arena, mh_checkpoint, 1);
    MH_TRY(mh_file_read(arena, path, &bytes, &size, error));
    MH_TRY(mh_checkpoint_decode(arena, path, bytes, size, found, error));
    *checkpoint = found;
    return MH_OK;
}

mh_status mh_checkpoint_write_common(mh_arena *arena, const char *directory,
                                     const mh_checkpoint *own, const mh_forcing *forcing,
                                     mh_error *error) {
    mh_checkpoint common = {.identity = own->identity,
                            .seed = own->seed,
                            .burn_in = own->burn_in,
                            .sizing = own->sizing,
                            .shards = own->shards,
                            .code_path = own->code_path,
                            .forcing = forcing};
    size_t size;
    const char *bytes = mh_checkpoint_encode(arena, &common, &size);
    /* Nothing may write it again before the merge, so it is made durable now. */
    return mh_file_replace(mh_file_join(arena, directory, mh_checkpoint_file), bytes, size, true,
                           error);
}

bool mh_checkpoint_is_stale_shard(const mh_checkpoint *common, size_t number) {
    for (size_t i = 0; common && common->forcing && i < common->forcing->stale_count; i++)
        if (common->forcing->stale[i] == number)
            return true;
    return false;
}

bool mh_checkpoint_is_precious(const mh_checkpoint *checkpoint) {
    return checkpoint->seconds >= PRECIOUS_SECONDS;
}

/* Only these give each other's bits. "neon" does their arithmetic, but its libraries need not. */
static bool is_avx(const char *path) {
    return strncmp(path, "avx", 3) == 0;
}

const char *mh_checkpoint_join_paths(const char *earlier, const char *later) {
    bool alike = strcmp(earlier, later) == 0 || (is_avx(earlier) && is_avx(later));
    return alike ? later : mh_mixed_paths;
}

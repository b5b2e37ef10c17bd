/* Any bytes as a checkpoint of either format. They are given the right checksum, or none would get
 * past it, and a header alone is given regions of zeros. One that is sound is then put into the
 * teams of a run with its jump, as by --resume, and its reports are combined, as by a merge. The
 * chains take no step: what the regions hold is vouched for by the checksum alone. */
#include <assert.h>
#include <string.h>

#include <gsl/gsl_errno.h>

#include "base/digest.h"
#include "input/source.h"
#include "run/identity.h"
#include "run/job.h"

enum { CHECKSUM_SIZE = 16, LARGEST_BODY = 1 << 18, CHAINS = 2 };

static size_t size_of_body(mh_arena *arena, const char *text) {
    const cJSON *header = mh_json_parse(arena, strchrnul(text, '\n')), *team, *region;
    double size = 0;
    cJSON_ArrayForEach(team, mh_json_find(header, "teams")) {
        cJSON_ArrayForEach(region, mh_json_find(team, "regions")) {
            size += mh_json_number(region);
        }
    }
    return size >= 0 && size <= LARGEST_BODY ? (size_t)size : 0;
}

static char *complete(mh_arena *arena, const uint8_t *bytes, size_t *size) {
    const char *text = mh_arena_text(arena, (const char *)bytes, *size);
    size_t summed = strlen(text) < *size ? *size : *size + 1 + size_of_body(arena, text);
    char *file = memcpy(MH_NEW(arena, char, summed + CHECKSUM_SIZE), bytes, *size);
    memcpy(file + summed, mh_digest_text(arena, mh_digest_of(file, summed)), CHECKSUM_SIZE);
    *size = summed + CHECKSUM_SIZE;
    return file;
}

static void ignore(const char *message) {
    (void)message;
}

static mh_status read_spec(mh_arena *arena, const mh_checkpoint *saved, mh_spec *spec,
                           mh_error *error) {
    const char *jump = cJSON_GetStringValue(mh_json_find(saved->identity, "jump"));
    const char *text = mh_arena_format(
        arena, "{target: normal, jump: %s, M: %s, N: %d, start: 0, search: off, seed: 1}",
        jump && strcmp(jump, "hmc") == 0 ? "hmc" : "slice",
        saved->stop.wanted.is_auto ? "auto" : "1000", CHAINS);
    mh_spec_input input = {0};
    MH_TRY(mh_source_decode(arena, "spec", text, strlen(text), &input.source, error));
    MH_TRY(mh_spec_read(arena, &input, spec, error));
    return mh_spec_inherit_sizes(arena, spec, saved->burn_in, saved->sizing, error);
}

/* The identity is taken to fit, since nearly every change would spoil it. */
static mh_status resume(mh_arena *arena, mh_checkpoint *saved, mh_error *error) {
    const mh_run_options options = {.threads = 1, .warn = ignore};
    mh_job *fresh = MH_NEW(arena, mh_job, 2), *job = fresh + 1;
    fresh->options = job->options = &options;
    MH_TRY(read_spec(arena, saved, &fresh->plan.spec, error));
    MH_TRY(read_spec(arena, saved, &job->plan.spec, error));
    MH_TRY(mh_job_open(arena, fresh, "input", NULL, error));
    mh_identity_difference(arena, fresh->checkpoint.identity, saved->identity);
    saved->identity = fresh->checkpoint.identity;
    MH_TRY(mh_job_open(arena, job, "input", saved, error));
    mh_driver_describe(job->driver, &job->checkpoint);
    mh_checkpoint_encode(arena, &job->checkpoint, &(size_t){0});
    return MH_OK;
}

static void exercise(mh_arena *arena, mh_checkpoint *saved) {
    size_t size;
    char *bytes = mh_checkpoint_encode(arena, saved, &size);
    mh_checkpoint again;
    mh_error error = {0};
    mh_status status = mh_checkpoint_decode(arena, "again", bytes, size, &again, &error);
    assert(status == MH_OK && again.team_count == saved->team_count);
    if (saved->reports)
        mh_output_record(arena, saved->reports, saved->code_path, &(mh_record){.chains = CHAINS});
    if (resume(arena, saved, &error) != MH_OK)
        assert(strstr(error.text, "error: "));
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    gsl_set_error_handler_off();
    mh_arena *arena = mh_arena_new(NULL);
    char *file = complete(arena, bytes, &size);
    mh_checkpoint saved;
    mh_error error;
    if (mh_checkpoint_decode(arena, "input", file, size, &saved, &error) == MH_OK)
        exercise(arena, &saved);
    mh_arena_free(arena);
    return 0;
}

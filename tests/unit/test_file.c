#include <glob.h>

#include "base/file.h"
#include "support/check.h"
#include "support/stored_run.h"

static bool has_draft(stored_run *run) {
    glob_t found;
    int result = glob(stored_run_path(run, "*.partial"), 0, NULL, &found);
    globfree(&found);
    return result == 0;
}

static void a_replaced_file_reads_back(void **state) {
    stored_run *run = *state;
    const char *path = stored_run_write(run, "f", "a longer text");
    assert_ok(mh_file_replace(path, "a\0b", 3, true, &run->error), &run->error);
    char *bytes;
    size_t size;
    assert_ok(mh_file_read(run->arena, path, &bytes, &size, &run->error), &run->error);
    assert_int_equal(size, 3);
    assert_memory_equal(bytes, "a\0b", 4);
    assert_false(has_draft(run));
}

static void an_abandoned_draft_leaves_the_old_file(void **state) {
    stored_run *run = *state;
    const char *path = stored_run_write(run, "f", "old");
    mh_arena *arena = mh_arena_new(NULL);
    mh_draft *draft;
    assert_ok(mh_draft_begin(arena, path, &draft, &run->error), &run->error);
    assert_ok(mh_draft_write(draft, "new", 3, &run->error), &run->error);
    mh_arena_free(arena);
    assert_string_equal(stored_run_read(run, "f"), "old");
    assert_false(has_draft(run));
}

static void two_drafts_of_a_file_stay_apart(void **state) {
    stored_run *run = *state;
    const char *path = stored_run_path(run, "f"), *texts[] = {"the first", "second"};
    mh_draft *drafts[2];
    for (size_t i = 0; i < 2; i++) {
        assert_ok(mh_draft_begin(run->arena, path, &drafts[i], &run->error), &run->error);
        assert_ok(mh_draft_write(drafts[i], texts[i], strlen(texts[i]), &run->error), &run->error);
    }
    for (size_t i = 0; i < 2; i++) {
        assert_true(has_draft(run));
        assert_ok(mh_draft_commit(drafts[i], false, &run->error), &run->error);
        assert_string_equal(stored_run_read(run, "f"), texts[i]);
    }
}

static void directories_are_made_with_their_parents(void **state) {
    stored_run *run = *state;
    for (int again = 0; again < 2; again++)
        assert_ok(mh_file_make_directories(stored_run_path(run, "a//b/c/"), &run->error),
                  &run->error);
    assert_true(mh_file_is_directory(stored_run_path(run, "a/b/c")));
}

static void a_failure_names_the_path_and_the_cause(void **state) {
    stored_run *run = *state;
    stored_run_write(run, "f", "");
    assert_int_equal(mh_file_make_directories(stored_run_path(run, "f/g"), &run->error), MH_FAILED);
    assert_contains(run->error.text, "/f: Not a directory");
    assert_int_equal(mh_file_replace(stored_run_path(run, "no/f"), "", 0, false, &run->error),
                     MH_FAILED);
    assert_contains(run->error.text, "no/f: No such file");
    assert_ok(mh_file_remove(stored_run_path(run, "absent"), &run->error), &run->error);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        STORED_RUN_TEST(a_replaced_file_reads_back),
        STORED_RUN_TEST(an_abandoned_draft_leaves_the_old_file),
        STORED_RUN_TEST(two_drafts_of_a_file_stay_apart),
        STORED_RUN_TEST(directories_are_made_with_their_parents),
        STORED_RUN_TEST(a_failure_names_the_path_and_the_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

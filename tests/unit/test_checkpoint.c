#include "support/check.h"

#include "base/digest.h"
#include "run/checkpoint.h"

enum { CHECKSUM_SIZE = 16 };

static char *encode_example(mh_arena *arena, size_t *size) {
    cJSON *identity = mh_json_new(arena);
    mh_json_add_text(identity, "N", "3");
    const mh_region regions[] = {{"point", "a\0b", 3}, {"nothing", NULL, 0}, {"streams", "cd", 2}};
    const mh_team_state teams[] = {{0, 2, 3, regions, false}, {2, 1, 1, regions + 2, true}};
    mh_checkpoint checkpoint = {.identity = identity,
                                .seed = (UINT64_C(1) << 53) - 1,
                                .code_path = "avx2",
                                .stop = {.wanted = {1.01, 400, true}, .mark_ess = 0.1 + 0.2},
                                .iterations = 5,
                                .mark = {5, {UINT64_MAX, 0, 1}},
                                .team_count = MH_COUNT(teams),
                                .teams = teams};
    return mh_checkpoint_encode(arena, &checkpoint, size);
}

static void what_is_encoded_is_decoded(void **arena) {
    size_t size, size_again;
    char *bytes = encode_example(*arena, &size);
    mh_checkpoint found;
    mh_error error;
    assert_ok(mh_checkpoint_decode(*arena, "file", bytes, size, &found, &error), &error);
    assert_true(found.seed == (UINT64_C(1) << 53) - 1 && found.mark.digests[0] == UINT64_MAX);
    assert_true(found.stop.mark_ess == 0.1 + 0.2);
    assert_true(!found.teams[0].is_format_1 && found.teams[1].is_format_1);
    assert_string_equal(found.teams[1].regions[0].label, "streams");
    assert_memory_equal(found.teams[1].regions[0].memory, "cd", 2);
    const char *again = mh_checkpoint_encode(*arena, &found, &size_again);
    assert_int_equal(size_again, size);
    assert_memory_equal(again, bytes, size);
}

static void every_changed_byte_and_every_cut_is_found(void **arena) {
    size_t size;
    char *bytes = encode_example(*arena, &size);
    mh_checkpoint found;
    mh_error error;
    for (size_t i = 0; i < size; i++) {
        assert_int_equal(mh_checkpoint_decode(*arena, "file", bytes, i, &found, &error), MH_FAILED);
        bytes[i] ^= 1;
        assert_int_equal(mh_checkpoint_decode(*arena, "file", bytes, size, &found, &error),
                         MH_FAILED);
        assert_contains(error.text, "file is damaged");
        bytes[i] ^= 1;
    }
}

static void a_later_format_is_named(void **arena) {
    size_t size;
    char *bytes = encode_example(*arena, &size);
    *strchr(bytes, '2') = '3';
    memcpy(bytes + size - CHECKSUM_SIZE,
           mh_digest_text(*arena, mh_digest_of(bytes, size - CHECKSUM_SIZE)), CHECKSUM_SIZE);
    mh_checkpoint found;
    mh_error error;
    assert_int_equal(mh_checkpoint_decode(*arena, "file", bytes, size, &found, &error), MH_FAILED);
    assert_contains(error.text, "has format 3");
}

static void only_paths_with_other_bits_are_mixed(void **state) {
    (void)state;
    assert_string_equal(mh_checkpoint_join_paths("avx2", "avx512"), "avx512");
    assert_string_equal(mh_checkpoint_join_paths("baseline", "baseline"), "baseline");
    assert_string_equal(mh_checkpoint_join_paths("baseline", "avx2"), "mixed");
    assert_string_equal(mh_checkpoint_join_paths("neon", "neon"), "neon");
    assert_string_equal(mh_checkpoint_join_paths("neon", "avx2"), "mixed");
    assert_string_equal(mh_checkpoint_join_paths("mixed", "avx2"), "mixed");
    assert_string_equal(mh_checkpoint_join_paths("avx2", "mixed"), "mixed");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_is_encoded_is_decoded),
        cmocka_unit_test(every_changed_byte_and_every_cut_is_found),
        cmocka_unit_test(a_later_format_is_named),
        cmocka_unit_test(only_paths_with_other_bits_are_mixed),
    };
    return cmocka_run_group_tests_name("checkpoint", tests, open_arena, close_arena);
}

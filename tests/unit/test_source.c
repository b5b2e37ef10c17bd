#include "input/source.h"
#include "support/check.h"

#define BYTES(literal) literal, sizeof(literal) - 1

typedef struct {
    const char *bytes;
    size_t length;
    const char *wanted;
} example;

static void every_encoding_becomes_utf8(void **state) {
    (void)state;
    static const example examples[] = {
        {BYTES("x\u00b5\n1\n"), "x\u00b5\n1\n"},
        {BYTES("\ufeffx\u00b5\r\n1\r\r\n\x1a"), "x\u00b5\n1\n"},
        {BYTES("x\xb5\x80\x81\r1\r"), "x\u00b5\u20ac\ufffd\n1\n"},
        {BYTES("\xff\xfex\0\xb5\0\r\0\n\0"), "x\u00b5\n"},
        {BYTES("\xfe\xff\0x\xd8\x35\xdf\x0b"), "x\U0001d70b"},
        {BYTES("x\0\xb5\0\n\0"), "x\u00b5\n"},
        {BYTES("\0x\0\xb5\0\n"), "x\u00b5\n"},
        {BYTES("\xff\xfe\0\0x\0\0\0"), "x"},
        {BYTES(""), ""},
    };
    mh_arena *arena = mh_arena_new(NULL);
    for (const example *next = examples; next < examples + MH_COUNT(examples); next++) {
        const mh_source *source;
        mh_error error;
        assert_ok(mh_source_decode(arena, "f", next->bytes, next->length, &source, &error), &error);
        assert_string_equal(source->text, next->wanted);
        assert_int_equal(source->length, strlen(next->wanted));
    }
    mh_arena_free(arena);
}

static void what_is_not_text_is_named(void **state) {
    (void)state;
    static const example examples[] = {
        {BYTES("PK\3\4\0\0"), "a workbook"},
        {BYTES("\x89HDF\r\n\x1a\n"), "HDF5 or NetCDF-4; convert it"},
        {BYTES("CDF\2\0\0"), "NetCDF; convert it"},
        {BYTES("X\n\0\0\0\3\0\4"), "an RDS file"},
        {BYTES("RDX3\nX\n\0"), "an RData file"},
        {BYTES("BZh91AY&SY"), "bzip2 -d"},
        {BYTES("\3757zXZ\0\0"), "xz -d"},
        {BYTES("\x28\xb5\x2f\xfd\4"), "zstd -d"},
        {BYTES("\xff\xfex\0y"), "UTF-16LE text is broken at byte 5"},
        {BYTES("first line\nsecond\0line"), "f:2:7: error: the file has a NUL byte"},
    };
    mh_arena *arena = mh_arena_new(NULL);
    for (const example *next = examples; next < examples + MH_COUNT(examples); next++) {
        const mh_source *source;
        mh_error error;
        assert_int_equal(mh_source_decode(arena, "f", next->bytes, next->length, &source, &error),
                         MH_BAD_INPUT);
        assert_contains(error.text, next->wanted);
    }
    mh_arena_free(arena);
}

static void reads_files_and_refuses_the_rest(void **state) {
    (void)state;
    static const char *const faults[][2] = {
        {"tests/absent", "No such file"}, {"tests", "Is a directory"}, {"/dev/zero", "NUL byte"}};
    mh_arena *arena = mh_arena_new(NULL);
    const mh_source *source;
    mh_error error;
    for (size_t i = 0; i < MH_COUNT(faults); i++) {
        assert_int_equal(mh_source_read(arena, faults[i][0], MH_NOWHERE, &source, &error),
                         MH_BAD_INPUT);
        assert_contains(error.text, faults[i][1]);
    }
    assert_ok(mh_source_read(arena, __FILE__, MH_NOWHERE, &source, &error), &error);
    assert_contains(source->text, __func__);
    assert_true(source->directory[0] == '/');
    assert_contains(source->directory, "/tests/unit");
    mh_arena_free(arena);
}

static void columns_count_characters(void **state) {
    (void)state;
    mh_source source = {"f", "/", BYTES("a\n\u00b5\u20acx\n")};
    mh_place place = mh_source_place(&source, 7);
    assert_true(place.line == 2 && place.column == 3);
    assert_int_equal(mh_source_offset(place), 7);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_becomes_utf8),
        cmocka_unit_test(what_is_not_text_is_named),
        cmocka_unit_test(reads_files_and_refuses_the_rest),
        cmocka_unit_test(columns_count_characters),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

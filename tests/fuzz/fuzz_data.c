/* Any bytes as a data file, which may be gzip: each variable is refused, or has as many numbers as
 * its sizes say, and a place for them. */
#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "input/data.h"

enum { MOST_VARIABLES = 4 }; /* as each may stand for millions of numbers */

static void read_variable(mh_data *data, const char *name) {
    mh_array array;
    mh_error error;
    if (mh_data_get(data, name, MH_NOWHERE, &array, &error) != MH_OK)
        return;
    size_t count = 1;
    for (size_t i = 0; i < array.rank; i++)
        count *= array.sizes[i];
    assert(count == array.count);
    assert(mh_array_place(&array, count / 2).source);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    int file = memfd_create("data", 0);
    if (file < 0 || write(file, bytes, size) != (ssize_t)size)
        abort();
    mh_arena *arena = mh_arena_new(NULL);
    const char *path = mh_arena_format(arena, "/dev/fd/%d", file);
    mh_data *data;
    mh_error error;
    if (mh_data_load(arena, mh_value_new_scalar(arena, path, MH_NOWHERE), &data, &error) == MH_OK)
        for (size_t i = 0; i < mh_data_count(data) && i < MOST_VARIABLES; i++) {
            read_variable(data, mh_data_name(data, i));
            read_variable(data, mh_arena_format(arena, "%s:2", mh_data_name(data, i)));
            read_variable(data, mh_arena_format(arena, "%s[]:2:1", mh_data_name(data, i)));
        }
    mh_arena_free(arena);
    close(file);
    return 0;
}

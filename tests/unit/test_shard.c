#include "support/check.h"

#include <stdlib.h>

#include "run/shard.h"

#define ARRAY(id, first, last, step, count)                                                        \
    "SLURM_ARRAY_TASK_ID=" #id, "SLURM_ARRAY_TASK_MIN=" #first, "SLURM_ARRAY_TASK_MAX=" #last,     \
        "SLURM_ARRAY_TASK_STEP=" #step, "SLURM_ARRAY_TASK_COUNT=" #count, "SLURM_PROCID=0"

static void the_place_is_read_from_each_launcher(void **state) {
    (void)state;
    static const struct {
        char *variables[10];
        mh_shard shard;
        const char *refusal;
    } cases[] = {
        {{ARRAY(1, 1, 4, 1, 4)}, {1, 4}, NULL},
        {{ARRAY(7, 0, 7, 1, 8)}, {8, 8}, NULL},
        {{ARRAY(14, 10, 18, 2, 5)}, {3, 5}, NULL},
        {{"SLURM_PROCID=2", "SLURM_STEP_NUM_TASKS=3"}, {3, 3}, NULL},
        {{"PMI_RANK=0", "PMI_SIZE=2"}, {1, 2}, NULL},
        {{"OMPI_COMM_WORLD_RANK=5", "OMPI_COMM_WORLD_SIZE=6", "SLURM_PROCID=1",
          "SLURM_STEP_NUM_TASKS=2"},
         {6, 6},
         NULL},
        {{ARRAY(2, 1, 3, 1, 3), "SLURM_STEP_NUM_TASKS=4"}, {5, 12}, NULL},
        {{ARRAY(2, 1, 7, 1, 3)}, {0}, "not evenly numbered"},
        {{ARRAY(2, 1, 3, 0, 3)}, {0}, "not evenly numbered"},
        {{"SLURM_PROCID=0", "SLURM_NTASKS=4"}, {0}, "finds no Slurm array"},
        {{"PMI_RANK=2", "PMI_SIZE=2"}, {0}, "must be below PMI_SIZE"},
        {{"PMI_RANK=one", "PMI_SIZE=2"}, {0}, "PMI_RANK is 'one'"},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        clearenv();
        for (char *const *variable = cases[i].variables; *variable; variable++)
            putenv(*variable);
        mh_shard shard;
        mh_error error;
        if (cases[i].refusal) {
            assert_int_equal(mh_shard_parse("auto", &shard, &error), MH_BAD_INPUT);
            assert_contains(error.text, cases[i].refusal);
        } else {
            assert_ok(mh_shard_parse("auto", &shard, &error), &error);
            assert_memory_equal(&shard, &cases[i].shard, sizeof shard);
        }
    }
}

static void only_k_of_s_is_taken(void **state) {
    (void)state;
    static const char *const wrong[] = {"",    "2",    "2/",   "/2",  "0/2",
                                        "3/2", "-1/2", "1/2x", "1/0", "1/99999999999999999999"};
    mh_shard shard;
    mh_error error;
    for (size_t i = 0; i < MH_COUNT(wrong); i++)
        assert_int_equal(mh_shard_parse(wrong[i], &shard, &error), MH_BAD_INPUT);
    assert_ok(mh_shard_parse("007/12", &shard, &error), &error);
    assert_true(shard.number == 7 && shard.count == 12);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_place_is_read_from_each_launcher),
        cmocka_unit_test(only_k_of_s_is_taken),
    };
    return cmocka_run_group_tests_name("shard", tests, NULL, NULL);
}

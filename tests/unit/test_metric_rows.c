/* A low-rank metric that is large enough to be applied in parts, against its definition. */
#include "base/threads.h"
#include "mcmc/metric_rows.h"
#include "support/tapes.h"

enum { N = 2500, RANK = 21 };

/* The directions are sine waves, which are orthonormal. */
static mh_metric new_metric(mh_arena *arena) {
    mh_metric metric = mh_metric_new(arena, N, false);
    metric.low_rank = (mh_low_rank *)MH_NEW(arena, double, mh_low_rank_bytes(N, RANK) / 8);
    metric.low_rank->rank = RANK;
    for (size_t k = 0; k < RANK; k++)
        metric.low_rank->stretches[k] = 0.25 * (double)(k + 1);
    for (size_t i = 0; i < N; i++) {
        metric.factor[i] = (double)(1 + i % 7);
        for (size_t k = 0; k < RANK; k++)
            metric.low_rank->directions[i * RANK + k] =
                sqrt(2.0 / (N + 1)) * sin(M_PI * (double)((i + 1) * (k + 1)) / (N + 1));
    }
    mh_metric_invert(&metric);
    return metric;
}

static void multiply_plainly(const mh_metric *metric, const mh_row *z, size_t lane, double *x) {
    const double *directions = metric->low_rank->directions;
    mh_rows_get(z, N, lane, x);
    for (size_t k = 0; k < RANK; k++) {
        double along = 0;
        for (size_t i = 0; i < N; i++)
            along += directions[i * RANK + k] * z[i].lane[lane];
        for (size_t i = 0; i < N; i++)
            x[i] += directions[i * RANK + k] * (metric->low_rank->stretches[k] - 1) * along;
    }
    for (size_t i = 0; i < N; i++)
        x[i] *= metric->factor[i];
}

static void no_width_and_no_thread_changes_a_product(void **state) {
    static mh_row z[N], whole[N], shared[N];
    static double expected[N];
    (void)state;
    mh_arena *arena = mh_arena_new(NULL);
    mh_metric metric = new_metric(arena);
    scatter_points(1, -1, 1, z, N);
    mh_metric_multiply(&metric, NULL, NULL, z, MH_BATCH, whole);
    for (size_t width = 1; width <= MH_BATCH; width++) {
        size_t lane = width - 1;
        multiply_plainly(&metric, z, lane, expected);
        mh_threads_begin(3);
        mh_metric_multiply(&metric, NULL, NULL, z, width, shared);
        for (size_t i = 0; i < N; i++) {
            assert_near(whole[i].lane[lane], expected[i], 1e-12);
            assert_memory_equal(&shared[i], &whole[i], width * sizeof(double));
        }
        mh_metric_solve(&metric, shared, width, shared);
        mh_threads_end();
        for (size_t i = 0; i < N; i++)
            assert_near(shared[i].lane[lane], z[i].lane[lane], 1e-12);
    }
    mh_arena_free(arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_width_and_no_thread_changes_a_product)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

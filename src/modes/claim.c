#include "base/lanes.h"
#include "mcmc/metric_rows.h"
#include "modes/basin.h"

void MH_ON_PATH(mh_basins_claim)(const mh_basin *basins, size_t count, const mh_row *points,
                                 size_t width, mh_row *scratch, mh_row *owners) {
    mh_row best, length;
    mh_row_fill(&best, -INFINITY);
    mh_row_fill(owners, 0);
    for (size_t k = 0; k < count; k++) {
        mh_metric_whiten(&basins[k].metric, points, width, scratch);
        mh_rows_squared_norm(scratch, basins[k].metric.n, width, &length);
        MH_EACH_VEC (v, width) {
            mh_vec predicted = basins[k].log_density - 0.5 * MH_VEC(length, v);
            mh_mask is_better = predicted > MH_VEC(best, v);
            MH_VEC(best, v) = mh_vec_select(is_better, predicted, MH_VEC(best, v));
            MH_VEC(*owners, v) = mh_vec_select(is_better, mh_vec_of((double)k), MH_VEC(*owners, v));
        }
    }
}

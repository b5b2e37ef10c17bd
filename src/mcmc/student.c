#include "mcmc/student.h"

#include "base/lanes.h"
#include "mcmc/variate_buffer.h"

void mh_student_draw(mh_batch *batch, double df, double scale, size_t n, mh_row *z) {
    mh_batch_normals(batch, z, n);
    if (df == INFINITY)
        return;
    mh_row gamma;
    if (df / 2 <= MH_LARGEST_ERLANG && df / 2 == (int)(df / 2)) {
        mh_variates_erlang(&batch->state->streams, batch->width, (size_t)(df / 2), &gamma);
    } else {
        mh_row_fill(&gamma, df / 2);
        mh_variates_gamma(&batch->state->streams, batch->width, &gamma, &gamma);
    }
    MH_EACH_VEC (v, batch->width) {
        mh_vec stretch = scale * mh_vec_sqrt(df / 2 / MH_VEC(gamma, v));
        for (size_t i = 0; i < n; i++)
            MH_VEC(z[i], v) *= stretch;
    }
}

void mh_student_log_density(double df, size_t n, const mh_row *length, size_t width, mh_row *out) {
    MH_EACH_VEC (v, width)
        MH_VEC(*out, v) =
            df == INFINITY ? -0.5 * MH_VEC(*length, v)
                           : -0.5 * (df + (double)n) * mh_vec_log1p(MH_VEC(*length, v) * (1 / df));
}

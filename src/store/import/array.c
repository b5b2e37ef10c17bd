/* Chains from a .npy array. */
#include "store/import/pool.h"
#include "store/npy.h"

typedef struct {
    size_t size, step;
} axis;

/* Which axis is which, for each layout. An axis that the array lacks has size 1. */
static const struct {
    size_t draws, chains, parameters;
} AXES[] = {
    [MH_LAYOUT_PARAMETERS] = {0, 2, 1},
    [MH_LAYOUT_CHAINS] = {0, 1, 2},
    [MH_LAYOUT_DRAWS] = {1, 0, 2},
};

static mh_status choose_layout(const mh_pool *pool, const mh_source *file, const mh_npy *npy,
                               bool of_run, mh_layout *layout, mh_error *error) {
    const size_t *shape = npy->shape;
    bool stated = pool->layout != MH_LAYOUT_UNSTATED;
    *layout = stated && npy->rank > 1 ? pool->layout : MH_LAYOUT_CHAINS;
    if (npy->rank == 2 && !of_run)
        MH_TRY(mh_pool_matrix_layout(pool, file, shape[0], shape[1], layout, error));
    if (npy->rank == 2 && *layout != MH_LAYOUT_PARAMETERS)
        return mh_pool_check_alone(pool, file, error);
    if (npy->rank == 3 && !stated && !of_run && shape[0] < shape[1])
        return MH_REFUSE(error, ((mh_place){.source = file}),
                         "the layout is ambiguous: %zu x %zu x %zu would be fewer draws than "
                         "chains; say --layout draws for chains x draws x parameters, or --layout "
                         "chains for draws x chains x parameters",
                         shape[0], shape[1], shape[2]);
    return MH_OK;
}

/* Returns the number of elements. */
static size_t measure_axes(const mh_npy *npy, axis axes[MH_NPY_MOST_DIMENSIONS]) {
    size_t count = 1;
    for (size_t i = 0; i < MH_NPY_MOST_DIMENSIONS; i++) {
        size_t which = npy->fortran_order ? i : MH_NPY_MOST_DIMENSIONS - 1 - i;
        axes[which] = (axis){which < npy->rank ? npy->shape[which] : 1, count};
        count *= axes[which].size;
    }
    return count;
}

mh_status mh_import_array(mh_pool *pool, const mh_source *file, bool of_run, mh_error *error) {
    mh_place place = {.source = file};
    mh_npy npy;
    const char *fault = mh_npy_parse(file->text, file->length, &npy);
    if (fault)
        return MH_REFUSE(error, place, "%s", fault);
    axis axes[MH_NPY_MOST_DIMENSIONS];
    size_t count = measure_axes(&npy, axes),
           held = (file->length - npy.data_offset) / npy.item_size;
    if (count == 0)
        return MH_REFUSE(error, place, "the array is empty; one draw is needed");
    if (held < count)
        return MH_REFUSE(error, place, "the file is cut short: it holds %zu of its %zu numbers",
                         held, count);
    mh_layout layout;
    MH_TRY(choose_layout(pool, file, &npy, of_run, &layout, error));
    axis draws = axes[AXES[layout].draws], chains = axes[AXES[layout].chains],
         parameters = axes[AXES[layout].parameters];

    mh_chain_set set = {.columns = parameters.size,
                        .chain_count = chains.size,
                        .names = mh_pool_default_names(pool, parameters.size),
                        .chains = MH_NEW(pool->arena, mh_chain, chains.size)};
    double *values = MH_NEW(pool->arena, double, count);
    for (size_t chain = 0; chain < chains.size; chain++) {
        const double **columns = MH_NEW(pool->arena, const double *, parameters.size);
        set.chains[chain] = (mh_chain){.rows = draws.size, .columns = columns};
        for (size_t column = 0; column < parameters.size; column++) {
            columns[column] = values;
            size_t first = chain * chains.step + column * parameters.step;
            for (size_t row = 0; row < draws.size; row++)
                *values++ = mh_npy_element(&npy, file->text, first + row * draws.step);
        }
    }
    return mh_pool_add(pool, file, set, error);
}

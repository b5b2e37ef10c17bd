/* A target or a jump for mhsample, as a shared library: cc -O2 -shared -fPIC mine.c -o mine.so.
 * The library defines mhsample_plugin_target, mhsample_plugin_jump or both, and links to nothing of
 * mhsample's. See mhsample-plugin(7).
 *
 * Batches.  A call gets `count` points, one after another: coordinate i of point k is
 *           points[k * dimension + i]. A point's result must not depend on the others in its batch
 *           or on earlier calls; then the draws depend on the spec and the seed alone.
 * Threads.  `open` runs once, alone. The others may run on many threads at once. They share `model`
 *           and must only read it. No two calls use one `scratch` at the same time.
 * Failure.  A function returns NULL, or a message that ends the run and must outlive the call.
 * Versions. Later versions only add members at the ends of these structures, so a plugin that was
 *           built once keeps working. */
#ifndef MHSAMPLE_PLUGIN_H
#define MHSAMPLE_PLUGIN_H

#include <stddef.h>

#define MHSAMPLE_PLUGIN_VERSION 1

#ifdef __cplusplus
extern "C" {
#endif

/* What `open` may use, until it returns. What it obtains stays valid until after `close`. */
typedef struct mhsample_setup mhsample_setup;
struct mhsample_setup {
    /* Each reads one of the spec's `options` and returns 1, or returns 0 and leaves its results
     * alone. An option of the wrong form, or one that is never asked for, is reported to the user
     * when `open` returns. `path` makes a file name that is relative to the spec absolute. */
    int (*number)(mhsample_setup *setup, const char *name, double *number);
    int (*numbers)(mhsample_setup *setup, const char *name, const double **numbers, size_t *count);
    int (*text)(mhsample_setup *setup, const char *name, const char **text);
    int (*path)(mhsample_setup *setup, const char *name, const char **path);

    /* Likewise an array of the target's `data`, row by row. One that is not there is reported. */
    int (*data)(mhsample_setup *setup, const char *name, const double **numbers, size_t *count);

    /* Zeroed memory that mhsample frees. Never NULL. */
    void *(*allocate)(mhsample_setup *setup, size_t count, size_t size);

    /* A target declares its parameters in order: `name` if size is 0, else name[1] to name[size].
     * A bound may be infinite. */
    void (*parameter)(mhsample_setup *setup, const char *name, size_t size, double lower,
                      double upper);

    /* The coordinates that a jump moves, or those that a target has declared so far. */
    size_t dimension;
    const char *const *names;

    /* `open` may set these. Each `scratch` is `scratch_size` bytes, at first zero. `cost` is a
     * target's rough work for one point, where an addition is 1 and an exp 10; it guides `jump:
     * auto` and the use of threads. */
    size_t scratch_size;
    double cost;
};

typedef struct {
    int version; /* MHSAMPLE_PLUGIN_VERSION */
    const char *(*open)(mhsample_setup *setup, void **model);
    void (*close)(void *model); /* may be NULL; called if `open` returned NULL */

    /* Up to a constant, and without any Jacobian. Every point is finite and strictly within the
     * bounds. -INFINITY is a density of zero; NaN is a rejection that is counted and reported. */
    const char *(*log_density)(const void *model, void *scratch, size_t count, const double *points,
                               double *log_densities);

    /* May be NULL. The same, and the log density's gradients, laid out as the points are. */
    const char *(*gradient)(const void *model, void *scratch, size_t count, const double *points,
                            double *log_densities, double *gradients);
} mhsample_target;

/* Each draws from the stream of the chain that point k belongs to. */
typedef struct mhsample_random mhsample_random;
struct mhsample_random {
    double (*uniform)(mhsample_random *random, size_t k);             /* strictly within (0, 1) */
    double (*normal)(mhsample_random *random, size_t k);              /* mean 0, sd 1 */
    double (*gamma)(mhsample_random *random, size_t k, double shape); /* rate 1 */
};

typedef struct {
    int version; /* MHSAMPLE_PLUGIN_VERSION */
    const char *(*open)(mhsample_setup *setup, void **model);
    void (*close)(void *model); /* may be NULL; called if `open` returned NULL */

    /* Sets every coordinate of each proposal y from its point x, and its Hastings term,
     * log q(x | y) - log q(y | x): 0 for a symmetric jump. All chance must come from `random`. */
    const char *(*propose)(const void *model, void *scratch, mhsample_random *random, size_t count,
                           const double *points, double *proposals, double *log_hastings);
} mhsample_jump;

extern __attribute__((visibility("default"))) const mhsample_target mhsample_plugin_target;
extern __attribute__((visibility("default"))) const mhsample_jump mhsample_plugin_jump;

#ifdef __cplusplus
}
#endif

#endif

/* scalar M N [FILE]: the random walk of configs/gamma_product.yaml as a plain loop over GSL, one
 * chain after another. It is given the mode, the Hessian and the readings' mean. With FILE it
 * prints the rows of chains.csv there. */
#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { BURN_IN = 100 };

static const double MODE[] = {-0.19743, 4.51132};
static const double COVARIANCE[2][2] = {{0.1514276, -0.1514152}, {-0.1514152, 0.1514208}};
static const double SCALE = 2.38, READINGS = 10, MEAN_READING = 74.73;

static double log_density(double log_alpha, double log_delta) {
    double alpha = exp(log_alpha), delta = exp(log_delta), residual = MEAN_READING - alpha * delta;
    return -READINGS / 2 * residual * residual + 2.5 * (log_alpha - alpha) +
           5 * (log_delta - 0.01 * delta);
}

/* Returns how many proposals were accepted. */
static long walk(gsl_rng *rng, long chain, long length, FILE *file) {
    double first = SCALE * sqrt(COVARIANCE[0][0]), cross = SCALE * SCALE * COVARIANCE[1][0] / first;
    double second = sqrt(SCALE * SCALE * COVARIANCE[1][1] - cross * cross);
    double x = MODE[0], y = MODE[1], current = log_density(x, y);
    long accepted = 0;
    for (long row = 1;; row++) {
        if (file)
            fprintf(file, "%ld,%ld,%d,%.17g,%.17g,%.17g\n", chain, row, row <= BURN_IN, current, x,
                    y);
        if (row >= length)
            return accepted;
        double u = gsl_ran_gaussian_ziggurat(rng, 1), v = gsl_ran_gaussian_ziggurat(rng, 1);
        double next_x = x + first * u, next_y = y + cross * u + second * v;
        double proposed = log_density(next_x, next_y);
        if (proposed >= current || log(gsl_rng_uniform_pos(rng)) < proposed - current) {
            x = next_x;
            y = next_y;
            current = proposed;
            accepted++;
        }
    }
}

int main(int count, char **arguments) {
    if (count < 3) {
        fputs("usage: scalar M N [FILE]\n", stderr);
        return 2;
    }
    long length = strtol(arguments[1], NULL, 10), chains = strtol(arguments[2], NULL, 10);
    struct timespec began, ended;
    clock_gettime(CLOCK_MONOTONIC, &began);
    FILE *file = count > 3 ? fopen(arguments[3], "w") : NULL;
    if (count > 3 && !file) {
        perror(arguments[3]);
        return 1;
    }
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    long accepted = 0;
    for (long chain = 1; chain <= chains; chain++)
        accepted += walk(rng, chain, length, file);
    gsl_rng_free(rng);
    if (file && fclose(file) != 0) {
        perror(arguments[3]);
        return 1;
    }
    clock_gettime(CLOCK_MONOTONIC, &ended);
    printf("{\"acceptance\": {\"mean_percent\": %.4f}, \"timing\": {\"sampling_s\": %.6f}}\n",
           100 * (double)accepted / (double)(chains * (length - 1)),
           (double)(ended.tv_sec - began.tv_sec) + 1e-9 * (double)(ended.tv_nsec - began.tv_nsec));
    return 0;
}

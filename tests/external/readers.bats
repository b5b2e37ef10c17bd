#!/usr/bin/env bats
# The exports in the readers that they are for, and those tools' own files in `summary`.

load ../cli/common

# A matrix whose elements have different means, so that a wrong order shows.
sample() {
    cat >spec.yaml <<'END'
target:
  type: stan
  code: |
    parameters { matrix[2, 3] b; real<lower=0> s; }
    model { for (i in 1:2) for (j in 1:3) b[i, j] ~ normal(10 * i + j, 1); s ~ gamma(3, 2); }
M: 601
M0: 200
N: 3
thin: 2
seed: 1
output: {export: [csv, stan, coda]}
END
    mhsample run spec.yaml -o r --quiet >/dev/null
    jq -r '.parameters | to_entries[] | "\(.key) \(.value.mean)"' r/summary.json >means.txt
}

# in_r CODE: warnings are errors, and agree(means) holds named means to the run's.
in_r() {
    Rscript -e 'options(warn = 2); wanted <- read.table("means.txt")' \
        -e 'agree <- function(means) stopifnot(abs(means[wanted[[1]]] - wanted[[2]]) < 1e-10)' \
        -e "$1"
}

# same_figures ARGUMENT...: the parameters have the run's means and ESS, in the run's order.
same_figures() {
    mhsample summary --quiet "$@" >s.json
    jq -es 'map([.parameters[] | .mean, .ess_bulk]) | transpose |
        all((.[0] / .[1] - 1 | fabs) < 1e-5)' r/summary.json s.json
}

@test "rstan::read_stan_csv reads the Stan export" {
    sample
    in_r 'fit <- rstan::read_stan_csv(Sys.glob("r/stan/chain-*.csv"))
          stopifnot(dim(as.array(fit)) == c(201, 3, 8))
          agree(colMeans(as.matrix(fit)))
          stopifnot(abs(colMeans(rstan::extract(fit)[["b"]]) - outer(10 * 1:2, 1:3, "+")) < 0.5)
          print(fit)'
}

@test "coda::read.coda reads the CODA export" {
    sample
    in_r 'chains <- coda::mcmc.list(lapply(Sys.glob("r/coda/CODAchain*.txt"), coda::read.coda,
                                           "r/coda/CODAindex.txt", quiet = TRUE))
          stopifnot(coda::niter(chains) == 201, start(chains) == 201, coda::thin(chains) == 2)
          agree(colMeans(as.matrix(chains)))'
}

@test "posterior::as_draws_df reads chains.csv, and summary reads posterior's CSV" {
    sample
    in_r 'rows <- read.csv("r/chains.csv", check.names = FALSE)
          draws <- posterior::as_draws_df(rows[rows[["burn_in__"]] == 0, ])
          stopifnot(posterior::nchains(draws) == 3, posterior::niterations(draws) == 201)
          agree(colMeans(posterior::as_draws_matrix(draws)))
          set.seed(1)
          write.csv(as.data.frame(draws)[sample(603), ], "shuffled.csv")
          write.csv2(draws, "german.csv", row.names = FALSE)'
    same_figures shuffled.csv
    same_figures german.csv
}

@test "numpy.load reads the store, and summary reads NumPy's arrays" {
    sample
    /usr/bin/python3 - <<'END'
import numpy as np
draws, density, accepted = (np.load(f"r/{name}.npy") for name in ("chains", "log_density", "acceptance"))
assert (draws.shape, density.shape, accepted.shape) == ((301, 3, 7), (301, 3), (301, 3))
assert (draws.dtype, density.dtype, accepted.dtype) == (np.float64, np.float64, np.uint8)
kept = draws[100:]
assert np.allclose(kept.mean(axis=(0, 1)), np.loadtxt("means.txt", usecols=1), rtol=1e-12)
np.save("fortran.npy", np.asfortranarray(kept).astype(">f8"))
np.save("arviz.npy", kept.transpose(1, 0, 2))
np.save("single.npy", kept.astype(np.float32))
np.save("widened.npy", kept.astype(np.float32).astype(np.float64))
for chain in range(3):
    np.save(f"chain{chain}.npy", kept[:, chain])
    np.savetxt(f"chain{chain}.txt", kept[:, chain])
END
    same_figures fortran.npy
    same_figures arviz.npy --layout draws
    # Rounding can tie two draws and so move a rank, so these are held to each other.
    diff <(mhsample summary -q single.npy | jq -e .parameters) <(mhsample summary -q widened.npy | jq .parameters)
    same_figures chain?.npy
    same_figures chain?.txt
}

@test "chains that R saves side by side are read" {
    sample
    in_r 'd <- posterior::as_draws_df(read.csv("r/chains.csv", check.names = FALSE) |>
            subset(burn_in__ == 0, -c(burn_in__, lp__)))
        a <- posterior::as_draws_array(d)
        write.csv(unclass(a), "posterior.csv")
        chains <- lapply(c(chain1 = 1, chain2 = 2, chain3 = 3), function(k) unclass(a)[, k, ])
        write.csv(data.frame(chains, check.names = FALSE), "nimble.csv")
        m <- coda::mcmc.list(lapply(chains, coda::mcmc))
        write.csv(as.matrix(m, iters = TRUE, chains = TRUE), "coda.csv")
        write.csv(posterior::as_draws_df(m), "advised.csv")
        saveRDS(m, "m.rds")'
    for file in posterior.csv nimble.csv coda.csv advised.csv; do
        same_figures "$file"
    done
    run -2 mhsample summary m.rds
    contains "$output" "an RDS file"
}

@test "data from dump and stan_rdump gives the draws of the same JSON" {
    Rscript -e 'N <- 2L; X <- matrix(c(1.5, -2, 3e-7, 4, 5, 1e6), 2, dimnames = list(c("a", "b")))
        A <- array(1:12, c(2, 3, 2)); none <- integer(0)
        dump(ls(), "dump.R"); suppressWarnings(rstan::stan_rdump(ls(), "stan.R"))'
    echo '{"N": 2, "X": [[1.5, 3e-7, 5], [-2, 4, 1e6]], "none": [],
        "A": [[[1, 7], [3, 9], [5, 11]], [[2, 8], [4, 10], [6, 12]]]}' >same.json
    echo 'data { int N; matrix[N, 3] X; array[2, 3, 2] int A; array[0] int none; }
        parameters { real m; } model { m ~ std_normal(); }
        generated quantities { matrix[N, 3] Y = X; array[2, 3, 2] int B = A; }' >m.stan
    for file in same.json dump.R stan.R; do
        echo "{target: {type: stan, file: m.stan, data: $file}, M: 20, N: 1, seed: 1}" |
            mhsample run - -o "$file.out" --quiet >/dev/null
        cmp same.json.out/chains.npy "$file.out/chains.npy"
    done
}

@test "the command in R finds the exact posterior" {
    mhsample run "$ROOT/configs/command/r.yaml" --quiet -o counts >counts.json
    # The rate is gamma(2 + 31, 0.5 + 8); five standard errors.
    holds counts.json '.converged and (.parameters.rate | (.mean - 33 / 8.5 | fabs) < 5 * .mcse_mean)'
}

@test "a Python target that has imported NumPy gets its arrays" {
    printf '%s\n' 'import numpy' 'def f(x): return -x @ x / 2, x.size' >sim.py
    echo '{target: {type: python, file: sim.py, function: f, parameters: {x: {size: 3}},
        outputs: [size], workers: 1, interpreter: /usr/bin/python3},
        jump: {type: gaussian_random_walk, sd: 1}, start: 0, M: 20}' |
        mhsample run - --quiet -o arrays >arrays.json
    holds arrays.json '.parameters.size.mean == 3'
}

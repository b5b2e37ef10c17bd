#!/usr/bin/env bats
# The specs in configs/ against exact values, within the tolerances of exact.jq.

load common
load exact

# sample NAME [KEY=VALUE...]: runs an example into run/ and summary.json.
sample() {
    local name=$1 setting options=()
    shift
    for setting in 'output.export=[]' "$@"; do options+=(--set "$setting"); done
    mhsample run "$ROOT/configs/$name.yaml" --quiet --force -o run "${options[@]}" >summary.json
}

# on_both_paths CHECKS NAME [KEY=VALUE...]: on the baseline, and on this machine's best path.
on_both_paths() {
    MHSAMPLE_CODE_PATH=baseline sample "${@:2}"
    mv summary.json baseline.json
    MHSAMPLE_CODE_PATH='' sample "${@:2}"
    meets "$1" baseline.json
}

# Enough chains for their spread to give the acceptance's standard error, and so many iterations
# that the way in from the start does not show in it.
LONG=(N=32 M=20000 M0=1000 thin=20)

# by_chain AWK-EXPRESSION: a JSON list of each chain's mean of that expression, in which x is the
# first parameter and `last` its value one row before.
by_chain() {
    echo "[$(awk -F, "NR > 1 { x = \$5; if (!\$3) { sum[\$1] += $1; rows[\$1]++ }; last = x }
        END { for (chain in sum) print sum[chain] / rows[chain] }" run/chains.csv | paste -sd,)]"
}

@test "every example starts with a description and passes check" {
    for spec in "$ROOT"/configs/*.yaml; do
        [[ $(head -n 1 "$spec") == '# '?* ]]
        mhsample check "$spec" >/dev/null
    done
}

@test "a wrong value does not pass for an exact one" {
    sample gamma "${LONG[@]}"
    run ! meets 'mean("x"; 2.65)'
    run ! meets 'sd("x"; 1.3; 4.4)'
    run ! meets 'accepts(54.2)'
    run ! meets flagged
}

@test "gamma_product by a random walk" {
    on_both_paths 'gamma_product_posterior | neff("log_alpha"; 11000)' gamma_product
    on_both_paths 'gamma_product_posterior | accepts(23.1)' gamma_product "${LONG[@]}"
    on_both_paths 'neff("log_alpha"; 10000)' gamma_product jump.scale=1
    on_both_paths 'gamma_product_posterior | accepts(54.9)' gamma_product jump.scale=1 "${LONG[@]}"
}

# The means are by importance sampling in SciPy, worth 270,000 independent draws.
@test "predator_prey" {
    sample predator_prey
    meets 'converged | mean("birth"; 0.9647) | mean("feeding"; 0.01726) | mean("sigma"; 0.1293)'
}

# The means are by quadrature.
@test "gaussian_process" {
    sample gaussian_process
    meets 'converged | mean("height"; 0.8222) | mean("length_scale"; 1.4251) | mean("sigma"; 0.1643)
        | mean("f_new"; -0.2048)'
}

# The means are by enumeration, with the rates integrated out.
@test "change_point" {
    sample change_point
    meets 'converged | mean("change"; 17.7385) | mean("before"; 3.5282) | mean("after"; 1.2203)'
}

@test "gamma_product by an independence chain" {
    on_both_paths 'gamma_product_posterior | accepts(96.8) | neff("log_alpha"; 84000)' \
        gamma_product_independence
}

@test "Laplace" {
    local exact='converged | mean("x"; 0) | sd("x"; 8 | sqrt; 6)'
    on_both_paths "$exact | accepts(48.6)" laplace_independence "${LONG[@]}"
    on_both_paths "$exact | accepts(52.3)" laplace_random_walk "${LONG[@]}"
}

@test "gamma" {
    on_both_paths 'converged | mean("x"; 2.58824) | sd("x"; 1.23389; 4.4) | accepts(53.6)' \
        gamma "${LONG[@]}"
}

@test "beta, with proposals inside and outside the support" {
    local exact='converged | mean("x"; 0.3) | sd("x"; 0.144914; 3)'
    on_both_paths "$exact | accepts(45.5)" beta "${LONG[@]}"
    on_both_paths "$exact | accepts(15.2)" beta jump.upper=3 "${LONG[@]}"
}

@test "Cauchy" {
    local quartiles='quantile("x"; 25; -1; 0.159) | quantile("x"; 50; 0; 0.318)
        | quantile("x"; 75; 1; 0.159)'
    on_both_paths "converged | $quartiles | accepts(27.3)" cauchy start=1 "${LONG[@]}"
    # Small steps explore the tails so slowly that only a long run has their share of acceptances.
    on_both_paths 'accepts(77.5)' cauchy jump.sd=1 start=1 N=32 M=200000 thin=1000
}

@test "the mixture of two normals" {
    on_both_paths 'converged | mean("x"; 0) | sd("x"; 5 | sqrt; 1.8)' normal_mixture
}

@test "the studies of step size run as written, and flag their extremes" {
    for name in cauchy normal_mixture; do
        cp "$ROOT/configs/$name.yaml" .
        eval "$(sed -n 's/^#   //p' $name.yaml)" | jq -s . >study.json
        holds study.json 'map(.[0]) | length == 6 and . == (sort | reverse)'
        holds study.json 'map(.[1]) | .[0] == false and .[5] == false'
    done
    # Only of the mixture: a walk on the Cauchy makes long excursions at any step size.
    holds study.json '.[3][1] == true'
}

@test "a normal with sds 5 and 1, by jumps of each size and shape" {
    local exact='converged | mean("x[1]"; 0) | sd("x[1]"; 5; 3) | mean("x[2]"; 0) | sd("x[2]"; 1; 3)'
    on_both_paths "$exact | accepts(83.5)" jump_shape "${LONG[@]}"
    on_both_paths 'accepts(55.6)' jump_shape 'jump.sd=[0.33333, 1.66667]' "${LONG[@]}"
    on_both_paths 'accepts(83.6)' jump_shape jump.sd=0.5 "${LONG[@]}"
    on_both_paths 'flagged | accepts(98.3)' jump_shape jump.sd=0.05 "${LONG[@]}"
    on_both_paths 'accepts(0.39; 0.005)' jump_shape jump.sd=50 "${LONG[@]}"
    on_both_paths flagged jump_shape jump.sd=50 M=5000
    on_both_paths "$exact | accepts(83.6; 0.1)" burn_in thin=50
    sample burn_in M0=0 thin=50
    holds summary.json '.parameters["x[2]"].sd > 1.3'
}

@test "the three known failures are flagged" {
    for name in peaked_large_jump two_modes_small_jump two_modes_large_jump; do
        on_both_paths flagged $name
    done
}

@test "the known failures are cured" {
    on_both_paths 'converged | mean("x[1]"; 0) | sd("x[1]"; 0.5; 3) | sd("x[2]"; 0.1; 3)' peaked_auto
    on_both_paths 'converged | mean("x[1]"; 4) | mean("x[2]"; 4)' two_modes_tempering
}

@test "O-rings" {
    on_both_paths 'orings_posterior | mean("failure_at_31F"; 0.6468)' orings M=10000 thin=5
}

@test "O-rings: poor jumps are flagged, and a pilot's covariance mends them" {
    on_both_paths flagged orings_pilot 'jump.sd=[1, 1]'
    mkdir configs
    cp "$ROOT/configs/orings_pilot.yaml" configs
    ln -s "$ROOT/data" .
    cd configs
    eval "$(sed -n 's/^#   //p' orings_pilot.yaml)" | jq -s . >both.json
    holds both.json 'map(.parameters.intercept.ess_bulk) | .[1] > 5 * .[0]'
    jq '.[1]' both.json >summary.json
    meets orings_posterior
}

@test "pumps by Gibbs and as a hybrid" {
    on_both_paths 'pumps_posterior | accepts(100; 0)' pumps_gibbs
    on_both_paths pumps_posterior pumps_hybrid
}

@test "the bivariate normal by Gibbs" {
    on_both_paths 'converged | mean("x[1]"; 0) | sd("x[2]"; 1; 3) | correlation(0.7)' \
        bivariate_normal_gibbs
    sample bivariate_normal_gibbs N=32 M=1000 'start=[5, 5]' 'output.export=[csv]'
    meets "$(by_chain 'x * last')"' | average("the lag-1 autocorrelation"; 0.49; 0)'
}

# visits PERCENT...: the share of each state in run/chains.csv.
visits() {
    local state=0 percent checks=.
    for percent; do
        state=$((state + 1))
        checks+=" | $(by_chain "100 * (x == $state)") | average(\"state $state\"; $percent; 0)"
    done
    meets "$checks"
}

@test "six states" {
    local settings=(N=32 M=5000 thin=20 'output.export=[csv]')
    for path in baseline ''; do
        MHSAMPLE_CODE_PATH=$path sample six_states "${settings[@]}"
        meets 'accepts(100; 0)'
        visits 10 20 20 20 20 10
        MHSAMPLE_CODE_PATH=$path sample six_states "${settings[@]}" 'target.weights=[1, 1, 1, 1, 1, 1]'
        visits 100/6 100/6 100/6 100/6 100/6 100/6
    done
}

@test "the banana" {
    sample banana
    meets 'converged | mean("x[1]"; 0) | sd("x[1]"; 10; 3) | mean("x[2]"; 0) | sd("x[2]"; 19 | sqrt; 14)'
}

@test "the funnel is right or flagged" {
    sample funnel
    meets 'if .converged then mean("x[1]"; 0) | sd("x[1]"; 3; 3) else flagged end'
}

@test "a uniform target keeps its mass near the bounds" {
    on_both_paths 'converged | quantile("x"; 1; 0.01; 1) | quantile("x"; 99; 0.99; 1)' \
        beta target.a=1 target.b=1 'jump={type: gaussian_random_walk, sd: 0.5}' \
        'quantiles=[1, 99]' "${LONG[@]}"
}

@test "a mixture is found from 100 sds away" {
    on_both_paths 'converged | mean("x"; 0) | sd("x"; 5 | sqrt; 1.8)' normal_mixture start=102
}

@test "a normal with mean 1e9 and sd 0.01 comes back from chains.csv bit for bit" {
    on_both_paths 'converged | mean("x"; 1e9) | sd("x"; 0.01; 3)' \
        gamma 'target={type: normal, mean: 1e9, sd: 0.01}' jump.sd=0.024 start=1e9 M=2000 \
        'output.export=[csv]'
    python3 - <<'EOF'
import csv, struct
rows = list(csv.DictReader(open("run/chains.csv")))
rows.sort(key=lambda row: (int(row[".iteration"]), int(row[".chain"])))
assert len(rows) == 2000 * 16
draws = b"".join(struct.pack("<d", float(row["x"])) for row in rows)
assert open("run/chains.npy", "rb").read().endswith(draws)
EOF
}

@test "seeds that a narrower generator would confuse give different draws" {
    for seed in 0 1 4357 4294967296 9007199254740991; do
        sample gamma M=20 M0=0 seed=$seed
        holds summary.json ".seed == $seed"
        cksum <run/chains.npy >>sums
    done
    (($(sort -u sums | wc -l) == 5))
}

#!/usr/bin/env bats
# What Hamiltonian trajectories learn: the metric, the length, the coordinates and the precision.

load common

# sample LOGP PARAMETERS
sample() {
    echo "{target: {type: formula, logp: '$1', parameters: $2}, jump: hmc, M: auto, seed: 1}" |
        mhsample run - --set 'output.export=[]' >summary.json
}

@test "thousands of independent normals take one step a path" {
    sample 'normal_lpdf(x | 3, exp(linspaced_vector(3000, -8, 8)))' '{x: {size: 3000}}'
    holds summary.json '.converged and .tuning.mean_leaps < 1.5 and .tuning.rank < 3'
    holds summary.json '.parameters["x[3000]"].sd / (8 | exp) | . > 0.9 and . < 1.1'
}

@test "a few thin and wide directions among 400 are learned" {
    # The sum has variance 1 / (1e4 + 1 / 400), and m that of its prior.
    sample 'normal_lpdf(x | 0, 1) - 5e3 * sum(x)^2 + normal_lpdf(w | m, 1) + normal_lpdf(m | 0, 30)' \
        '{x: {size: 400}, w: {size: 20}, m: {}}'
    holds summary.json '.converged and .tuning.mean_leaps < 5 and .tuning.rank >= 2'
    holds summary.json '.parameters.m.sd | . > 27 and . < 33'
}

@test "paths grow long where no metric fits" {
    sample 'normal_lpdf(x[1] | 0, 3) + normal_lpdf(x[2] | 3 * sin(x[1]), 0.3)' '{x: {size: 2}}'
    holds summary.json '.converged and .tuning.mean_leaps > 8'
    holds summary.json '.parameters["x[1]"].sd | . > 2.7 and . < 3.3'
}

@test "the log of a variable with a pole at zero is skewed" {
    sample 'gamma_lpdf(x | 0.2, 1)' '{x: {lower: 0, size: 4}}'
    holds summary.json '.converged and .tuning.skewed == 4'
    holds summary.json 'all(.parameters[]; (.mean - 0.2 | fabs) < 4.5 * .mcse_mean)'
}

@test "effects are standardised whatever their units" {
    # With no data the sd of each effect's group has its prior, whose median is the unit.
    for unit in 1e-19 1e12; do
        sample "lognormal_lpdf(s | log($unit), 1) + normal_lpdf(x | 0, s)" '{s: {lower: 0}, x: {size: 20}}'
        holds summary.json '.converged and .tuning.standardised == 20'
        holds summary.json ".parameters.s.quantiles[1] / $unit | . > 0.8 and . < 1.25"
    done
}

@test "single precision is used only where it leaves the energy as it was" {
    sample 'logistic_lpdf(x | 0, 0.01)' '{x: {size: 200}}'
    holds summary.json '.converged and .tuning.precision == "single"'
    # Floats near 100,000 are 0.008 apart.
    sample 'logistic_lpdf(x - m | 0, 0.01) + normal_lpdf(m | 1e5, 0.001)' '{x: {size: 200}, m: {}}'
    holds summary.json '.converged and .tuning.precision == "double"'
}

@test "chains do not start where a density is all rounding error" {
    # As s falls the density rises without end, and near 1e-8 its terms of 1e16 fail to cancel.
    for seed in 1 2 3 4; do
        mhsample check - --set seed="$seed" >start.json <<'END'
target:
  type: formula
  parameters: {s: {lower: 0}, x: {lower: 0, upper: 1, size: 10}}
  logp: normal_lpdf(s | 0, 1) + beta_lpdf(x | 1 + s ^ -2, 1 + s ^ -2)
END
        holds start.json 'all(.start[]; .[0] > 1e-4)'
    done
}

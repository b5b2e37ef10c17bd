load common
load runs

@test "a run stops once it has converged, at a row that spec.yaml repeats" {
    spec a.yaml 'convergence: {stop: true}' 'seed: 1'
    sample a.yaml first --strict
    holds first.json '.converged and .M > 1000 and .M < 5000 and .parameters.x.ess_bulk >= 400'
    sample first/spec.yaml again --threads 1
    same_run first again
    sample a.yaml plain --set convergence.stop=false --set "M=$(jq .M first.json)" --set M0=1000
    same_draws first plain
    diff <(jq .parameters first.json) <(jq .parameters plain.json)
}

@test "a run that is stopped at every step ends at the same row" {
    spec a.yaml 'convergence: {stop: true}' 'seed: 1' 'M0: 0' 'N: 32' 'thin: 2'
    sample a.yaml whole --set jump.sd=0.3
    sample a.yaml pieces --set jump.sd=0.3 --set M=150 --resume
    holds pieces.json '.M == 150 and .converged == false'
    for _ in 1 2 3; do
        run -75 sample a.yaml pieces --set jump.sd=0.3 --resume --time-limit 1e-9
    done
    sample a.yaml pieces --set jump.sd=0.3 --resume
    same_run whole pieces
}

@test "a higher ess extends the run, and spec.yaml still repeats it" {
    spec a.yaml 'convergence: {stop: true}' 'seed: 1'
    sample a.yaml first
    sample a.yaml first --resume --set convergence.ess=5000
    holds first.json '.converged and .parameters.x.ess_bulk >= 5000'
    sample first/spec.yaml again
    same_draws first again
}

@test "a flat target gives up, far below the ceiling" {
    printf '%s\n' 'target: {type: formula, parameters: [x], logp: 0 * x}' 'start: 0' 'seed: 1' \
        'jump: {type: gaussian_random_walk, sd: 1}' 'convergence: {stop: true}' 'thin: 20' \
        'output: {export: []}' >a.yaml
    sample a.yaml flat
    holds flat.json '.status == "complete" and .converged == false and .M < 3e6 and
        any(.warnings[]; .code == "gave_up")'
}

@test "a target that the search finds improper ends at the first check" {
    printf '%s\n' 'target: {type: formula, parameters: [a, b], logp: -(a + b)^2}' 'seed: 1' \
        'convergence: {stop: true}' >a.yaml
    sample a.yaml ridge
    holds ridge.json '.status == "complete" and .converged == false and .M == 1150 and
        .warnings[0].code == "improper"'
    holds ridge.json '.warnings | any(.code == "low_ess") and all(.message | contains("raise") | not)'
}

@test "a burn-in that does not settle is told of, and a stopped run is not told to raise M" {
    printf '%s\n' 'target: {type: formula, parameters: [a, b], logp: -1e6 * (a * b - 2)^2}' \
        'jump: adaptive' 'M: auto' 'seed: 1' >a.yaml
    run -75 sample a.yaml curved --max-evaluations 100000
    contains "$output" 'slow to settle'
    holds curved.json '.warnings[] | select(.code == "too_few_draws") | .message | endswith("not finished")'
}

@test "a slow chain is not given up on" {
    spec a.yaml 'convergence: {stop: true}' 'seed: 1' 'thin: 20' 'output: {export: []}'
    sample a.yaml slow --set jump.sd=0.03 --strict
    holds slow.json '.M > 1e5'
}

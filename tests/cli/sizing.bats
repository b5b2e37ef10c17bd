load common
load exact
load runs

# shape FILE: of a .npy file, as in "100, 16, 1".
shape() {
    head -c 128 "$1" | grep -aoP "shape': \(\K[0-9, ]*" | sed 's/  */ /g; s/^ //'
}

# in_steps SPEC DIR [OPTION]...: a sitting for each step, until the run ends.
in_steps() {
    sittings=1
    until sample "$@" --resume --time-limit 1e-9; do
        (($? == 75 && sittings++ < 5000))
    done
}

@test "M: auto converges, stores no burn-in, and spec.yaml repeats it" {
    spec a.yaml 'M: auto' 'seed: 1'
    sample a.yaml first --strict
    holds first.json '.converged and .M0 >= 100 and .thin == 1 and .draws == 16 * (.M - .M0)'
    [[ $(shape first/chains.npy) == "$(jq '.M - .M0' first.json), 16, 1" ]]
    [[ $(sed -n 2p first/chains.csv) == "1,$(jq '.M0 + 1' first.json),0,"* ]]
    sample first/spec.yaml again --threads 1
    same_run first again
    diff <(mhsample summary first | jq .) <(jq "del(.timing)" first.json)
}

@test "leaving out burn-in changes no later row, thinned or not" {
    for kind in gaussian_random_walk blocks auto tempering; do
        spec_of_kind $kind >a.yaml
        for thin in 1 7; do
            keys=(--set M=300 --set M0=100 --set N=20 --set "thin=$thin" --set 'output.export=[csv, coda]' --force)
            sample a.yaml all "${keys[@]}"
            sample a.yaml kept "${keys[@]}" --set output.burn_in=false
            diff <(awk -F, '$3 != 1' all/chains.csv) kept/chains.csv
            diff <(awk -F, 'NR == 1 || $1 > 100' all/acceptance.csv) kept/acceptance.csv
            diff -r all/coda kept/coda
            diff -I '_s":' all.json kept.json
            [[ $(mhsample summary -q kept/chains.csv | jq .thin) == "$thin" ]]
        done
    done
}

@test "--burn-in counts iterations, stored or not" {
    spec a.yaml 'M: 300' 'M0: 100' 'output: {burn_in: false}'
    sample a.yaml out
    mhsample summary out --burn-in 250 >later.json
    holds later.json '.M0 == 250 and .draws == 50 * 16'
    mhsample summary out --burn-in 0 >earlier.json
    holds earlier.json '.M0 == 100 and .draws == 200 * 16'
}

@test "M0: auto outlasts a walk from far away, with any number of chains" {
    printf '%s\n' 'target: normal' 'jump: {type: gaussian_random_walk, sd: 1}' 'M: auto' 'seed: 1' >a.yaml
    for chains in 1 2 17 64; do
        sample a.yaml far --set N=$chains --set start=300 --force
        cp far.json summary.json
        # A step down the slope gains 0.4 on average.
        holds far.json '.M0 >= 800 and .M0 <= 6400'
        meets 'converged | mean("x"; 0) | sd("x"; 1; 3)'
    done
    sample a.yaml near --set jump.sd=2.4
    holds near.json '.M0 <= 400'
}

@test "M0: auto leaves some of a set M, and says when a larger M would have changed it" {
    printf '%s\n' 'target: normal' 'jump: {type: gaussian_random_walk, sd: 1}' 'start: 300' 'M0: auto' >a.yaml
    sample a.yaml out --set M=500
    holds out.json '.M == 500 and .M0 == 400'
    [[ $(shape out/chains.npy) == '500, 16, 1' ]]
    run -0 sample a.yaml out --set M=2000 --resume
    contains "$output" 'cut M0: auto short'
    holds out.json '.M == 2000 and .M0 == 400'
}

@test "a run that sizes itself may be stopped at every step" {
    printf '%s\n' 'target: {type: normal, mean: [0, 0]}' 'start: 20' 'M: auto' 'N: 20' 'seed: 1' \
        'jump: {type: gaussian_random_walk, sd: 1.5}' 'convergence: {rhat: 1.2, ess: 50}' >a.yaml
    sample a.yaml whole
    holds whole.json '.M0 > 100'
    in_steps a.yaml pieces
    ((sittings > 100))
    same_run whole pieces
}

@test "M: auto is extended by a tighter rule or a number, and spec.yaml still repeats it" {
    for from in a.yaml out/spec.yaml; do
        spec a.yaml 'M: auto' 'seed: 1'
        sample a.yaml out --force
        cp out/chains.csv before.csv
        sample $from out --resume --set convergence.ess=5000
        holds out.json '.converged and .parameters.x.ess_bulk >= 5000'
        sample out/spec.yaml again --force
        same_draws out again
        sample $from out --resume --set M=9000
        holds out.json '.M == 9000 and .draws == 16 * (.M - .M0)'
        sample out/spec.yaml again --force
        same_draws out again
        [[ -z $(comm -23 <(sort before.csv) <(sort out/chains.csv)) ]]
    done
}

@test "a run of a set length goes on under M: auto with its own burn-in" {
    spec a.yaml 'seed: 1'
    sample a.yaml out --set M=60
    sample a.yaml out --set M=auto --resume
    holds out.json '.converged and .M0 == 30'
    [[ $(shape out/chains.npy) == "$(jq .M out.json), 16, 1" ]]
}

@test "sizes that cannot go together are refused, with a way forward" {
    spec a.yaml 'N: 32'
    while IFS='|' read -r options message; do
        read -ra words <<<"$options"
        run -2 sample a.yaml out "${words[@]}"
        contains "$output" "$message"
    done <<'END'
--set M=auto --shard 1/2|give M a number
--set M0=auto --shard 1/2|give M0 a number
--set M=auto --set convergence.stop=false|leave stop out
--set M=50 --set M0=auto|raise M
--set thin=auto|thin: auto needs M0: auto
--set M=automatic|whole number or auto
END
    [[ ! -e out ]]
    sample a.yaml out --set M=100
    run -2 sample a.yaml out --set M=200 --set output.burn_in=false --resume
    contains "$output" 'output.burn_in: false has been added'
}

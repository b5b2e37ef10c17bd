#!/usr/bin/env bats
# Plugin targets and jumps.

load common
load exact

cc() {
    # shellcheck disable=SC2086 # CC may have several words
    command ${CC:-cc} -I"$ROOT/src/plugin" "$@"
}

# The examples are built by the commands in their own comments, in a copy of the tree.
setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    mkdir configs
    cp -r "$ROOT/configs/plugin" configs
    ln -s "$ROOT/data" "$ROOT/src" .
    (cd configs/plugin && eval "$(sed -n 's/^# First: //p' ./*.yaml)")
    cc -shared -fPIC "$ROOT/tests/cli/fixtures/plugin.c" -o fixture.so -lm
    cat >target.yaml <<EOF
target: {type: plugin, library: fixture.so, options: {means: [1, -2]}}
jump: {type: gaussian_random_walk, sd: 1.7}
start: 0
seed: 1
EOF
    cat >jump.yaml <<EOF
target: {type: gamma, shape: 3}
jump: {type: plugin, library: fixture.so}
start: 1
seed: 1
EOF
}

sample() {
    mhsample run "$BATS_FILE_TMPDIR/$1.yaml" --quiet --set 'output.export=[]' "${@:2}" >summary.json
}

# ends STATUS SPEC KEY=VALUE PART
ends() {
    run "-$1" sample "$2" --set "$3" --force -o run
    contains "$output" "$4"
    [[ $1 != 2 || ! -e run ]]
}

@test "the example target finds the exact posterior, with and without its gradient" {
    # mu is Student's t with 9 degrees of freedom, and 1 / sigma^2 is gamma(4.5, rate 5.5598 / 2).
    for jump in adaptive hmc; do
        sample configs/plugin/target --set jump=$jump --set M=6000 --set 'derived={precision: 1 / sigma^2}'
        meets 'converged | mean("mu"; 74.73) | mean("precision"; 9 / 5.5598)'
    done
}

@test "the example jump leaves its target invariant" {
    sample configs/plugin/jump --set M=5000
    meets 'converged | mean("x"; 2.58824) | sd("x"; 1.23389; 4.4)'
}

@test "the draws depend on neither the threads nor the directory" {
    for spec in target jump; do
        sample $spec --set N=37 --set M=200 --threads 1 -o $spec-1
        mhsample run $spec-1/spec.yaml --quiet --threads 3 -o $spec-3 >/dev/null
        cmp $spec-1/chains.npy $spec-3/chains.npy
    done
}

@test "a target gets its options, sees no point out of bounds, and is closed once" {
    : >log
    sample target --set target.options.log=log
    meets 'converged | mean("x[1]"; 1) | mean("x[2]"; -2) | sd("x[2]"; 1; 3)'
    [[ $(<log) == closed ]]
    sample target --set jump.sd=30
}

@test "a jump's variates are right, and it can move one block" {
    sample jump
    meets 'converged | accepts(100; 1e-6) | mean("x"; 3) | sd("x"; 3 | sqrt; 5)'
    sample jump --set 'target={type: normal, mean: [-5, 4], sd: 0.5}' --set M=4000 --set "jump={
        type: blocks, blocks: [{type: gaussian_random_walk, sd: 1, parameters: ['x[1]']},
        {type: plugin, library: '$BATS_FILE_TMPDIR/fixture.so', parameters: ['x[2]']}]}"
    meets 'converged | mean("x[1]"; -5) | mean("x[2]"; 4) | sd("x[2]"; 0.5; 3)'
}

@test "a library that is no plugin of this version is refused" {
    ends 2 target target.library=absent.so absent.so
    echo text >text.so
    ends 2 target target.library=text.so "it must be a shared library"
    ends 2 jump "jump.library=$BATS_FILE_TMPDIR/configs/plugin/readings.so" "'mhsample_plugin_jump'"
    cc -shared -fPIC -DVERSION=99 "$ROOT/tests/cli/fixtures/plugin.c" -o later.so -lm
    ends 2 target target.library=later.so "version 99"
    echo '#include <mhsample_plugin.h>
        const mhsample_target mhsample_plugin_target = {1};' | cc -shared -fPIC -xc - -o bare.so
    ends 2 target target.library=bare.so "'log_density' is NULL"
}

@test "wrong options and declarations are refused" {
    ends 2 target target.options.cots=1 "unknown option 'cots' (did you mean 'cost'?)"
    ends 2 target 'target.options.means=[1, two]' two
    ends 2 target 'target.options={}' "it needs 'means'"
    ends 2 target target.options.cost=-1 "cost is -1"
    ends 2 target target.options.fault=empty "no parameter"
    ends 2 target target.options.fault=bounds "lower bound nan"
    ends 2 target target.options.fault=twice "'x[1]' is declared twice"
    ends 2 target target.options.fault=scratch scratch_size
    ends 2 target jump=hmc gradient
    ends 2 jump jump.options.fault=declares "only a target"
}

@test "a failure while sampling ends the run" {
    ends 1 target target.options.fault=late "the solver gave up"
    ends 1 jump jump.options.fault=fails "no proposal today"
    ends 1 jump jump.options.fault=idle "a proposal is NaN or unset"
    ends 1 jump jump.options.fault=hastings "Hastings term"
    ends 1 jump jump.options.fault=stream "random number"
}

@test "priors multiply a plugin's density and its gradient" {
    # With 1 / sigma^2 added, the precision is gamma(5.5, rate 5.5598 / 2); pareto's bound is far.
    for jump in adaptive hmc; do
        sample configs/plugin/target --set jump=$jump --set M=6000 \
            --set 'target.priors={sigma: "pareto(0.01, 1)", mu: "uniform(-1 / 0.01, 1000)"}' \
            --set 'derived={precision: 1 / sigma^2}'
        meets 'converged | mean("mu"; 74.73) | mean("precision"; 11 / 5.5598)'
    done
    ends 2 configs/plugin/target 'target.priors={sigm: "normal(0, 1)"}' "no parameter 'sigm'"
}

@test "a plugin without a gradient is costly unless it says otherwise, and loses no call" {
    local options=(--set jump=auto --set start=auto --set M=50)
    sample target "${options[@]}" --threads 1 -o whole
    run -75 sample target "${options[@]}" --threads 3 -o parts --max-evaluations 30
    contains "$output" 'the calls that are kept'
    sample target "${options[@]}" --threads 3 -o parts --resume
    cmp whole/chains.npy parts/chains.npy
    diff <(jq .evaluations whole/summary.json) <(jq .evaluations summary.json)
    sample target "${options[@]}" --set target.options.cost=50 -o cheap
    [[ ! -e cheap/calls.journal ]]
}

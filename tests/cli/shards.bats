load common
load runs

teardown() {
    end_endless
}

# together COUNT SPEC DIR [OPTION]...: all shards at once, with what they print in DIR.json.
together() {
    local count=$1 pids=()
    for ((k = 1; k <= count; k++)); do
        "$MHSAMPLE" run "$2" -o "$3" -q --shard "$k/$count" --threads $((1 + k % 3)) "${@:4}" &
        pids+=($!)
    done >"$3.json"
    for each in "${pids[@]}"; do wait "$each"; done
}

@test "1, 2 and 5 shards give the run of one process, and one summary" {
    for kind in student_t_independence auto; do
        spec_of_kind "$kind" >a.yaml
        printf '%s\n' 'M: 300' 'N: 85' 'thin: 2' >>a.yaml
        sample a.yaml "$kind"
        for count in 1 2 5; do
            together "$count" a.yaml "$kind$count"
            same_run "$kind" "$kind$count"
            cmp "$kind$count.json" "$kind$count/summary.json"
        done
    done
}

@test "shards without a seed agree on one, also under --force" {
    spec a.yaml 'M: 60'
    for options in --resume --force; do
        together 4 a.yaml parts "$options"
        sample parts/spec.yaml "whole$options"
        same_run parts "whole$options"
        cmp parts/chains.csv "whole$options/chains.csv"
    done
    (($(jq .seed whole--resume.json) != $(jq .seed whole--force.json)))
}

# A command whose density is flat between the number in the file `place` and one more. Its script
# is model.sh, and any lines given end it.
command_at() {
    echo "$1" >place
    # shellcheck disable=SC2016
    printf '%s\n' 'read -r at <place' \
        'while read -r x; do if [ "${x%%.*}" = "$at" ]; then echo 0; else echo -99; fi; done' "${@:2}" >model.sh
    printf '%s\n' 'target: {type: command, argv: [sh, model.sh], parameters: {x: {lower: 1, upper: 3}}}' \
        'jump: {type: uniform_independence, lower: 1, upper: 3}' 'start: 1.5' 'M: 60' 'N: 3' >a.yaml
}

# in_turn "K..." [OPTION]...: those of three shards, one after another.
in_turn() {
    for k in $1; do sample a.yaml parts --shard "$k/3" "${@:2}" || return; done
}

@test "--force waits for every shard of a command that has changed unseen" {
    for seed in seed=1 seed=null; do
        for old in "2 3" "1 2" "1 2 3"; do
            rm -rf parts
            command_at 1
            in_turn "$old" --set "$seed"
            command_at 2
            in_turn "1 2" --force --set "$seed"
            [[ ! -e parts/summary.json ]]
            run -2 mhsample merge parts
            in_turn 3 --force --set "$seed"
            holds parts.json '.N == 3 and .parameters.x.quantiles[0] > 2'
        done
    done
}

@test "--force tells its own shards from those of an earlier --force by the script" {
    command_at 1
    in_turn "2 3" --force
    command_at 2 '# changed'
    in_turn 1 --force
    run -2 mhsample merge parts
    contains "$output" "shard 2 is from before --force"
    in_turn 2
    run -0 in_turn 3 --resume
    contains "$output" "starts again"
    holds parts.json '.N == 3 and .parameters.x.quantiles[0] > 2'
}

@test "forced shards that start at once replace a finished run, and merge once" {
    command_at 1
    together 3 a.yaml parts --seed 1
    command_at 2
    together 3 a.yaml parts --seed 1 --force
    cmp parts.json parts/summary.json
    holds parts.json '.N == 3 and .parameters.x.quantiles[0] > 2'
}

@test "--force wipes no shard that is as good as new" {
    command_at 1
    in_turn 1 --force --seed 1
    run -75 in_turn 2 --force --seed 1 --time-limit 1e-9
    in_turn 3 --force --seed 1
    before=$(fingerprint parts/shards/1)
    in_turn 2 --force --seed 1
    mv parts.json first.json
    holds first.json '.N == 3'
    # Its draws come out the same, so the others' would too.
    in_turn 2 --force --seed 1
    mhsample merge parts | diff -I '_s":' - first.json
    [[ $(fingerprint parts/shards/1) == "$before" ]]
}

@test "a merged run is left alone, and is extended by shards or as a whole" {
    spec a.yaml 'M: 60' 'M0: 10' 'seed: 1'
    together 2 a.yaml parts
    before=$(fingerprint parts)
    together 2 a.yaml parts --resume
    cmp parts.json parts/summary.json
    mhsample merge parts | cmp - parts/summary.json
    run -2 mhsample run a.yaml -o parts --shard 1/2
    [[ $(fingerprint parts) == "$before" ]]
    together 2 a.yaml parts --resume --set M=90
    sample a.yaml parts --resume --set M=120
    sample a.yaml whole --set M=120
    same_run parts whole
    run -2 mhsample merge parts
    contains "$output" "beyond its shards"
}

@test "a shard of another run is refused" {
    spec a.yaml 'M: 60'
    sample a.yaml parts --shard 1/3 --seed 1
    [[ ! -s parts.json ]]
    before=$(fingerprint parts)
    run -2 mhsample run a.yaml -o parts --shard 2/3 --seed 2
    contains "$output" "seed is 2, not 1"
    run -2 mhsample run a.yaml -o parts --shard 2/3 --set jump.sd=1
    contains "$output" "jump.sd"
    run -2 mhsample run a.yaml -o parts --shard 2/4
    contains "$output" "divided into 3 shards"
    run -2 mhsample run a.yaml -o parts --resume
    contains "$output" "divided into 3 shards"
    [[ $(fingerprint parts) == "$before" ]]
}

@test "merge names what is missing, unfinished, foreign or misplaced" {
    spec a.yaml 'M: 60' 'seed: 1'
    sample a.yaml parts --shard 1/5
    run -75 sample a.yaml parts --shard 2/5 --time-limit 1e-9
    holds parts.json '.status == "interrupted"'
    sample a.yaml other --shard 3/5 --seed 2
    cp -r other/shards/3 parts/shards
    run -2 mhsample merge parts
    contains "$output" "shard 2 is unfinished (1 of M = 60"
    contains "$output" "shard 3 is from another spec (seed is 2, not 1)"
    contains "$output" "shards 4, 5 are missing"
    sample a.yaml twins --shard 1/2
    cp -r twins/shards/1 twins/shards/2
    run -2 mhsample merge twins
    contains "$output" "shard 2 holds the chains of another shard"
    run -2 mhsample merge absent
    [[ ! -e absent && ! -e parts/chains.npy ]]
}

@test "shards from separate disks merge by hand, unless one is damaged" {
    spec a.yaml 'M: 60' 'seed: 1'
    mkdir -p joined/shards
    for k in 1 2; do
        sample a.yaml "disk$k" --shard "$k/2"
        cp -r "disk$k/shards/$k" joined/shards
    done
    printf x | dd of=joined/shards/2/acceptance.npy bs=1 seek=200 conv=notrunc status=none
    run -1 mhsample merge joined
    contains "$output" "shards/2/acceptance.npy is damaged"
    cp disk2/shards/2/acceptance.npy joined/shards/2
    mhsample merge joined >/dev/null
    sample a.yaml whole
    same_run joined whole
}

@test "too many shards, and the stop rule, are refused with what to change" {
    spec a.yaml
    run -2 mhsample run a.yaml --shard 1/17
    contains "$output" "use at most 16, or raise N"
    run -2 mhsample run a.yaml --shard 1/2 --set jump=adaptive
    contains "$output" "raise N to 32, or lower jump.pool"
    run -2 mhsample run a.yaml --shard 1/2 --set convergence.stop=true
    contains "$output" "a shard sees only its own"
    [[ ! -e out ]]
}

#!/usr/bin/env bats
# Costly targets: the pool of workers, failures, outputs, and the journal of calls.

load common
load runs

# write_spec TARGET-KEYS [LINE]...: a normal in a and b, which logs each call to the file `calls`.
# BEFORE is awk that runs ahead of each answer, and ANSWER what it prints.
write_spec() {
    # shellcheck disable=SC2016 # for awk
    local normal='"%.17g\n", -($1 * $1 + ($2 - 1)^2) / 2'
    cat >model.sh <<END
echo \$\$ >>starts
exec awk $(awk -W version 2>&1 | grep -q mawk && echo -W interactive) '{
    print >>"calls"; fflush("calls"); ${BEFORE-}
    printf ${ANSWER-$normal}; fflush() }'
END
    printf '%s\n' "target: {type: command, argv: [sh, model.sh], $1,
        parameters: {a: {}, b: {lower: -9, upper: 9}}}" "${@:2}" 'seed: 1' >spec.yaml
    : >calls
}

WALK=('jump: {type: gaussian_random_walk, sd: 1.5}' 'start: 0.5')

# For BEFORE: some calls are so long that chains go on ahead of them.
UNEVEN='if (NR % 10 == 2) system("sleep 0.02");'

calls() {
    wc -l <calls
}

@test "the draws and the counts depend on neither the workers nor the threads" {
    write_spec 'workers: 1' 'N: 40' 'M: 12'
    sample spec.yaml one --threads 1
    holds one.json ".evaluations | .total == $(calls) and .total == .search + .burn_in + .sampling
        and .search > 0 and .burn_in > 0 and .sampling > 0"
    (($(wc -l <starts) == 1))
    rm starts
    sample spec.yaml five --threads 2 --set target.workers=5 --set 'target.launcher=[env, A=1]'
    same_run one five
    (($(wc -l <starts) == 5))
}

# The first worker to be asked holds its answer until the others have given all theirs.
@test "points go to whichever worker is free" {
    # shellcheck disable=SC2016 # for the shell under awk
    BEFORE='if (!system("mkdir held 2>/dev/null")) system("until [ $(wc -l <calls) = 16 ]; do sleep 0.01; done");' \
        write_spec 'workers: 2' "${WALK[@]}" 'M: 2'
    sample spec.yaml run --threads 1
}

# One chain's answer is held until another has asked about its point of six iterations later.
@test "chains go on while one waits, and no call is wasted" {
    write_spec 'workers: 1' "${WALK[@]}" 'N: 4' 'M: 170'
    sample spec.yaml one
    sed -n 626p calls >later
    BEFORE="$UNEVEN if (\$0 == \"$(sed -n 601p calls)\")
        system(\"touch held; until grep -qxFf later calls; do sleep 0.01; done\");" \
        write_spec 'workers: 4' "${WALK[@]}" 'N: 4' 'M: 170'
    sample spec.yaml four
    [[ -e held ]]
    same_run one four
    holds four.json ".evaluations.total == $(calls)"
}

@test "going ahead changes no draw or output, and across stops repeats no call" {
    local keys total before
    # shellcheck disable=SC2016 # for awk
    local ANSWER='"%.17g %.17g\n", -($1 * $1 + $2 * $2) / 2, $1 + 3 * $2'
    for keys in 'N: 6' 'N: 6
jump: {type: adaptive, pool: 3}' 'N: 2
jump: adaptive
tempering: {temperatures: 3}'; do
        write_spec 'outputs: [sum], workers: 1' "$keys" 'M: 60' 'M0: 20'
        sample spec.yaml one --force
        total=$(calls)
        BEFORE=$UNEVEN write_spec 'outputs: [sum], workers: 6' "$keys" 'M: 60' 'M0: 20'
        run -75 sample spec.yaml six --force --max-evaluations $((total - 300))
        before=$(calls)
        run -75 sample spec.yaml six --resume --max-evaluations 100
        (($(calls) - before >= 100 && $(calls) - before < 130))
        sample spec.yaml six --resume
        same_run one six
        (($(calls) < total + total / 20))
        [[ $(tail -n 300 calls | sort | uniq -d) == '' ]]
    done
}

# To judge burn-in, the run puts the points on one scale, which alters last bits unforeseen.
@test "a crash at a point that was guessed wrongly does not end the run" {
    local keys=('jump: {type: blocks, blocks: [{type: gaussian_random_walk, sd: 2, parameters: b},
        {type: gaussian_random_walk, sd: 2, parameters: a, space: unconstrained},
        {type: gaussian_random_walk, sd: 2, parameters: b}]}' 'start: 0' 'N: 4' 'M: 110' 'M0: auto')
    write_spec 'workers: 1' "${keys[@]}"
    sample spec.yaml one
    mv calls needed
    # shellcheck disable=SC2016 # for awk
    BEFORE=$UNEVEN' while ((getline line <"needed") > 0) needed[line]; if (!($0 in needed)) exit 1;' \
        write_spec 'workers: 4' "${keys[@]}"
    sample spec.yaml four
    same_run one four
    (($(calls) > $(wc -l <needed)))
}

@test "a start point that is drawn takes one call, and the table counts them all" {
    write_spec 'workers: 1' 'jump: {type: gaussian_random_walk, sd: 1}' 'start: random' 'N: 20' 'M: 1'
    sample spec.yaml run --format table
    (($(calls) == 20))
    contains "$(<run.json)" ', 20 calls'
}

@test "check leaves the search to the run, unless it finds no start without" {
    write_spec 'workers: 1' 'N: 3' 'M: 10'
    mhsample check spec.yaml >check.json 2>log
    (($(calls) == 1))
    contains "$(<log)" 'search for modes is left to the run'
    mhsample check spec.yaml --set start=0.5 >check.json 2>log
    [[ ! -s log ]]
    holds check.json '.log_density == [-0.25, -0.25, -0.25]'
    (($(calls) == 1 + 3))
    # shellcheck disable=SC2016 # for awk
    ANSWER='"%.17g\n", ($1 < 2.5 ? log(0) : -(($1 - 6)^2 + $2 * $2) / 2)' \
        write_spec 'workers: 1' 'N: 3' 'M: 10'
    mhsample check spec.yaml >check.json
    holds check.json '.start | length == 3 and all(.[0] > 2.5)'
}

@test "a launcher's words come before the command, and a missing one is named" {
    write_spec 'launcher: [sh, launch.sh, first]' "${WALK[@]}" 'M: 2'
    # shellcheck disable=SC2016 # for the script
    echo 'echo "$@" >launched; shift; exec "$@"' >launch.sh
    sample spec.yaml run
    [[ $(<launched) == "first sh model.sh" ]]
    run -2 sample spec.yaml other --set 'target.launcher=[srun -n1]'
    contains "$output" "cannot start 'srun -n1'"
}

@test "under on_failure: reject, a crash is a point of zero density" {
    # shellcheck disable=SC2016 # for awk
    ANSWER='"%.17g\n", ($1 > 2.5 ? log(0) : -($1 * $1 + $2 * $2) / 2)' write_spec 'workers: 2' "${WALK[@]}" 'M: 40'
    sample spec.yaml zero
    # shellcheck disable=SC2016 # for awk
    BEFORE='if ($1 > 2.5) exit 1;' ANSWER='"%.17g\n", -($1 * $1 + $2 * $2) / 2' \
        write_spec 'workers: 2' "${WALK[@]}" 'M: 40'
    run -1 sample spec.yaml crashes
    contains "$output" 'on_failure: reject'
    : >calls
    run -0 sample spec.yaml crashes --force --set target.on_failure=reject
    contains "$output" 'exited with status 1'
    same_draws zero crashes
    holds zero.json '.failures == 0 and all(.warnings[]; .code != "failures")'
    holds crashes.json ".failures == $(awk '$1 > 2.5' calls | wc -l) and .failures > 9 and
        .evaluations.total == $(calls) and any(.warnings[]; .code == \"failures\")"
}

@test "a worker that never answers is not started for ever" {
    BEFORE='exit 1;' write_spec 'on_failure: reject' 'M: 2'
    run -1 sample spec.yaml run
    contains "$output" '100 calls in a row have failed'
}

@test "a worker that dies of the job's own signal spoils no draw" {
    write_spec 'on_failure: reject, workers: 2' "${WALK[@]}" 'M: 20'
    sample spec.yaml whole
    # shellcheck disable=SC2016 # for the script
    sed -i '1i if mkdir once 2>/dev/null; then read -r _; kill -TERM $PPID $$; fi' model.sh
    run -75 sample spec.yaml run
    sample spec.yaml run --resume
    same_run whole run
}

# The answers are noisy, and each has its noise and its own point as outputs.
@test "outputs belong to the chain's point, which is never evaluated again, under any jump" {
    local jump
    for jump in 'jump: auto' 'jump: slice' 'jump: adaptive
tempering: {temperatures: 3}' 'jump: {type: blocks, blocks: [{type: adaptive, parameters: a},
        {type: gaussian_random_walk, parameters: b, sd: 1}]}'; do
        # shellcheck disable=SC2016 # for awk
        BEFORE='noise = rand() / 1e9;' \
            ANSWER='"%.17g %.17g %.17g\n", noise - ($1 * $1 + $2 * $2) / 2, noise, $1 + 3 * $2' \
            write_spec 'outputs: [noise, sum], workers: 1' "$jump" 'N: 3' 'M: 130' 'M0: 120' \
            'start: [[0, 0], [1, 2], [-1, 1]]' 'derived: {miss: sum - a - 3 * b}'
        run -75 sample spec.yaml run --force --max-evaluations 150
        sample spec.yaml run --resume
        holds run.json ".evaluations.total == $(calls) and
            (.parameters | keys_unsorted) == [\"a\", \"b\", \"noise\", \"sum\", \"miss\"]"
        awk -F, 'NR > 1 && !($NF^2 < 1e-24 && $NF != "nan" &&
            ($4 - $(NF - 2) + ($(NF - 4)^2 + $(NF - 3)^2) / 2)^2 < 1e-24) { exit 1 }' run/chains.csv
        tail -n "$(jq '.evaluations | .burn_in + .sampling' run.json)" calls |
            awk '{ if (seen[sprintf("%.11g %.11g", $1, $2)]++) exit 1 }'
    done
}

@test "outputs are refused by name, and a line that lacks them is quoted" {
    write_spec 'outputs: [b]' "${WALK[@]}" 'M: 2'
    run -2 sample spec.yaml run
    contains "$output" "already has 'b'"
    run -1 sample spec.yaml run --set 'target.outputs=[c]'
    contains "$output" 'a line of 2 numbers'
}

@test "a run that is stopped in every phase repeats no call, and a finished one makes none" {
    write_spec 'workers: 3' 'N: 4' 'M: 60'
    sed -i '/^seed/d' spec.yaml
    local most=100 sittings=0 before=0
    until sample spec.yaml parts --resume --max-evaluations $most 2>>log; do
        sed -i 's/workers: 3/workers: 1/' spec.yaml # which makes no guess, so the count is exact
        ((++sittings < 50 && $(calls) - before >= most))
        ((sittings > 1 || $(calls) == most))
        before=$(calls)
        most=$((most + most / 2))
    done
    contains "$(<log)" 'stopped in set-up'
    holds parts.json ".evaluations.total == $(calls)"
    sample parts/spec.yaml whole
    same_run parts whole
    rm starts
    before=$(fingerprint parts)
    sample spec.yaml parts --resume
    [[ $(fingerprint parts) == "$before" ]]
    sample spec.yaml parts --resume --set target.workers=2
    [[ ! -e starts ]]
}

@test "a kill loses only the call in hand, and a damaged journal only what is damaged" {
    write_spec 'workers: 1' 'N: 2' 'M: 150' 'jump: adaptive'
    sample spec.yaml whole
    local total at
    total=$(calls)
    for at in 30 $((total - 40)); do
        BEFORE="if (NR == $at && !system(\"mkdir $at 2>/dev/null\")) system(\"kill -KILL \" ENVIRON[\"RUN\"]);" \
            write_spec 'workers: 1' 'N: 2' 'M: 150' 'jump: adaptive'
        # shellcheck disable=SC2016 # for the shell that becomes the run
        run -137 sh -c 'RUN=$$ exec "$0" run spec.yaml -o killed --force' "$MHSAMPLE"
        sample spec.yaml killed --resume
        same_run whole killed
        (($(calls) <= total + 16))
    done
    flip killed/calls.journal 100
    : >calls
    sample spec.yaml killed --resume
    (($(calls) == 1))
}

# The fifth call, in the first iteration of sampling, signals the run and outlasts its patience.
@test "an iteration that takes too long after a signal is left, and its calls are kept" {
    BEFORE='if (NR == 5 && !system("mkdir once 2>/dev/null")) system("kill -USR1 " ENVIRON["RUN"] "; sleep 3.3");' \
        write_spec 'workers: 1' 'N: 4' 'M: 3' 'jump: {type: blocks, blocks: [
        {type: gaussian_random_walk, sd: 1, parameters: a}, {type: gaussian_random_walk, sd: 1, parameters: b}]}' 'start: 0'
    # shellcheck disable=SC2016 # for the shell that becomes the run
    run -75 sh -c 'RUN=$$ exec "$0" run spec.yaml -o run' "$MHSAMPLE"
    (($(calls) <= 8))
    sample spec.yaml run --resume
    (($(calls) == 4 + 2 * 8))
    sample spec.yaml whole
    same_run whole run
}

@test "the calls of set-up are of one target, and the journal replaces no file of the user's" {
    write_spec 'workers: 1' 'M: 4'
    run -75 sample spec.yaml run --max-evaluations 20
    run -2 sample spec.yaml run --resume --set 'target.parameters.a={lower: 0}'
    contains "$output" 'is of another spec'
    (($(calls) == 20))
    echo '# mended' >>model.sh
    sample spec.yaml run --resume
    holds run.json ".evaluations.total + 20 == $(calls)"
    mkdir mine
    echo notes >mine/calls.journal
    run -2 sample spec.yaml mine --force
    [[ $(<mine/calls.journal) == notes ]]
    run -2 sample spec.yaml refused --set start.a=1e200 --set jump=adaptive
    [[ ! -e refused ]]
}

@test "shards keep their set-up too, and the merged run makes no call" {
    write_spec 'workers: 2' 'N: 4' 'M: 10' 'jump: {type: adaptive, pool: 2}'
    sed -i '/^seed/d' spec.yaml
    for k in 1 2; do
        run -75 sample spec.yaml parts --shard $k/2 --max-evaluations 20
    done
    for k in 1 2; do
        sample spec.yaml parts --shard $k/2 --resume
    done
    holds parts.json ".evaluations | .total + .search == $(calls)"
    sample parts/spec.yaml whole
    same_run parts whole
    rm starts
    sample spec.yaml parts --resume
    [[ ! -e starts ]]
    sample spec.yaml parts --shard 1/2 --force 3>&- &
    sample spec.yaml parts --shard 2/2 --force
    wait $!
    holds parts/summary.json '.status == "complete" and .N == 4'
}

@test "evaluations are counted for a cheap target, and --max-evaluations stops it" {
    spec spec.yaml 'N: 4' 'M: 1001' 'M0: 101' 'seed: 1'
    sample spec.yaml whole
    holds whole.json '.evaluations | .burn_in == 4 * 101 and .sampling == 4 * 900'
    run -75 sample spec.yaml parts --max-evaluations 1e3
    holds parts.json '.evaluations.total | . >= 1000 and . < 1004'
    sample spec.yaml parts --resume
    same_run whole parts
    run -2 sample spec.yaml other --max-evaluations 0.5
    contains "$output" 'a whole number'
}

# Slow, but needs nothing beyond the program and a C compiler.

load ../cli/common
load ../cli/runs

# survives_kills SPEC COUNT [OPTION]...: kills runs COUNT times, at random moments, and holds each
# to an undisturbed one once it has finished. Each kill adds to kills.log the iterations that
# had been recorded.
survives_kills() {
    local spec=$1 left=$2 micros delay status
    shift 2
    rm -rf whole killed
    sample "$spec" whole --threads 1 "$@"
    micros=$(jq '.timing.total_s * 1e6 | floor' whole.json)
    while ((left > 0)); do
        printf -v delay '%de-6' $((1 + micros * RANDOM / 32768))
        status=0
        timeout --foreground -s KILL "$delay" "$MHSAMPLE" run "$spec" -o killed --resume --quiet \
            --threads $((1 + RANDOM % 2)) --checkpoint-every 0.0001 "$@" >/dev/null || status=$?
        if ((status == 0)); then
            same_run whole killed
            rm -r killed
            micros=$((micros * 3 / 4))
            continue
        fi
        ((status == 137 || status == 124))
        if [[ -e killed/run.json ]]; then
            left=$((left - 1))
            sed -n 's/^\t"iterations":\t\([0-9]*\),/\1/p' killed/run.json >>kills.log
        else
            micros=$((micros * 9 / 8))
        fi
    done
    sample "$spec" killed --resume "$@"
    same_run whole killed
}

@test "every kind of jump survives SIGKILL at random moments, in burn-in and after, 200 times" {
    mapfile -t all < <(kinds)
    sizes=(--set M=10000 --set M0=5000 --set N=35 --set thin=20)
    for kind in "${all[@]}"; do
        echo "$kind"
        spec_of_kind "$kind" >a.yaml
        survives_kills a.yaml $((200 / ${#all[@]} + 1)) "${sizes[@]}"
    done
    until awk '{ seen[$1 < 5000] } END { exit !(0 in seen && 1 in seen) }' kills.log; do
        survives_kills a.yaml 1 "${sizes[@]}"
    done
    echo "# $(wc -l <kills.log) kills: $(awk '$1 < 5000' kills.log | wc -l) in burn-in" >&3
}

# A random moment hardly ever falls between writing a checkpoint and renaming it.
@test "every kind of jump survives SIGKILL inside a checkpoint" {
    for kind in $(kinds); do
        spec_of_kind "$kind" >a.yaml
        printf '%s\n' 'M: 4000' 'M0: 2000' 'N: 35' 'thin: 20' >>a.yaml
        sample a.yaml "$kind"
        # The first opens the run, and the second comes after its start points.
        for count in 1 2 3; do
            run -137 signalled KILL '*/checkpoint' "$count" run a.yaml -o "$kind$count" \
                --checkpoint-every 1e-9
            [[ -n $(find "$kind$count" -name 'checkpoint.*.partial') ]]
            sample a.yaml "$kind$count" --resume
            same_run "$kind" "$kind$count"
        done
    done
}

@test "a shard that extends and merges a run survives SIGKILL at each of its files" {
    spec a.yaml 'M: 100' 'M0: 10' 'seed: 1'
    sample a.yaml whole --set M=200
    sample a.yaml before --shard 1/2
    sample a.yaml before --shard 2/2
    sample a.yaml before --shard 1/2 --resume --set M=200
    for ((count = 1; ; count++)); do
        cp -r before "after$count"
        signalled KILL '*' "$count" run a.yaml -o "after$count" --shard 2/2 --resume --set M=200 && break
        (($? == 137))
        sample a.yaml "after$count" --shard 2/2 --resume --set M=200
        same_run whole "after$count"
        cmp whole/chains.csv "after$count/chains.csv"
    done
    ((count > 8))
}

@test "a full disk and a read-only one are status 1, and the run resumes" {
    spec a.yaml 'M: 20000' 'seed: 1' 'output: {export: []}'
    sample a.yaml whole
    mkdir disk
    unshare --mount true || skip "a private mount needs root"
    # After one refusal the disk claims room that it lacks, as when something else fills it.
    preloaded troubled_disk --version
    # shellcheck disable=SC2016
    run -0 unshare --mount bash -c 'mount -t tmpfs -o size=2m none disk || exit
        again() { "$MHSAMPLE" run a.yaml -o disk/run --resume -q --checkpoint-every 1e-9 >/dev/null; }
        again; echo "status $?"
        export FREE_BYTES=1000000000 LD_PRELOAD=$1
        again; echo "status $?"
        mount -o remount,ro disk; again; echo "status $?"
        mount -o remount,rw,size=20m disk; again && cp -r disk/run resumed' - \
        "$BATS_FILE_TMPDIR/troubled_disk.so"
    [[ ${lines[0]} == *"needs at least 5.4 MB"* && ${lines[1]} == "status 2" ]]
    [[ ${lines[2]} == *"disk/run/"*"No space left on device" && ${lines[3]} == "status 1" ]]
    [[ ${lines[4]} == *"disk/run/"*"Read-only file system" && ${lines[5]} == "status 1" ]]
    same_run whole resumed
}

@test "every kind of jump merges from 1, 2 and 5 shards" {
    for kind in $(kinds); do
        spec_of_kind "$kind" >a.yaml
        printf '%s\n' 'M: 1000' 'N: 85' >>a.yaml
        sample a.yaml "$kind" --threads 1
        for count in 1 2 5; do
            for ((k = count; k >= 1; k--)); do
                sample a.yaml "$kind$count" --shard "$k/$count" --threads $((1 + k % 3))
            done
            same_run "$kind" "$kind$count"
        done
    done
}

@test "a run that stops on convergence survives SIGKILL" {
    spec a.yaml 'convergence: {stop: true}' 'seed: 1' 'thin: 5'
    survives_kills a.yaml 20 --set jump.sd=0.2
}

@test "a run that sizes itself survives SIGKILL, in burn-in and after" {
    spec a.yaml 'M: auto' 'N: 35' 'seed: 1'
    survives_kills a.yaml 20 --set jump.sd=0.2
    echo '{target: {type: funnel, dimension: 4}, M: auto, N: 20, seed: 1}' >a.yaml
    survives_kills a.yaml 20
}

@test "a signal during a long set-up is answered too" {
    echo 'target: {type: command, parameters: [x], argv: [sh, -c, "cat >up"]}' >a.yaml
    "$MHSAMPLE" run a.yaml 2>log 3>&- &
    pid=$!
    wait_until test -e up
    kill -TERM "$pid"
    status=0
    wait "$pid" || status=$?
    ((status == 75))
    [[ -z $(find . -path './out/*' -type f) ]] # no call was answered, so there is nothing to keep
}

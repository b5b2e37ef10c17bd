# No file is lost, and no stale or damaged one passes for sound.

load common
load runs

EVERY_EXPORT='output: {export: [csv, stan, coda, report]}'

teardown() {
    end_endless
}

# refuses NAME DIR ARGUMENT...: with status 2, naming the file and leaving the directory as it was.
refuses() {
    local before
    before=$(fingerprint "$2")
    run -2 mhsample "${@:3}"
    contains "$output" "$1"
    [[ $(fingerprint "$2") == "$before" ]]
}

@test "a user's file under any of our names is refused, in a folder and in a run" {
    spec a.yaml 'M: 20' 'M0: 5' 'N: 2' 'seed: 1' "$EVERY_EXPORT"
    sample a.yaml sound
    for name in $(cd sound && find . -type f ! -name .lock -printf '%P\n'); do
        rm -rf folder here && mkdir -p folder/{stan,coda} && cp -r sound here
        echo 'my own words' | tee "folder/$name" >"here/$name"
        refuses "folder/$name" folder run a.yaml -o folder --force
        refuses "folder/$name" folder run a.yaml -o folder --resume
        refuses "folder/$name" folder run a.yaml -o folder --force --shard 1/2
        refuses " is in the way" here run a.yaml -o here --force
        run ! mhsample run a.yaml -o here --resume --set M=30
        grep -q 'my own words' "here/$name"
    done
}

@test "files that collide with nothing stay, whatever their names" {
    spec a.yaml 'M: 20' 'N: 2' 'output: {export: [stan]}'
    mkdir -p here/{stan,coda,shards/7}
    mine=(here/{chains.csv,report.html,run.json.partial,stan/chain-3.csv,coda/CODAindex.txt,shards/7/spec.yaml})
    echo mine | tee "${mine[@]}" >/dev/null
    touch here/acceptance.csv
    sample a.yaml here --resume
    sample a.yaml here --resume --set M=30
    sample a.yaml here --force --shard 1/1
    sample a.yaml here --force
    [[ $(cat "${mine[@]}" | grep -c mine) == 6 && -e here/acceptance.csv && ! -e here/shards/1 ]]
}

@test "other tools' files of the same kinds are not taken for ours" {
    spec a.yaml 'M: 20' 'M0: 5' 'N: 2' 'seed: 1' "$EVERY_EXPORT"
    sample a.yaml sound
    sample a.yaml other --set N=3
    while IFS='|' read -r name change; do
        rm -rf here && cp -r sound here
        (cd here && eval "$change")
        refuses "here/$name" here run a.yaml -o here --force
    done <<'END'
coda/CODAchain2.txt|sed -i '1s/ .*/ 0.25/' coda/CODAchain2.txt
stan/chain-1.csv|sed -i 's/Metropolis/hmc/' stan/chain-1.csv
spec.yaml|echo '# the run for figure 2' >>spec.yaml
chains.npy|cp ../other/chains.npy .
report.html|echo '<!DOCTYPE html><html lang="en"></html>' >report.html
chains.csv|ln -sf ../sound/chains.csv .
stan|rm -r stan && echo notes >stan
END
    mkdir arrays && cp sound/chains.npy arrays
    refuses arrays/chains.npy arrays run a.yaml -o arrays --force
}

@test "--force removes all of an earlier run, also of one that was killed or is of format 1" {
    spec a.yaml 'M: 20' 'N: 3' "$EVERY_EXPORT"
    sample a.yaml bare --set 'output.export=[]'
    for name in checkpoint spec.yaml run.json chains.csv stan/chain-2.csv coda/CODAindex.txt summary.json; do
        run -137 signalled KILL "here/$name" 1 run a.yaml -o here --force
        sample a.yaml here --force --set 'output.export=[]'
        diff <(ls -A bare) <(ls -A here)
    done
    cp -r "$ROOT/tests/fixtures/format-1/auto" old
    mhsample export old --to coda --to csv
    mv old/chains.csv old/chains.csv.partial
    sample a.yaml old --force --set 'output.export=[]'
    diff <(ls -A bare) <(ls -A old)
}

@test "a run's own inputs are not lost, though a run wrote them" {
    spec a.yaml 'M: 20' 'N: 2'
    sample a.yaml here
    ln -s here/chains.csv link.csv
    for data in here/chains.csv link.csv; do
        echo "{target: {type: formula, data: $data, parameters: [m], logp: '-sum((x - m)^2)'},
               jump: slice, M: 20, output: {export: []}}" >b.yaml
        refuses "$data" here run b.yaml -o here --force
        refuses "$data" here run b.yaml -o here --force --shard 1/1
    done
    echo '{target: {type: command, parameters: [x], argv: [sh, -c,
          "test -s here/run.json && while read x; do echo 0; done"]}, jump: gaussian_random_walk}' |
        sed 's/gaussian_random_walk/{type: &, sd: 1}/' >c.yaml
    refuses here/run.json here run c.yaml -o here --force
}

@test "a run goes on and starts again from its own spec.yaml" {
    spec a.yaml 'M: 20' 'N: 2'
    sample a.yaml here
    sample here/spec.yaml here --resume --set M=30
    grep -qx 'M: 30' here/spec.yaml
    sed -i 's/^quantiles: .*/quantiles: [10]/' here/spec.yaml
    sample here/spec.yaml here --resume
    holds here.json '.quantiles == [10]'
    refuses "its own input" here run here/spec.yaml -o here --force --set N=3
    sed -i 's/^M: 30/M: 40 # longer/' here/spec.yaml
    cp here/spec.yaml edited.yaml
    sample here/spec.yaml here --resume
    holds here.json '.M == 40'
    refuses here/spec.yaml here run here/spec.yaml -o here --resume --set M=50
    sample here/spec.yaml here --force
    for k in 1 2; do sample here/spec.yaml here --force --shard "$k/2"; done
    holds here.json '.M == 40 and .N == 2'
    cmp here/spec.yaml edited.yaml
}

@test "export, report and merge write over nothing of the user's" {
    spec a.yaml 'M: 20' 'N: 2' 'seed: 1' 'output: {export: []}'
    sample a.yaml here
    mkdir here/coda
    echo mine | tee here/coda/CODAchain2.txt here/report.html report.html >here/notes.txt
    ln -s notes.txt here/link.html
    refuses CODAchain2.txt here export here --to csv --to coda
    refuses here/report.html here report here
    for name in notes.txt link.html chains.npy; do refuses "here/$name" here report here -o "here/$name"; done
    refuses report.html here report here/chains.npy
    touch page.html
    for _ in 1 2; do mhsample report here -o page.html; done
    mkdir -p joined/shards
    for k in 1 2; do
        sample a.yaml "disk$k" --shard "$k/2"
        cp -r "disk$k/shards/$k" joined/shards
    done
    cp a.yaml joined/spec.yaml
    refuses joined/spec.yaml joined merge joined
}

@test "summary, export, report and merge tell of a damaged store" {
    spec a.yaml 'M: 200' 'N: 4' 'seed: 1' 'output: {export: []}'
    sample a.yaml whole
    for k in 1 2; do sample a.yaml merged --shard "$k/2"; done
    run -137 signalled KILL '*/checkpoint' 9 run a.yaml -o killed --set M=3e6 --checkpoint-every 1e-9
    cp -r "$ROOT/tests/fixtures/format-1/slice" old
    for sound in whole merged killed old; do
        run -0 mhsample summary "$sound"
        [[ $output != *damaged* ]]
        for file in chains log_density acceptance; do
            rm -rf here && cp -r "$sound" here
            flip "here/$file.npy" 130
            for command in summary report 'export --to csv'; do
                # shellcheck disable=SC2086
                run -1 mhsample $command here
                contains "$output" "here/$file.npy is damaged"
            done
        done
    done
    flip merged/chains.npy 999
    run -1 mhsample merge merged
    contains "$output" "merged/chains.npy is damaged"
    sample a.yaml merged --force
    truncate -s -9 whole/chains.npy
    for command in summary report; do contains "$(mhsample "$command" whole 2>&1 >/dev/null)" damaged; done
    run -1 mhsample export whole --to csv
    flip old/checkpoint 100
    run -0 mhsample summary old
    contains "$output" "the draws go unchecked"
}

@test "what is exported from a live run goes when the run stops" {
    spec spec.yaml 'thin: 1e6' 'N: 2' 'output: {export: []}'
    for burn_in in 1 1e11; do
        start_endless here --force --set "M0=$burn_in"
        run -0 mhsample export here --to csv --to stan --to coda
        contains "$output" "the run is not complete"
        mhsample report here
        kill -TERM "${pid:?}"
        wait "$pid" || (($? == 75))
        [[ ! -e here/chains.csv && ! -e here/stan && ! -e here/coda && ! -e here/report.html ]]
        rm here/run.json
    done
}

@test "an export that a run overtakes is made again, whole" {
    spec a.yaml 'M: 50' 'M0: 5' 'N: 2' 'seed: 1'
    sample a.yaml whole
    run -75 sample a.yaml here --time-limit 1e-9
    signalled STOP here/chains.csv 1 export here --to csv 3>&- &
    job=$!
    is_held() { pid=$(tr -d ' ' <"/proc/$job/task/$job/children") && grep -qs '^State:.T' "/proc/$pid/status"; }
    wait_until is_held
    status=0
    sample a.yaml here --resume || status=$?
    kill -CONT "$pid"
    wait "$job"
    ((status == 0))
    cmp whole/chains.csv here/chains.csv
    cmp whole/acceptance.csv here/acceptance.csv
}

@test "a finished run that is read-only prints its summary, and is not extended" {
    spec a.yaml 'M: 20' 'N: 2'
    sample a.yaml here
    for k in 1 2; do sample a.yaml parts --shard "$k/2"; done
    read_only() { TROUBLE=read-only preloaded troubled_disk "$@"; }
    read_only run a.yaml -o here --resume | cmp - here/summary.json
    read_only run a.yaml -o parts --resume --shard 1/2 | cmp - parts/summary.json
    read_only merge parts | cmp - parts/summary.json
    before=$(fingerprint here)
    run -1 read_only run a.yaml -o here --resume --set M=30
    contains "$output" "Read-only file system"
    run -1 read_only run a.yaml -o here --force
    [[ $(fingerprint here) == "$before" ]]
    rm here/.lock
    read_only run a.yaml -o here --resume | cmp - here/summary.json
}

@test "calls that a signal interrupts are made again" {
    spec a.yaml 'M: 20' 'N: 2' 'seed: 1'
    sample a.yaml whole
    TROUBLE=interrupts preloaded troubled_disk run a.yaml -o here --shard 1/1
    same_run whole here
}

@test "spec.yaml runs again from a folder whose name is not UTF-8" {
    for folder in $'caf\xe9' $'caf\xe9s' $'caf\xe9s!'; do
        mkdir "$folder"
        printf 'y\n1\n2\n' >"$folder/d.csv"
        echo '{target: {type: formula, data: d.csv, parameters: [m], logp: "-sum((y - m)^2)"},
               jump: slice, M: 20}' >"$folder/a.yaml"
        sample "$folder/a.yaml" first --force
        sample first/spec.yaml second --force
        same_run first second
        [[ $(sed -n "s/.*!!binary '\(.*\)'/\1/p" first/spec.yaml | base64 -d) == "$(pwd -P)/$folder/d.csv" ]]
    done
    mhsample check first/spec.yaml | python3 -S -c 'import json, sys; json.loads(sys.stdin.buffer.read())'
}

@test "a name that files of chains reserve is refused, and none is exported as one" {
    named() {
        echo "{target: {type: logistic_regression, data: {y: [0, 1, 1], '$1': [1, 2, 1]},
               predictors: ['$1'], prior_sd: 1}, M: 20, output: {export: stan}}" >a.yaml
    }
    for name in lp__ burn_in__ energy__ .chain .log_weight; do
        named "$name"
        run -2 mhsample run a.yaml
        contains "$output" "a column is named '$name'"
    done
    named 'dose (%)'
    sample a.yaml here
    mhsample summary here/stan -q >back.json
    holds back.json '.parameters | length == 2'
}

@test "what a plugin prints goes to standard error" {
    cat >loud.c <<'END'
#include <math.h>
#include <stdio.h>
#include <unistd.h>
#include "mhsample_plugin.h"
__attribute__((constructor)) static void greet(void) { puts("loaded"); }
static const char *open_model(mhsample_setup *setup, void **model) {
    setup->parameter(setup, "x", 0, -INFINITY, INFINITY);
    return write(1, "opened\n", 7) == 7 ? NULL : "cannot print";
}
static void close_model(void *model) { puts("closed"); }
static const char *density(const void *model, void *scratch, size_t count, const double *x, double *out) {
    printf("asked ");
    for (size_t i = 0; i < count; i++) out[i] = -x[i] * x[i];
    return NULL;
}
const mhsample_target mhsample_plugin_target = {
    MHSAMPLE_PLUGIN_VERSION, .open = open_model, .close = close_model, .log_density = density};
END
    ${CC:-cc} -shared -fPIC -I"$ROOT/src/plugin" loud.c -o loud.so
    echo '{target: {type: plugin, library: loud.so}, jump: slice, M: 20}' >a.yaml
    mhsample run a.yaml -o here 2>log >printed.json
    cmp printed.json here/summary.json
    for word in loaded opened asked; do grep -q "$word" log; done
    mhsample check a.yaml >checked.json
    holds checked.json '.parameters == ["x"]'
}

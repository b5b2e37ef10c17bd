load common
load runs

teardown() {
    end_endless
}

@test "every kind of jump goes on from any point to the same bits" {
    for kind in $(kinds); do
        echo "$kind"
        spec_of_kind "$kind" >a.yaml
        printf '%s\n' 'M: 400' 'M0: 200' 'N: 19' 'thin: 3' >>a.yaml
        sample a.yaml "$kind"
        sample a.yaml "$kind-pieces" --resume --time-limit 1e-9 || (($? == 75))
        sample a.yaml "$kind-pieces" --resume --set M=251 --threads 1
        sample a.yaml "$kind-pieces" --resume --threads 3
        same_run "$kind" "$kind-pieces"
    done
}

# tests/external/kills.bats does so at random moments, and for every kind of jump.
@test "runs that are killed again and again come to the same bits" {
    for kind in gaussian_independence auto; do
        spec_of_kind "$kind" >a.yaml
        printf '%s\n' 'M0: 1000' 'N: 32' 'thin: 20' >>a.yaml
        for count in 2 6 14; do
            run -137 signalled KILL '*/checkpoint' "$count" run a.yaml -o "$kind-killed" --resume \
                --set M=1e7 --checkpoint-every 1e-9
        done
        length=$(jq '.iterations + 1000' "$kind-killed/run.json")
        sample a.yaml "$kind-killed" --resume --set "M=$length"
        sample a.yaml "$kind" --set "M=$length"
        same_run "$kind" "$kind-killed"
    done
}

@test "--resume starts afresh, leaves a finished run alone, and extends it" {
    spec a.yaml 'M: 100'
    sample a.yaml here --resume
    before=$(fingerprint here)
    sample a.yaml here --resume
    [[ $(fingerprint here) == "$before" ]]
    cmp here.json here/summary.json
    seed=$(jq .seed here.json)
    sample a.yaml here --resume --set M=900
    sample a.yaml whole --set M=900 --set M0=50 --seed "$seed"
    same_run here whole
    cmp here/chains.csv whole/chains.csv
}

@test "quantiles and exports may change" {
    spec a.yaml 'M: 100'
    sample a.yaml here
    sample a.yaml here --resume --set 'quantiles=[10]' --set output.export=coda
    holds here/summary.json '.quantiles == [10]'
    [[ -e here/coda/CODAindex.txt ]]
}

@test "a changed spec is refused by name, with nothing touched" {
    spec a.yaml 'M: 100' 'seed: 1'
    sample a.yaml here
    before=$(fingerprint here)
    while IFS='|' read -r change message; do
        run -2 mhsample run a.yaml -o here --resume --set "$change"
        contains "$output" "$message"
    done <<'END'
target.shape=4.5|target.shape is 4.5, not 4.4
target=normal|target is normal, not gamma
jump.sd=1|jump.sd is 1, not 2
N=8|N is 8, not 16
M0=10|M0 is 10, not 50
seed=2|seed is 2, not 1
thin=2|thin is 2, not 1
start=2|start is 2, not 1
derived.y=2*x|derived
tempering.betas=[1,0.5]|tempering
M=99|not shortened
END
    [[ $(fingerprint here) == "$before" ]]
    sample a.yaml here --resume --set jump.sd=2.0 --set N=1.6e1
}

@test "data counts by its content, not by its path" {
    mkdir project
    printf 'y\n1\n2\n' >project/d.csv
    printf '%s\n' 'target: {type: formula, data: d.csv, parameters: [m], logp: "-sum((y - m)^2)"}' \
        'jump: {type: gaussian_random_walk, sd: 1}' 'M: 50' >project/a.yaml
    sample project/a.yaml here
    mv project moved
    sample moved/a.yaml here --resume --set M=60
    printf 'y\n1\n3\n' >moved/d.csv
    before=$(fingerprint here)
    run -2 mhsample run moved/a.yaml -o here --resume --set M=70
    contains "$output" "target.data has changed"
    [[ $(fingerprint here) == "$before" ]]
}

@test "data and a program from a pipe count by what was read" {
    printf '%s\n' 'target: {type: formula, data: /dev/stdin, parameters: [m], logp: "-sum((y - m)^2)"}' \
        'jump: {type: gaussian_random_walk, sd: 1}' 'M: 50' >a.yaml
    printf 'y\n1\n2\n' | tee d.csv | sample a.yaml here
    sample a.yaml here --resume --set M=60 --set target.data=<(cat d.csv)
    sample a.yaml here --resume --set M=70 --set target.data=d.csv
    run -2 sample a.yaml here --resume --set M=80 < <(printf 'y\n1\n3\n')
    contains "$output" "target.data has changed"
    printf '%s\n' 'target: {type: stan, file: /dev/stdin}' 'jump: slice' 'M: 20' >b.yaml
    program() { echo "parameters { real x; } model { x ~ normal($1, 1); }"; }
    program 0 | sample b.yaml there
    run -2 sample b.yaml there --resume < <(program 5)
    contains "$output" "target.file has changed"
}

@test "each signal stops a run with a summary and status 75" {
    spec spec.yaml 'thin: 1000' 'seed: 1'
    for signal in INT TERM USR1; do
        start_endless "$signal" --set M=5e8
        kill -"$signal" "${pid:?}"
        status=0
        wait "$pid" || status=$?
        ((status == 75))
        holds "$signal.json" '.status == "interrupted"'
    done
    length=$(jq '.iterations + 2000' USR1/run.json)
    sample spec.yaml USR1 --resume --set "M=$length"
    sample spec.yaml whole --set "M=$length"
    same_run USR1 whole
}

@test "a signal cuts an export short, and --resume finishes it" {
    spec a.yaml 'M: 100' 'seed: 1' 'output: {export: [csv, stan, coda, report]}'
    sample a.yaml here
    mv here whole
    for pair in chains.csv:acceptance.csv stan/chain-1.csv:stan/chain-2.csv coda/CODAindex.txt:report.html; do
        run -75 signalled TERM "here/${pair%:*}" 1 run a.yaml -o here --force
        contains "$output" "stopped before the summary and the exports were finished"
        holds here/summary.json '.status == "interrupted"'
        [[ -e here/${pair%:*} && ! -e here/${pair#*:} && -z $(find here -name '*.partial') ]]
        sample a.yaml here --resume
        diff -r -x checkpoint -I '_s":' whole here
    done
}

@test "a time limit cuts the exports short, unless nothing else is left to do" {
    spec a.yaml 'M: 2'
    for iterations in 1 2; do
        run -75 sample a.yaml here --resume --time-limit 1e-9
        holds here/run.json ".iterations == $iterations"
        [[ ! -e here/chains.csv ]]
    done
    sample a.yaml here --resume --time-limit 1e-9
    holds here.json '.status == "complete"'
    [[ -e here/chains.csv ]]
}

@test "a second writer is refused, and a dead one leaves no lock" {
    spec spec.yaml 'thin: 1e7'
    start_endless here
    for option in --resume --force '--shard=1/2 --force'; do
        # shellcheck disable=SC2086
        run -2 mhsample run spec.yaml -o here $option
        contains "$output" "in use by another run"
    done
    end_endless
    run -75 mhsample run spec.yaml -o here --set M=1e12 --resume --time-limit 0.01
}

# limited KILOBYTES ARGUMENT...
limited() (ulimit -f "$1" && mhsample "${@:2}")

@test "a limit on file size is status 1, and the run resumes" {
    spec a.yaml 'M: 9000' 'output: {export: []}'
    run -1 limited 700 run a.yaml -o here --checkpoint-every 0.0001
    contains "$output" "here/chains.npy: File too large"
    seed=$(sed -n 's/^seed: //p' here/spec.yaml)
    sample a.yaml here --resume
    sample a.yaml whole --seed "$seed"
    same_run here whole
}

@test "a store of many blocks is the same on any threads, and after a write that failed" {
    spec a.yaml 'M: 15000' 'M0: 14900' 'N: 37' 'seed: 1' 'output: {export: []}'
    sample a.yaml whole --threads 1
    run -1 limited 3000 run a.yaml -o here --threads 4 --checkpoint-every 0.0001
    contains "$output" "here/chains.npy: File too large"
    sample a.yaml here --resume --threads 2
    same_run here whole
}

@test "a directory that cannot be made is status 1" {
    spec a.yaml
    run -1 mhsample run a.yaml -o a.yaml/inside
    contains "$output" "a.yaml: Not a directory"
}

@test "damage is found and left alone; a torn tail is cut off" {
    spec a.yaml 'M: 100' 'M0: 10' 'seed: 1'
    sample a.yaml sound
    while read -r damage; do
        rm -rf here && cp -r sound here
        $damage
        before=$(fingerprint here)
        run -1 mhsample run a.yaml -o here --resume --set M=200
        contains "$output" "damaged"
        [[ $(fingerprint here) == "$before" ]]
    done <<END
flip here/checkpoint 100
flip here/checkpoint $(($(wc -c <sound/checkpoint) - 40))
truncate -s -1 here/checkpoint
truncate -s 0 here/checkpoint
flip here/chains.npy 5000
flip here/log_density.npy 5000
flip here/acceptance.npy 1000
truncate -s -3 here/chains.npy
END
    head -c 99999 /dev/zero >>sound/chains.npy
    sample a.yaml sound --resume --set M=200
    sample a.yaml whole --set M=200
    same_run sound whole
}

@test "a finished run without its checkpoint is not written over" {
    spec a.yaml 'M: 100'
    sample a.yaml here
    rm here/checkpoint
    run -2 mhsample run a.yaml -o here --resume
    contains "$output" "lost its checkpoint"
}

@test "going on with other last bits is never silent" {
    spec a.yaml 'M: 100'
    MHSAMPLE_CODE_PATH=avx2 sample a.yaml here || skip "this processor has one code path"
    MHSAMPLE_CODE_PATH=baseline run -0 sample a.yaml here --resume --set M=200
    contains "$output" "began on the avx2 code path"
    holds here.json '.code_path == "mixed"'
}

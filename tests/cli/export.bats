#!/usr/bin/env bats

load common

sample() {
    echo '{target: {type: normal, mean: [1e9, 0], sd: [0.01, 1]}, start: [1e9, 0], seed: 1,
           jump: {type: gaussian_random_walk, sd: [0.01, 1]}, M: 200, M0: 50, N: 3,
           output: {export: []}}' | mhsample run - --quiet "$@" >/dev/null
}

@test "the CSV files hold the store, bit for bit" {
    sample -o r --set thin=2
    mhsample export r --to csv
    python3 -S - <<'END'
import array, csv
def stored(name, kind):
    return array.array(kind, open(f"r/{name}.npy", "rb").read()[128:])
draws, density = stored("chains", "d"), stored("log_density", "d")
head, *lines = csv.reader(open("r/chains.csv"))
assert head == [".chain", ".iteration", "burn_in__", "lp__", "x[1]", "x[2]"], head
assert [[float(cell) for cell in line] for line in lines] == [
    [chain + 1, 2 * row + 1, row < 25, density[i], draws[2 * i], draws[2 * i + 1]]
    for chain in range(3) for row in range(100) for i in [3 * row + chain]]
head, *lines = csv.reader(open("r/acceptance.csv"))
assert head == [".iteration", "chain1", "chain2", "chain3"], head
assert [int(cell) for line in lines for cell in line[1:]] == list(stored("acceptance", "B"))
END
}

@test "export writes what output.export does" {
    sample -o early --set 'output.export=[csv, stan, coda]'
    sample -o late
    [ ! -e late/chains.csv ]
    mhsample export late --to csv --to stan --to coda
    for name in chains.csv acceptance.csv stan coda; do
        diff -r "early/$name" "late/$name"
    done
    [ "$(grep -vc '^#' late/stan/chain-3.csv)" -eq 151 ]
    # What CmdStanPy needs: a metric before 1.3, and then two closing comments.
    grep -qx '#   metric = none' late/stan/chain-3.csv
    [ "$(tail -n 2 late/stan/chain-3.csv | grep -c '^#')" -eq 2 ]
}

@test "a failed export keeps the earlier file whole" {
    sample -o r
    mhsample export r --to csv
    cp r/chains.csv before.csv
    export_under_limit() (
        ulimit -f 20 # KiB: room for the 1800 numbers in binary, but not as text
        mhsample export r --to csv
    )
    run -1 export_under_limit
    contains "$output" "r/chains.csv: File too large"
    cmp r/chains.csv before.csv
    [ -z "$(find r -name '*.partial')" ]
}

@test "export needs a run and a format" {
    sample -o r
    run -2 mhsample export r
    contains "$output" "--to csv, stan, coda or getdist"
    run -2 mhsample export r --to xml
    contains "$output" "xml"
    run -2 mhsample export . --to csv
    contains "$output" "has no run.json"
}

@test "GetDist's files have the draws, names and bounds, and read back as the same chains" {
    mhsample run - -q -o r >run.json <<'END'
target: {type: formula, parameters: {sigma: {lower: 0}, b_0: {size: 2, lower: -1, upper: 2.5}}, logp: -sigma}
derived: {"a *b#": 2 * sigma}
M: 60
N: 2
seed: 1
output: {export: [getdist, csv]}
END
    diff r/getdist/chain.ranges <(printf '%s\n' '# mhsample' 'sigma 0 N' 'b_0[1] -1 2.5' 'b_0[2] -1 2.5')
    diff <(cut -f 1,2 r/getdist/chain.paramnames) <(printf '%s\t%s\n' sigma '\sigma' \
        'b_0[1]' '\mathrm{b\_0}_{1}' 'b_0[2]' '\mathrm{b\_0}_{2}' 'a__b__4*' '\mathrm{a\_\_b\_}')
    diff <(tail -n +2 r/getdist/chain_2.txt) <(sed -n '/^2,[0-9]*,0,/{s/^2,[0-9]*,0,-/1 /; s/,/ /gp;}' r/chains.csv)
    mhsample summary -q r/getdist >back.json
    diff <(jq '.sampled, .parameters[]' run.json) <(jq '.sampled, .parameters[]' back.json)
    sample -o r --force
    [ ! -e r/getdist ]
    mkdir r/getdist
    echo 'theirs T' >r/getdist/chain.paramnames
    run -2 mhsample export r --to getdist
    contains "$output" chain.paramnames
}

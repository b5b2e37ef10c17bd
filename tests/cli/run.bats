load common
load runs

@test "a run writes its directory and prints what is in summary.json" {
    spec a.yaml 'M: 300' 'N: 5' 'seed: 7'
    mhsample a.yaml >printed.json
    cmp printed.json out/a/summary.json
    holds printed.json '.status == "complete" and .M == 300 and .N == 5 and .M0 == 150 and
        .seed == 7 and (.code_path | type) == "string" and .timing.total_s > .timing.sampling_s'
    [[ $(cd out/a && echo *) == "acceptance.csv acceptance.npy chains.csv chains.npy checkpoint \
log_density.npy run.json spec.yaml summary.json" ]]
    (($(wc -l <out/a/chains.csv) == 1 + 300 * 5))
}

@test "runs that start together each get a default directory" {
    spec a.yaml 'M: 20'
    for i in 1 2 3 4; do mhsample run a.yaml -q >"$i.json" & done
    wait
    [[ $(echo out/*) == "out/a out/a-2 out/a-3 out/a-4" ]]
    (($(jq .seed out/*/summary.json | sort -u | wc -l) == 4))
}

@test "spec.yaml gives the same draws from anywhere, and names no directory" {
    mkdir specs elsewhere
    spec specs/a.yaml 'M: 200' 'output: {dir: first, export: [stan, coda]}'
    mhsample run specs/a.yaml >/dev/null
    [[ -e specs/first/stan/chain-16.csv && -e specs/first/coda/CODAindex.txt ]]
    [[ ! -e specs/first/chains.csv ]]
    (cd elsewhere && mhsample - <../specs/first/spec.yaml >/dev/null)
    same_run specs/first elsewhere/out/stdin
}

@test "threads change no bit, over many blocks and with thinning" {
    spec a.yaml 'M: 9001' 'N: 75' 'thin: 3' 'seed: 1' 'output: {export: []}'
    sample a.yaml one --threads 1
    for threads in 2 7; do
        sample a.yaml "by$threads" --threads "$threads"
        same_run one "by$threads"
    done
}

@test "thin stores rows 1, 1 + thin and so on of the same chains" {
    spec a.yaml 'M: 50' 'N: 2' 'seed: 1'
    sample a.yaml all
    sample a.yaml some --set thin=7
    diff <(awk -F, 'NR > 1 && $2 % 7 == 1 { print $NF }' all/chains.csv) \
        <(awk -F, 'NR > 1 { print $NF }' some/chains.csv)
    diff <(jq .acceptance.percent all.json) <(jq .acceptance.percent some.json)
}

@test "one chain of one row is a valid run" {
    spec a.yaml 'M: 1' 'N: 1'
    sample a.yaml tiny
    holds tiny.json '.parameters.x | .mean == 1 and .sd == null and .Rhat == null'
}

@test "a directory that is not empty needs --force, which spares other files" {
    spec a.yaml 'M: 50'
    sample a.yaml here --set 'output.export=[stan]'
    echo mine | tee here/notes.txt >here/stan/notes.txt
    before=$(fingerprint here)
    run -2 mhsample run a.yaml -o here
    contains "$output" "--force"
    run -2 mhsample run a.yaml -o here --force --set N=0
    [[ $(fingerprint here) == "$before" ]]
    sample a.yaml here --force --set N=3
    holds here/summary.json '.N == 3'
    [[ -e here/notes.txt && $(echo here/stan/*) == here/stan/notes.txt ]]
}

@test "--force does not write over the user's own spec.yaml" {
    spec spec.yaml '# mine'
    run -2 mhsample run spec.yaml -o . --force
    grep -q mine spec.yaml
}

@test "--strict, --quiet and --format" {
    spec a.yaml 'M: 40' 'seed: 1'
    run -0 --separate-stderr mhsample run a.yaml --format table
    contains "$output" mean
    contains "${stderr-}" warning
    run -0 --separate-stderr mhsample run a.yaml --quiet
    [[ -z $stderr ]]
    run -3 --separate-stderr mhsample run a.yaml --strict
    [[ $(jq .converged <<<"$output") == false ]]
    run -0 mhsample run a.yaml --strict --set M=4000
}

@test "a closed pipe loses no file" {
    spec a.yaml 'M: 50'
    python3 -c 'import os, subprocess, sys
reader, writer = os.pipe()
os.close(reader)
sys.exit(subprocess.call(sys.argv[1:], stdout=writer, stderr=writer))' "$MHSAMPLE" a.yaml
    holds out/a/summary.json '.status == "complete"'
    [[ -s out/a/chains.csv ]]
}

@test "with its streams closed, a run prints into none of its files" {
    spec a.yaml 'M: 50' 'seed: 1'
    sample a.yaml open
    mhsample run a.yaml -o closed <&- >&- 2>&- || (($? == 1))
    same_run open closed
    [[ ! -s closed/.lock ]]
}

@test "a terminal gets a bar with the time left, and a table" {
    spec a.yaml 'M: 1e12' 'thin: 1e7'
    TERM=xterm NO_COLOR=1 COLUMNS=100 python3 -S - "$MHSAMPLE" a.yaml --threads 1 >screen <<'END'
import os, pty, signal, sys
child, terminal = pty.fork()
if child == 0:
    os.execv(sys.argv[1], sys.argv[1:])
signal.alarm(600)
screen = b""
while b" left" not in screen:
    screen += os.read(terminal, 4096)
os.kill(child, signal.SIGTERM)
try:
    while more := os.read(terminal, 4096):
        screen += more
except OSError:  # how Linux says that the program has ended
    pass
sys.stdout.buffer.write(screen)
END
    grep -q '] 0%, [0-9]* of 1000000000000 iterations, .* left' screen
    grep -q mean screen
    run -1 grep -q $'"status"\\|\033\\[[0-9;]*m' screen
}

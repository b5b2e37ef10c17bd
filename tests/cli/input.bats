#!/usr/bin/env bats
# Specs and data as people save them, and the limits on them.

load common

# write_spec DATA
write_spec() {
    printf 'target:\n  type: gamma_product\n  data: %s\n' "$1"
    printf '  s0: 1\n  m0a: 5\n  m0d: 10\n  s0d: 0.1\n'
    printf 'jump: {type: gaussian_random_walk, sd: 0.01}\nstart: [0, 4.3]\nM: 50\nN: 2\nseed: 1\n'
}

# same_draws SPEC: it gives the draws of the clean spec.
same_draws() {
    write_spec '{y: [74.12, 75.61, 73.48]}' >clean.yaml
    [ -d clean ] || mhsample run clean.yaml -o clean --quiet >/dev/null
    mhsample run "$1" -o other --force --quiet >/dev/null
    cmp clean/log_density.npy other/log_density.npy
}

# refused_lightly SPEC PART: it is refused within 400 MB.
refused_lightly() {
    local status=0
    (
        [ -n "${MH_SANITIZED:-}" ] || ulimit -v 400000
        mhsample check "$1"
    ) 2>message || status=$?
    [ "$status" -eq 2 ]
    contains "$(cat message)" "$2"
}

@test "data from a spreadsheet, R, NumPy or Stan gives the same draws" {
    printf 'Wägung;;\r\n\r\nNr; Y ;\r\n1;74,12;\r\n2;75,61;\r\n;;\r\n3;73,48;\r\n' >text
    iconv -f UTF-8 -t WINDOWS-1252 text >windows.csv
    tr ';' '\t' <text | iconv -f UTF-8 -t UTF-16 >unicode.txt
    printf '"y"\n"1" 74.12\n"2" 75.61\n"3" 73.48\n' >r.txt
    printf '# y\n7.412e+01\n7.561e+01\n7.348e+01\n' >numpy.txt
    printf '{"N": [3], "y": [74.12, 75.61, 73.48]}' >stan.json
    printf 'N <- 3L\ny <-\nc(74.12, 75.61,\n73.48)\n' >dump.R
    gzip -k unicode.txt stan.json dump.R
    for file in windows.csv unicode.txt{,.gz} r.txt numpy.txt stan.json{,.gz} dump.R{,.gz}; do
        write_spec "$file" >spec.yaml
        same_draws spec.yaml
    done
}

@test "gzip is read from a pipe, in several members, and as a spec" {
    { printf 'y\n74.12\n' | gzip && printf '75.61\n73.48\n' | gzip; } >parts
    write_spec /dev/stdin | gzip >spec.yaml.gz
    same_draws spec.yaml.gz < <(cat parts)
    # Long enough to outgrow the first buffers, and with the zeros of a header that has no time.
    { echo y && seq 30000; } | gzip -n >long.gz
    write_spec /dev/stdin >spec.yaml
    mhsample check spec.yaml < <(cat long.gz)
    [ "$(mhsample summary - --quiet < <(cat long.gz) | jq .parameters.y.mean)" = 15000.5 ]
}

@test "chains are found and read in gzip" {
    echo '{target: normal, N: 2, M: 200, output: {export: [csv, coda]}}' |
        mhsample run - -o r --quiet >/dev/null
    gzip -k r/chains.csv r/chains.npy r/coda/CODAchain1.txt
    gzip r/coda/CODAindex.txt r/coda/CODAchain2.txt
    mkdir both
    cp r/chains.csv r/chains.csv.gz both
    for path in r/chains.csv.gz r/coda r/coda/CODAindex.txt.gz both; do
        mhsample summary "$path" --quiet >s.json
        jq -es '.[1].N == 2 and (map(.parameters[].mean) | .[0] == .[1])' r/summary.json s.json
    done
    mhsample summary r/chains.npy.gz --layout chains --quiet | jq -e '.N == 2'
}

@test "a gzip file that is cut or damaged is named" {
    { echo y && seq 300; } | gzip -n >whole.gz
    head -c 200 whole.gz >cut.gz
    { head -c -8 whole.gz && printf 'wrongsum'; } >sum.gz
    { cat whole.gz && echo 301; } >tail.gz
    printf 'y: 1' | gzip >data.json.gz
    for fault in 'cut.gz:cut short' sum.gz:damaged tail.gz:damaged 'data.json.gz:invalid JSON'; do
        write_spec "${fault%:*}" >spec.yaml
        refused_lightly spec.yaml "${fault#*:}"
    done
    run -2 mhsample summary cut.gz
    contains "$output" "cut.gz: error: the gzip file is cut short"
}

@test "an empty line in a single column is passed over with a warning" {
    write_spec y.csv >spec.yaml
    printf 'y\n74.12\n\n75.61\n\n73.48\n\n' >y.csv
    same_draws spec.yaml 2>message
    contains "$(cat message)" "y.csv:3:1: column 'y' has an empty line"
    mhsample check spec.yaml 2>message >/dev/null
    contains "$(cat message)" "(2 here) are passed over, leaving 3 values"
    for text in 'y\n74.12\n75.61\n\n\n' 'id,y\n1,74.12\n\n2,75.61\n'; do
        printf '%b' "$text" >y.csv
        mhsample check spec.yaml 2>message >/dev/null
        [ ! -s message ]
    done
}

@test "a spec in UTF-16, on standard input or as tab-indented JSON gives the same draws" {
    write_spec '{y: [74.12, 75.61, 73.48]}' | sed 's/$/\r/' | iconv -f UTF-8 -t UTF-16 >wide.yaml
    same_draws wide.yaml
    same_draws - <wide.yaml
    jq -n --tab '{target: {type: "gamma_product", data: {y: [74.12, 75.61, 73.48]},
        s0: 1, m0a: 5, m0d: 10, s0d: 0.1}, jump: {type: "gaussian_random_walk", sd: 0.01},
        start: [0, 4.3], M: 50, N: 2, seed: 1}' >spec.json
    same_draws spec.json
}

@test "a missing or ambiguous value is refused with its row and column, and nothing is written" {
    write_spec data.csv >spec.yaml
    for cell in NA '' '"1,234"'; do
        printf 'x,y\n1,74.12\n2,%s\n' "$cell" >data.csv
        run -2 mhsample run spec.yaml -o out
        contains "$output" "data.csv:3:"
        contains "$output" "row 2, column 'y'"
        [ ! -e out ]
    done
}

@test "a YAML file as data is refused as what it is" {
    write_spec y.yaml >spec.yaml
    echo 'y: [74.12, 75.61]' >y.yaml
    run -2 mhsample check spec.yaml
    contains "$output" "y.yaml: error: the data is YAML"
}

@test "a spec past a limit is refused under a memory cap" {
    head -c 1000000 /dev/zero | tr '\0' '[' >deep.yaml
    refused_lightly deep.yaml "nesting is too deep"
    write_spec deep.json >spec.yaml
    cp deep.yaml deep.json
    refused_lightly spec.yaml "nesting is too deep"
    echo '- &a0 ha' >laughs.yaml
    for i in $(seq 0 30); do
        echo "- &a$((i + 1)) [*a$i, *a$i]"
    done >>laughs.yaml
    refused_lightly laughs.yaml "aliases expand too far"
    head -c 34000000 /dev/zero | tr '\0' '#' >long.yaml
    refused_lightly long.yaml "the limit is 32 MiB"
    truncate -s 3G huge.yaml
    refused_lightly huge.yaml "too large"
}

@test "a last row labelled like a summary is data if earlier rows have that label" {
    write_spec data.csv >spec.yaml
    printf 'grade,y\naverage,74.12\ngood,75.61\naverage,73.48\n' >data.csv
    same_draws spec.yaml
}

@test "a wrong name or shape is refused with what the file holds" {
    printf 'yield,t\n1,2\n' >data.csv
    echo 'target: {type: formula, data: data.csv, parameters: [m], logp: -dot_self(y - m)}' >spec.yaml
    run -2 mhsample check spec.yaml
    contains "$output" "which has 'yield', 't'"
    echo 1,0,0 >matrix.csv
    run -2 mhsample check spec.yaml --set 'target={type: normal, mean: [0, 0]}' \
        --set 'jump={type: gaussian_random_walk, covariance: matrix.csv}'
    contains "$output" "matrix.csv is 1 x 3; it must be 2 x 2"
}

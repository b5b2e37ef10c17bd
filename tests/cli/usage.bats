load common

@test "help names every command, and each has its own" {
    mhsample --help >help
    for command in run check summary export merge list example; do
        grep -q "^  $command " help
        contains "$(mhsample "$command" --help)" "Usage: mhsample $command"
    done
    [[ $(mhsample --version) =~ ^mhsample\ [0-9]+\.[0-9]+\.[0-9]+$ ]]
}

@test "bad usage is status 2, with the cause and nothing on standard output" {
    echo 'target: normal' >a.yaml
    while IFS='|' read -r words message; do
        # shellcheck disable=SC2086
        run -2 --separate-stderr mhsample $words
        [[ -z $output ]]
        contains "${stderr-}" "$message"
    done <<'END'
|Usage: mhsample COMMAND
chekc a.yaml|did you mean 'check'
run|an argument is missing
run a.yaml b.yaml|'b.yaml' is one argument too many
run absent.yaml|absent.yaml
run a.yaml --thread 2|did you mean '--threads'
run a.yaml -output x|did you mean '--output'
run a.yaml -o --force|--output has no value
run a.yaml --force=no|it takes no value
run a.yaml --format xml|--format is 'xml'
run a.yaml --threads 0|--threads is '0'
run a.yaml --time-limit soon|--time-limit is 'soon'
run a.yaml --force --resume|give one
run a.yaml --shard 0/2|K from 1
run a.yaml --shard 3/2|K from 1
run a.yaml --seed -1|seed
run a.yaml -o a.yaml|a.yaml is a file
run .|. is a directory; a spec is needed
list nope|there is no list of 'nope'; the choices are targets, jumps
completion fish|there is no script for 'fish'
list jump|did you mean 'jumps'
example gama|did you mean 'gamma'
END
    MHSAMPLE_CODE_PATH=neon run -2 mhsample run a.yaml
    [[ ! -e out ]]
}

@test "a full standard output is a failure" {
    status=0
    mhsample list >/dev/full 2>log || status=$?
    ((status == 1))
    contains "$(<log)" "cannot write to standard output"
}

@test "list gives keys and defaults as JSON or as a table" {
    mhsample list >list.json
    holds list.json '.targets[] | select(.name == "gamma") | .keys | has("shape")'
    holds list.json '.jumps[] | select(.name == "uniform_random_walk") | .keys.half_width.required'
    holds list.json '.keys[] | select(.name == "spec") | .keys.N.default == 16'
    mhsample list targets >targets.json
    holds targets.json 'keys == ["targets"]'
    contains "$(mhsample list jumps --format table)" half_width
}

@test "every example is its spec in configs, and needs no other file" {
    for file in "$ROOT"/configs/*.yaml; do
        name=${file##*/}
        mhsample example "${name%.yaml}" >own.yaml
        if ! grep -qE '^ *(data|file): +[^ {]' "$file"; then
            cmp own.yaml "$file"
            continue
        fi
        [[ $(head -1 own.yaml) == "$(head -1 "$file")" ]]
        mhsample check own.yaml --seed 1 >own.json
        mhsample check "$file" --seed 1 >shipped.json
        cmp <(sed -n '/^\t"parameters"/,$p' own.json) <(sed -n '/^\t"parameters"/,$p' shipped.json)
    done
}

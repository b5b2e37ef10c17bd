# The aarch64 build, under qemu, gives the draws of this machine's AVX2 or AVX-512. Not every
# spec does: glibc's hypot and lgamma, among others, round differently on the two.

load ../cli/common
load ../cli/runs

on_arm() {
    qemu-aarch64 -cpu cortex-a72 /usr/aarch64-linux-gnu/lib/ld-linux-aarch64.so.1 --library-path \
        "/usr/aarch64-linux-gnu/lib:$CROSS_BUILD/root/usr/lib/aarch64-linux-gnu:$CROSS_BUILD/root/lib/aarch64-linux-gnu" \
        "$CROSS_BUILD/mhsample" "$@"
}

# agree SPEC [OPTION]...: runs it on each machine, in the folders arm and here.
agree() {
    echo "$1"
    on_arm run "$1" -o arm --quiet --threads 2 "${@:2}" >arm.json
    sample "$1" here "${@:2}"
    same_draws arm here
    rm -r arm here
}

@test "each machine takes a path with fused multiply-adds" {
    spec a.yaml 'M: 1000' 'seed: 1'
    agree a.yaml
    holds arm.json '.code_path == "neon"'
    holds here.json '.code_path == "avx2" or .code_path == "avx512"'
}

@test "the stopped runs of every format resume to the same bits" {
    for folder in "$ROOT"/tests/fixtures/format-*/*/; do
        cp -r "$folder" arm
        cp -r "$folder" here
        if [[ -e $folder/shards ]]; then
            agree "$folder/shards/1/spec.yaml" --resume --shard 2/2
        elif [[ $folder == */finished/ ]]; then
            agree "$folder/spec.yaml" --resume --set M=1000
        else
            agree "$folder/spec.yaml" --resume
        fi
    done
}

@test "a run that changes machines is told of it, and goes on to the same bits" {
    spec a.yaml 'M: 1000' 'seed: 1'
    sample a.yaml whole
    run -75 sample a.yaml moved --time-limit 1e-9
    run -0 on_arm run a.yaml -o moved --resume --quiet
    contains "$output" 'goes on with neon'
    same_draws whole moved
}

# Slow, but needs nothing beyond the program.

load ../cli/common
load ../cli/runs

@test "every kind of jump survives SIGKILL at random moments, 200 times in all" {
    mapfile -t all < <(kinds)
    for kind in "${all[@]}"; do
        echo "$kind"
        spec_of_kind "$kind" >a.yaml
        survives_kills a.yaml $((200 / ${#all[@]} + 1)) --set M=40000 --set M0=20000 --set N=35 \
            --set thin=20
    done
    in_burn_in=$(awk '$1 < 20000' kills.log | wc -l)
    in_checkpoint=$(grep -c partial kills.log)
    echo "# $(wc -l <kills.log) kills: $in_burn_in in burn-in, $in_checkpoint in a checkpoint" >&3
    (($(wc -l <kills.log) >= 200 && in_burn_in > 0 && in_checkpoint > 0))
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

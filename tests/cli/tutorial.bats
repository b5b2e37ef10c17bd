# The walks of mhsample-tutorial(7). That on Slurm is in tests/external/cluster.bats.

load common
load shown
load tutorial

@test "the tutorial's first fit goes as it says" {
    step 'Describe the problem'
    step 'Run it and read the answer'
    step 'Look at the draws'
    [[ -s spring/chains.csv && -s spring/summary.json ]]
    grep -q '>Trace<' spring/report.html
    step 'When the run is too short'
    step 'Run it for longer'
    step 'When no run is long enough'
    holds hook/summary.json '.warnings[0].code == "improper"'
    step 'Add what you know'
    walked 'A FIRST FIT'
}

@test "the tutorial's calibration goes as it says" {
    step 'Write down the measurement model'
    step 'Read the result and the budget'
    run -1 grep burn-in printed
    step 'Write the certificate'
    mhsample shunt/spec.yaml -o again --quiet >again.json
    cmp shunt/chains.npy again/chains.npy
    walked 'A CALIBRATION AND ITS UNCERTAINTY BUDGET'
}

@test "a tutorial that has drifted is noticed" {
    step 'Describe the problem'
    step 'Run it and read the answer'
    for change in 's/^rest  *15[0-9.]*/rest 152.100/' 's/^Converged: every/Converged: each/'; do
        sed "$change" shown >drifted
        run -1 python3 "$ROOT/tests/cli/tutorial.py" output drifted printed
        contains "$output" AssertionError
    done
    part_of_tutorial SH 'A FIRST FIT' | sed 's/give or take [0-9.]*/give or take 0.0042/' >drifted
    run -1 python3 "$ROOT/tests/cli/tutorial.py" text drifted
    contains "$output" '0.0042 is not'
}

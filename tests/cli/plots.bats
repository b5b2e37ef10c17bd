#!/usr/bin/env bats
# The corner plot, intervals, replicated data, and plots as files of their own.

load common

# Runs the Python on standard input, with `page` read from report.html.
inspect() {
    PYTHONPATH=$ROOT/tests/cli/fixtures python3 -BS -c \
        "import math, page; corner = page.corner; page = page.Page('report.html'); $(printf '\n' && cat)"
}

# draws ROWS PYTHON-DICT: one chain. The dict may use `z()`.
draws() {
    python3 -S -c "
import csv, random, sys
random.seed(1)
z = lambda: random.gauss(0, 1)
rows = [$2 for _ in range($1)]
csv.writer(sys.stdout).writerows([rows[0], *(row.values() for row in rows)])"
}

sample() {
    cat >m.stan <<'END'
data { vector[3] y; }
parameters { vector[2] b; }
model { b ~ std_normal(); }
generated quantities { array[3] real y_rep = normal_rng([0, 10, 20]', 1); real level = 1; }
END
    echo '{"y": [0.5, 14, 19], "short": [1]}' >data.json
    mhsample m.stan --data data.json --seed 1 -q -o r "$@" >/dev/null
}

# A normal pair's densest share p lies within the distance sqrt(-2 log(1 - p)).
@test "contours are the ellipses of a thin ridge, with weights too, and stop at no bound" {
    draws 12000 '{"a": (a := 1.2 * z()), "b": a + 0.05 * z(), ".log_weight": a * a / 2.88 - a * a / 2}' >a.csv
    mhsample report a.csv
    inspect <<'END'
panel = corner(page.figures["Corner"])
for kind, share in ("inner", 0.68), ("outer", 0.95):
    [line] = panel.marks(kind)
    distances = [math.hypot(a, (b - a) / 0.05) for a, b in line]
    wanted = math.sqrt(-2 * math.log(1 - share))
    assert abs(sum(distances) / len(line) / wanted - 1) < 0.05, (kind, distances)
    assert all(abs(d / wanted - 1) < 0.25 for d in distances), (kind, distances)
END
    draws 8000 '{"half": abs(z()), "two": z() + random.choice([-5, 5])}' >b.csv
    mhsample report b.csv
    inspect <<'END'
lines = corner(page.figures["Corner"]).marks("inner")
assert len(lines) == 2
assert all(min(x for x, _ in line) < 0 and abs(max(x for x, _ in line) - 1.51) < 0.12 for line in lines), lines
END
}

@test "intervals stand at their indices, and hold 68% and 95%" {
    draws 6000 '{f"v[{i}]": 10 * i + i * z() for i in (3, 1, 2)}' >a.csv
    mhsample report a.csv
    inspect <<'END'
for kind, reach in ("inner", 0.994), ("outer", 1.96):
    for i, (low, high, right, _) in enumerate(page.figures["Intervals"].marks(kind), 1):
        assert abs((low[0] + right[0]) / 2 - i) < 0.02
        assert abs((high[1] - 10 * i) / i - reach) < 0.15 > abs((10 * i - low[1]) / i - reach)
assert i == 3
END
}

@test "a run's own data, or a file's, are set against their replicates" {
    sample --set 'output.export=[stan]'
    for source in r 'r/stan --data data.json'; do
        read -ra words <<<"$source"
        mhsample report "${words[@]}" --replicated y=y_rep -o report.html
        inspect <<'END'
figure = page.figures["Replicated"]
assert [round(2 * y) / 2 for [(_, y)] in figure.marks("data")] == [0.5, 14, 19]
assert [round(line[0][1]) for line in figure.marks("median")] == [0, 10, 20]
assert "1 of 3 lie outside" in figure.note
[steps] = page.figures["Distribution"].marks("exact")
assert [round(2 * x) / 2 for x, _ in steps[1:-1:2]] == [0.5, 14, 19]
assert len(page.figures["Distribution"].marks("replicate")) == 30
END
    done
}

@test "every kind of plot can be a file of its own, which is the page's figure" {
    sample --set tempering=auto --set M=200 --set M0=100 --set N=2 \
        --set 'jump={type: blocks, blocks: [{parameters: ["b[1]"], type: slice}, {parameters: ["b[2]"], type: slice}]}'
    mhsample report r --replicated y=y_rep -o report.html
    for kind in $(mhsample report --help | sed -n 's/^ *--plot //p' | tr '|' ' '); do
        case $kind in
        histogram | trace | autocorrelation | ranks | rhat) options=(--parameter 'b[1]') ;;
        intervals | pair) options=(--parameter b) ;;
        *) options=(--replicated y=y_rep) ;;
        esac
        [ "$(mhsample report r --plot "$kind" "${options[@]}")" = "$kind.svg" ]
    done
    mhsample report r --plot corner
    python3 -S - <<'END'
import glob, xml.etree.ElementTree as xml
page, titles = open("report.html").read(), set()
for name in glob.glob("*.svg"):
    titles.add(xml.parse(name).find("{http://www.w3.org/2000/svg}title").text)
    assert open(name).read().split("</style>")[1].strip() in page or name == "pair.svg", name  # smaller there
assert len(titles) == 13, titles
END
}

@test "what cannot be plotted is refused, and no other file is written over" {
    sample
    while IFS='|' read -r options message; do
        read -ra words <<<"$options"
        run -2 mhsample report r "${words[@]}"
        contains "$output" "$message"
    done <<'END'
--plot trace --parameter b|names 2 columns, and --plot trace takes one
--plot corner --parameter y_rap|(did you mean 'y_rep'?)
--plot corner --parameter b --parameter level|level is constant
--plot replicated|needs --replicated
--plot swaps|no such plot
--replicated y|as in y=y_rep
--replicated short=y_rep|have 1 values and 'y_rep' has 3
--replicated absent=y_rep|absent
--plot corner -o data.json|data.json
END
    holds data.json '.y[1] == 14'
    run -2 mhsample report r/chains.csv --replicated y=y_rep
    contains "$output" 'give their file with --data'
}

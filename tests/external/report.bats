#!/usr/bin/env bats

load ../cli/common
load browser

awkward_report() {
    /usr/bin/python3 - <<'END'
import csv, numpy
random = numpy.random.default_rng(1)
z = lambda: random.normal(size=12000)
columns = {"chain": numpy.arange(12000) // 1000, "<script>document.title='run'</script>": z(),
           "narrow": 1e9 + z() / 100, "small": z() * 2.0**-70, "fine": z() / 5000 - 0.002,
           "large": 5e5 + 1e5 * z(), "tailed": z() / z(), "coin": (z() > 0) * 1, "level": 0 * z() + 1e20}
csv.writer(open("a.csv", "w")).writerows([columns, *zip(*columns.values())])
END
    mhsample report a.csv --burn-in 100
}

@test "Chromium shows every figure, takes names as text and has nothing to fetch" {
    awkward_report
    browse report.html --dump-dom --enable-logging=stderr >dom.html 2>log
    contains "$(cat dom.html)" "<title>a.csv</title>"
    contains "$(cat dom.html)" "<h3>&lt;script&gt;document.title='run'&lt;/script&gt;</h3>"
    [ "$(grep -o '<svg role="img"' dom.html | wc -l)" -eq $((7 * 5 + 2 + 10 + 1)) ]
    run ! grep -E '<script|src=|url\(|href="[^#]' dom.html
    run ! grep CONSOLE log
}

# The page forbids scripts, so a copy without its policy is measured.
@test "no two labels of a figure overlap" {
    awkward_report
    grep -hv Content-Security-Policy report.html - >measured.html <<'END'
<script>
const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const clashes = [];
for (const figure of document.querySelectorAll("figure")) {
    const texts = [...figure.querySelectorAll("text")];
    texts.forEach((a, i) => texts.slice(0, i).forEach(b => {
        if (meet(a.getBoundingClientRect(), b.getBoundingClientRect()))
            clashes.push(a.textContent + " and " + b.textContent);
    }));
}
document.title = "clashes: " + (clashes.join("; ") || "none");
</script>
END
    browse measured.html --window-size=1200,900 --dump-dom >dom.html 2>log
    contains "$(grep '<title>' dom.html)" "clashes: none"
}

@test "the picture for the README can be made, and is small" {
    "$ROOT/tests/external/screenshot.sh" picture.png
    size=$(wc -c <picture.png)
    ((size > 20000 && size < 120000))
}

@test "Chromium draws a plot's own file in its colours" {
    awkward_report
    mhsample report a.csv --plot corner --parameter narrow --parameter tailed
    browse corner.svg --window-size=600,600 --screenshot=corner.png 2>log
    /usr/bin/python3 - <<'END'
from PIL import Image
counts = {colour: count for count, colour in Image.open("corner.png").convert("RGB").getcolors(1 << 20)}
assert counts[0x4f, 0x9b, 0xc9] > 500 and counts[0xb7, 0xd5, 0xe8] > 500 and counts.get((0, 0, 0), 0) < 500
END
}

#!/usr/bin/env bash
# Makes man/report.png, or the file that is named: the top of a report. Needs Chromium and Pillow.
set -euo pipefail

root=$(cd "$(dirname "$0")/../.." && pwd)
picture=$(realpath "${1:-$root/man/report.png}")
# shellcheck source=/dev/null
source "$root/tests/external/browser.bash"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

"${MHSAMPLE:-$root/build/mhsample}" run "$root/configs/gamma_product.yaml" --quiet \
    --set 'output.export=[report]' >/dev/null
browse out/gamma_product/report.html --window-size=1120,1200 --screenshot=page.png 2>/dev/null
/usr/bin/python3 - "$picture" <<'END'
import sys
from PIL import Image

top = Image.open("page.png").convert("RGB").crop((0, 0, 1120, 872))
top.quantize(256, Image.Quantize.FASTOCTREE).save(sys.argv[1], optimize=True)
END

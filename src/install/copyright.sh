#!/bin/sh
# Prints the copyright file of a binary package. The data's origins are those of data/README.md.
set -eu
cat <<'END'
mhsample links the GNU Scientific Library (GSL). That puts this binary under
the GNU General Public License, version 3 or later. On Debian and Ubuntu its
text is in /usr/share/common-licenses/GPL-3.

The data of the examples, in share/mhsample/data:
END
sed -n 's/^| .\([a-z_]*\.csv\). | .* | \(.*\) |$/\n\1: \2./p' data/README.md | tr -d '*' | fmt -w 78

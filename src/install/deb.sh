#!/bin/sh
# Usage: deb.sh STAGE VERSION. Packs the installation in STAGE/debian/mhsample and
# STAGE/copyright, under the name of $DEB_MAINTAINER, and leaves the package beside STAGE.
set -eu
umask 022
cd "$1"
root=debian/mhsample

strip "$root/usr/bin/mhsample"
gzip -9n "$root"/usr/share/man/man?/*
install -D -m 644 copyright "$root/usr/share/doc/mhsample/copyright"
size=$(du -ks "$root" | cut -f1)
mkdir "$root/DEBIAN"
(cd "$root" && find usr -type f -exec md5sum {} + >DEBIAN/md5sums)

: >debian/control # dpkg-shlibdeps runs only where there is one
depends=$(dpkg-shlibdeps -O "$root/usr/bin/mhsample")

cat >"$root/DEBIAN/control" <<END
Package: mhsample
Version: $2
Architecture: $(dpkg --print-architecture)
Maintainer: $DEB_MAINTAINER
Installed-Size: $size
Depends: ${depends#shlibs:Depends=}
Suggests: jq
Section: science
Priority: optional
Description: Metropolis-Hastings sampler for the command line
 Draws from a probability density that a YAML spec describes, and writes the
 chains, their diagnostics and a report. The program links GSL, and so is
 under version 3 of the GNU General Public License.
END
find "$root" -type d -exec chmod 00755 {} +
dpkg-deb --root-owner-group --build "$root" ..

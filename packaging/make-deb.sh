#!/bin/sh
# usage: make-deb.sh BUILD_FOLDER OUTPUT_FOLDER
# Packs what is built there as diplo_VERSION_ARCHITECTURE.deb. `make package` builds first, and calls it.
set -eu
umask 022

here=$(dirname "$(readlink -f "$0")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root="$work/debian/diplo"

DESTDIR="$root" cmake --install "$1" --prefix /usr --strip >/dev/null
gzip -9n "$root"/usr/share/man/man1/*
install -D -m 644 "$here/diplo.toml" "$root/etc/diplo/diplo.toml"
install -D -m 600 "$here/diplo.env" "$root/etc/diplo/diplo.env"
install -D -m 644 -t "$root/DEBIAN" "$here/deb/conffiles"
install -m 755 -t "$root/DEBIAN" "$here/deb/postinst" "$here/deb/prerm"
(cd "$root" && find usr -type f -exec md5sum {} + >DEBIAN/md5sums)

# dpkg-shlibdeps names the packages of the libraries that the programs need. It insists on a debian/control.
touch "$work/debian/control"
depends=$(cd "$work" && dpkg-shlibdeps -O "$root"/usr/bin/*)
version=$("$root/usr/bin/diplo" --version | sed 's/^Diplo \([^,]*\),.*/\1/')
sed -e "s/@VERSION@/$version/" -e "s/@ARCHITECTURE@/$(dpkg --print-architecture)/" \
  -e "s/@SIZE@/$(du -sk "$root" | cut -f1)/" -e "s/@DEPENDS@/${depends#shlibs:Depends=}/" \
  "$here/deb/control" >"$root/DEBIAN/control"
dpkg-deb --root-owner-group -Zgzip --build "$root" "$2"

#!/bin/sh
# usage: install-packages.sh GROUP...
# On Debian 12, installs those packages of the groups in packages.txt that are missing. On another system it
# names them and succeeds, since they may be there under other names.
set -eu

list="$(dirname "$0")/../packages.txt"
missing=""
for group in "$@"; do
  packages=$(sed -n "s/^$group //p" "$list")
  [ -n "$packages" ] || { echo "packages.txt has no group called $group" >&2; exit 2; }
  for package in $packages; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
      missing="$missing $package"
  done
done
[ -n "$missing" ] || exit 0

release="${OS_RELEASE:-/etc/os-release}"
if ! { grep -qsx 'ID=debian' "$release" && grep -qsx 'VERSION_ID="12"' "$release"; }; then
  echo "This is not Debian 12, so nothing is installed. Diplo needs what these packages hold:$missing" >&2
  exit 0
fi

as_root=""
if [ "$(id -u)" != 0 ]; then
  command -v sudo >/dev/null || { echo "There is no sudo. As root, run: apt-get install$missing" >&2; exit 1; }
  as_root=sudo
fi
echo "Installing$missing" >&2
$as_root apt-get update -q
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -q -y --no-install-recommends $missing

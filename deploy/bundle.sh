#!/usr/bin/env bash
# Fills DIR with the wheels and the installer, for a Pi that has no internet access.
# Run it on any computer that has. It fails if a pinned dependency has no wheel for the Pi.
#
#   deploy/bundle.sh DIR [ARCH]    ARCH is aarch64 unless given
set -euo pipefail
deploy=$(cd "$(dirname "$0")" && pwd)
out=${1:?usage: deploy/bundle.sh DIR [ARCH]}
arch=${2:-aarch64}
pip=("${PYTHON:-python3}" -m pip --quiet)

platforms=(--platform "manylinux2014_$arch")
for glibc in {17..36}; do platforms+=(--platform "manylinux_2_${glibc}_$arch"); done # Bookworm has 2.36
download() { "${pip[@]}" download --dest "$out" --only-binary :all: "${platforms[@]}" "$@"; }

"${pip[@]}" wheel --no-deps --wheel-dir "$out" "$deploy/.."
for python in 3.11 3.13; do # Bookworm's and Trixie's
    download --python-version $python -r "$deploy/constraints.txt"
done
download --python-version 3.11 'lgpio>=0.2.2' # there is no wheel for 3.13
cp -r "$deploy" "$out"

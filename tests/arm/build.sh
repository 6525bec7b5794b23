#!/usr/bin/env bash
# Makes DIR/python, which is Debian 12's arm64 Python under qemu-user, with the wheels that
# deploy/bundle.sh gathers for a Pi. Needs qemu-user-static, and no root or binfmt.      build.sh DIR
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
out=$(realpath -m "$1")
rm -rf "$out"/{root,site,wheels}
mkdir -p "$out"/{apt/lists/partial,apt/archives/partial,root}
touch "$out/apt/status"
apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)"
    -o Dir::State="$out/apt" -o Dir::State::status="$out/apt/status" -o Dir::Cache="$out/apt")
"${apt[@]}" update || true # as in .ci/run: the next line fails if it matters
"${apt[@]}" install -y --download-only --no-install-recommends python3.11 libstdc++6 tzdata
for deb in "$out"/apt/archives/*.deb; do dpkg-deb -x "$deb" "$out/root"; done

"$checkout/deploy/bundle.sh" "$out/wheels"
platforms=(--platform manylinux2014_aarch64)
for glibc in {17..36}; do platforms+=(--platform "manylinux_2_${glibc}_aarch64"); done
"${PYTHON:-python3}" -m pip install --quiet --no-index --find-links "$out/wheels" --only-binary :all: \
    -c "$out/wheels/deploy/constraints.txt" --python-version 3.11 "${platforms[@]}" --target "$out/site" calbench lgpio

# -0 makes this script sys.executable, so that calbench's child processes are emulated too.
install -m 755 /dev/stdin "$out/python" <<RUN
#!/bin/sh
PYTHONHOME=$out/root/usr PYTHONPATH=$out/site exec qemu-aarch64-static -cpu cortex-a72 \\
    -L $out/root -0 $out/python $out/root/usr/bin/python3.11 "\$@"
RUN

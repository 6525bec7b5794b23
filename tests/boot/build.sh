#!/usr/bin/env bash
# Builds two disk images in DIR, each a Debian in which the installer has run:
#   new.img       a new bench
#   upgraded.img  release 4230d43 with jobs, then an upgrade that fails, then one that works
# Needs root, git, debootstrap and e2fsprogs.      build.sh DIR [bookworm|trixie]
set -euo pipefail
[ -n "${PRIVATE:-}" ] || PRIVATE=1 exec unshare --mount --pid --fork --kill-child "$0" "$@" # mounts end with us
here=$(cd "$(dirname "$0")" && pwd)
checkout=$(cd "$here/../.." && pwd)
out=$(realpath -m "$1")
suite=${2:-bookworm}
released=4230d43
# shellcheck disable=SC2016
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
index=$(python3 -m pip config get global.index-url 2>/dev/null || echo "${PIP_INDEX_URL:-}")

inside() {
    chroot "$root" env -i PATH=/usr/local/bin:/usr/sbin:/usr/bin LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive \
        PIP_NO_CACHE_DIR=1 PIP_CERT=/tmp/ca.crt ${index:+PIP_INDEX_URL="$index"} "$@"
}

enter() {
    root=$out/$1
    mount -t proc proc "$root/proc"
    mount -t devpts -o newinstance,ptmxmode=666 devpts "$root/dev/pts" # for the simulated balance
}

leave() { umount "$root/proc" "$root/dev/pts"; }

# As little as will boot, in London like a new Pi. The installer must bring all that it needs.
base() {
    root=$out/base
    debootstrap --variant=minbase "$suite" "$root" "$mirror"
    enter base
    printf '#!/bin/sh\nexit 101\n' | install -m 755 /dev/stdin "$root/usr/sbin/policy-rc.d"
    echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/fast"
    cp /etc/hosts /etc/resolv.conf "$root/etc"
    install -m 644 /etc/ssl/certs/ca-certificates.crt "$root/tmp/ca.crt"
    echo MODULES=list | install -D -m 644 /dev/stdin "$root/etc/initramfs-tools/conf.d/small"
    printf '%s\n' virtio_pci virtio_blk virtio_console ext4 crc32c_generic |
        install -D -m 644 /dev/stdin "$root/usr/share/initramfs-tools/modules.d/disk"
    inside apt-get install -qy --no-install-recommends systemd-sysv systemd-timesyncd udev dbus \
        tzdata procps e2fsprogs zstd ca-certificates linux-image-amd64
    ln -sf /usr/share/zoneinfo/Europe/London "$root/etc/localtime"
    install -D -m 644 /dev/null "$root/boot/firmware/config.txt"
    cp "$root"/boot/vmlinuz-* "$out/vmlinuz"
    cp "$root"/boot/initrd.img-* "$out/initrd.img"
    mkdir -p "$root"/usr/src/{new,released} # as plain folders, since a Pi has no git
    git -C "$checkout" ls-files -zco --exclude-standard |
        tar -c -C "$checkout" --ignore-failed-read --null -T - | tar -x -C "$root/usr/src/new"
    git -C "$checkout" archive $released | tar -x -C "$root/usr/src/released"
    leave
}

finish() {
    inside apt-get install -qy --no-install-recommends cups-ipp-utils iw hostapd dnsmasq-base # the test's own
    inside apt-get clean
    cp -r --preserve=mode "$here/guest/." "$root"
    inside systemctl enable --quiet test-shell.service
    echo '/dev/vda / ext4 defaults,noatime 0 1' >"$root/etc/fstab"
    echo bench >"$root/etc/hostname"
    echo '127.0.0.1 localhost bench' >"$root/etc/hosts"
    rm "$root"/{tmp/ca.crt,etc/resolv.conf,usr/sbin/policy-rc.d}
    leave
    mke2fs -q -t ext4 -d "$root" "$root.img" 6G
    rm -rf "$root"
}

new() {
    enter new
    inside /usr/src/new/deploy/install.sh
    finish
}

upgraded() {
    enter upgraded
    inside /usr/src/released/deploy/install.sh
    inside /usr/src/new/tests/boot/upgrade.sh
    finish
}

logged() {
    ("$1") >"$out/$1.log" 2>&1 &
    wait $! || { tail -n 30 "$out/$1.log" && exit 1; }
    echo "$1 is built, after $SECONDS s"
}

rm -rf "$out"/{base,new,upgraded}{,.img}
mkdir -p "$out"
logged base
cp -a "$out/base" "$out/new"
mv "$out/base" "$out/upgraded"
logged new &
logged upgraded
wait $!

#!/usr/bin/env bash
# Builds DIR/vmlinuz and DIR/initrd.gz: Debian 12's kernel with simulated GPIO and I2C devices.
# Nothing is installed or loaded on the host.
# Needs: busybox-static cpio gcc-12 kmod libelf1 make xz-utils, and a recent `apt-get update`.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
mkdir -p "$1"
out=$(cd "$1" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir -p debs kernel module initrd/bin initrd/modules

release=$(apt-cache depends linux-image-amd64 | sed -n 's/.*Depends: linux-image-//p')
version=$(apt-cache show "linux-image-$release" | awk '/^Version/ && !seen++ { print $2 }')
series=$(cut -d. -f1,2 <<<"$release")
packages=("linux-image-$release" "linux-headers-$release" "linux-headers-${release%-amd64}-common"
    "linux-kbuild-$series" "linux-source-$series")
(cd debs && apt-get -qq -o APT::Sandbox::User="$(id -un)" download "${packages[@]/%/=$version}")
for deb in debs/*.deb; do dpkg -x "$deb" kernel; done

# Debian does not build gpio-sim or the irq_sim that it needs, so both are built as modules.
tar -xJf "kernel/usr/src/linux-source-$series.tar.xz" -C module --occurrence=1 --transform 's,.*/,,' \
    "linux-source-$series"/{drivers/gpio/gpio-sim.c,drivers/gpio/gpiolib.h,kernel/irq/irq_sim.c}
# irq_to_desc is not exported to modules.
sed -i 's/handle_simple_irq(irq_to_desc(irqnum))/generic_handle_irq(irqnum)/' module/irq_sim.c
printf '#include <linux/module.h>\nMODULE_LICENSE("GPL");\n' >>module/irq_sim.c
echo 'obj-m := irq_sim.o gpio-sim.o' >module/Kbuild
headers=$work/kernel/usr/src/linux-headers-$release
sed -i "s,include /usr/src,include $work/kernel/usr/src," "$headers/Makefile"
MAKEFLAGS='' make -s -j2 -C "$headers" M="$work/module" CONFIG_DEBUG_INFO_BTF_MODULES= modules
install -D -t "kernel/lib/modules/$release/extra" module/*.ko
depmod -b kernel "$release"

# --show-depends only prints the files, in the order to load them.
modprobe -d kernel -S "$release" --show-depends -a \
    virtio_pci 9pnet_virtio 9p configfs gpio-sim i2c-dev i2c-stub |
    awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
    while read -r module; do
        cp "$module" initrd/modules/
        basename "$module"
    done >initrd/order
cp /bin/busybox initrd/bin/
install -m 755 "$here/init.sh" initrd/init
cp "kernel/boot/vmlinuz-$release" "$out/vmlinuz"
(cd initrd && find . | cpio -o -H newc --quiet | gzip -1) >"$out/initrd.gz"

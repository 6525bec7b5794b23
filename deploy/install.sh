#!/usr/bin/env bash
# Installs or upgrades calbench on 64-bit Raspberry Pi OS Lite (Bookworm or Trixie).
# It is safe to run again. If it fails, the version that was installed stays as it was.
#
#   sudo deploy/install.sh                 from this folder, with the internet
#   sudo deploy/install.sh --wheels DIR    offline, from a folder that deploy/bundle.sh made
#   --no-kiosk                             for a Pi with no display, used over SSH
set -euo pipefail
umask 022

deploy=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=deploy/releases.sh
. "$deploy/releases.sh"
wheels=
kiosk=true

while [ $# -gt 0 ]; do
    case $1 in
    --wheels)
        [ -d "${2:-}" ] || fail "--wheels needs a folder"
        wheels=$(cd "$2" && pwd)
        shift
        ;;
    --no-kiosk) kiosk=false ;;
    *) fail "unknown option $1; the options are --wheels DIR and --no-kiosk" ;;
    esac
    shift
done
[ "$(id -u)" = 0 ] || fail "run this with sudo"
[ "$(getconf LONG_BIT)" = 64 ] || fail "calbench needs a 64-bit system"

installed() { [ "$(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]; }

# Installs the Debian packages that are missing: with apt, or offline from .deb files beside the wheels.
install_packages() {
    local wanted missing=()
    mapfile -t wanted < <(grep -v '^#' "$deploy/packages.txt")
    if $kiosk; then mapfile -t -O "${#wanted[@]}" wanted < <(grep -v '^#' "$deploy/packages-kiosk.txt"); fi
    for package in "${wanted[@]}"; do installed "$package" || missing+=("$package"); done
    export DEBIAN_FRONTEND=noninteractive
    if [ -z "$wheels" ]; then
        if [ ${#missing[@]} -gt 0 ] || ! installed python3-lgpio; then apt-get update -q; fi
        # Raspberry Pi OS has python3-lgpio, and plain Debian may not.
        if ! installed python3-lgpio && apt-cache show python3-lgpio &>/dev/null; then missing+=(python3-lgpio); fi
        [ ${#missing[@]} = 0 ] || apt-get install -qy --no-install-recommends "${missing[@]}"
    elif [ ${#missing[@]} -gt 0 ]; then
        compgen -G "$wheels/*.deb" >/dev/null || fail "install these first, or add them to $wheels as .deb files: ${missing[*]}"
        apt-get install -qy --no-install-recommends "$wheels"/*.deb
    fi
}

# Installs calbench into a new virtual environment, beside the version that is running.
build_release() {
    local source=("$deploy/..") from=()
    if [ -n "$wheels" ]; then
        from=(--no-index --find-links "$wheels")
        source=(calbench)
    fi
    /usr/bin/python3 -m venv --system-site-packages "$release"
    "$release/bin/pip" install --quiet --only-binary :all: "${from[@]}" -c "$deploy/constraints.txt" "${source[@]}"
    # Never import lgpio here: that makes a pipe in the working folder.
    "$release/bin/python" -c 'import importlib.util as u, sys; sys.exit(not u.find_spec("lgpio"))' ||
        "$release/bin/pip" install --quiet --only-binary :all: "${from[@]}" 'lgpio>=0.2.2' ||
        echo "install.sh: lgpio is missing, so nothing can be timed until python3-lgpio is installed" >&2
    install -m 755 -t "$release" "$deploy/go-back.sh" "$deploy/releases.sh"
}

# Fails unless the new release can run the demo and open this bench's database.
try_release() {
    "$release/bin/calbench" --home "$release/trial" demo --auto >/dev/null
    rm -r "$release/trial"
    if [ -n "$previous" ] && [ -f "$home/calbench.db" ] && ! opens "$release" calbench.db; then
        # Go on if the old release cannot open it either, because an upgrade may then be the fix.
        ! opens "$previous" calbench.db 2>/dev/null || fail "the new version cannot open this bench's records"
    fi
}

# program RELEASE: prints the hashes of calbench's own files, to compare the code of two releases.
program() { cat "$1"/lib/*/site-packages/calbench-*/RECORD | grep -vE '^\.\./|dist-info/|\.pyc,'; }

# Runs on exit. Unless the new release became current, removes it and restores the system files.
undo() {
    [ "$(readlink $prefix/current)" != "$release" ] || return 0
    rm -rf "$release"
    [ -n "$previous" ] || return 0
    if $touched; then restore_system_files "$previous"; fi
    echo "install.sh: the upgrade failed. The version that was installed is unchanged." >&2
}

# Creates the calbench user and its data folder, with access to the devices and the display.
install_user() {
    id calbench &>/dev/null ||
        useradd --system --user-group --home-dir $data --no-create-home --shell /usr/sbin/nologin calbench
    for group in gpio i2c dialout video render input; do
        getent group $group >/dev/null || groupadd --system $group
        usermod -aG $group calbench
    done
    [ -d $data ] || install -d -o calbench -g calbench -m 750 $data
}

# Installs the udev rules, and switches on I2C and 1-Wire from the next boot.
install_buses() {
    local config=/boot/firmware/config.txt marker='# calbench: I2C and 1-Wire'
    install -D -m 644 -t /etc/udev/rules.d "$deploy"/udev/*.rules
    install -D -m 644 /dev/stdin /etc/modules-load.d/calbench.conf <<<i2c-dev
    if [ ! -f $config ]; then
        echo "install.sh: there is no $config, so I2C and 1-Wire were not switched on" >&2
    elif ! grep -qxF "$marker" $config; then
        printf '\n[all]\n%s\ndtparam=i2c_arm=on\n' "$marker" >>$config
        grep -q '^dtoverlay=w1-gpio' $config || echo dtoverlay=w1-gpio >>$config
    fi
}

# Installs the launchers and systemd units, and enables the bench's display unless --no-kiosk was given.
install_services() {
    install -m 755 -t /usr/local/bin "$deploy"/bin/*
    rm -rf $prefix/kiosk
    cp -r --no-preserve=mode "$deploy/kiosk" $prefix/kiosk
    install -m 644 -t /etc/systemd/system "$deploy"/systemd/*
    install -m 644 "$deploy/pam" /etc/pam.d/calbench
    systemctl enable --quiet calbench-sync.timer calbench-office.path
    if $kiosk; then
        cp -r --no-preserve=mode "$deploy/etc/." /etc
        systemctl enable --quiet calbench.service
        systemctl set-default --quiet multi-user.target # a desktop would take the display
    else
        systemctl disable --quiet calbench.service
    fi
}

install_packages
install_user
mkdir -p $prefix
previous=$(readlink $prefix/current || true)
release=$(mktemp -d $prefix/release-XXXXXX)
touched=false # whether the system files may have been changed
trap undo EXIT
chmod 755 "$release"
build_release
try_release
if [ -n "$previous" ]; then keep_system_files "$previous"; fi
touched=true
install_buses
install_services
if booted && systemctl is-active --quiet calbench.service; then
    systemctl stop calbench-sync.timer # it would migrate the records while the old app has them open
fi
if booted; then
    systemctl stop calbench-office.path calbench-office.service # they start again at the reboot
fi
switch_to "$release"
# Remove old releases. The previous one stays: an open app still runs from it, and go-back.sh needs it.
# If the same code was only installed again, go-back.sh keeps the earlier release to return to.
way_back=$previous
if [ -n "$previous" ] && [ "$(program "$previous")" = "$(program "$release")" ]; then
    rm "$previous/system.tar"
    way_back=$(earlier_than "$release")
fi
for old in "$prefix"/release-*; do
    case $old in "$release" | "$previous" | "$way_back") ;; *) rm -r "$old" ;; esac
done
echo "$($prefix/current/bin/calbench --version) is installed. Reboot to start it."

# shellcheck shell=bash
# Paths and functions that install.sh and go-back.sh share.
# Each installed version (a release) has a folder in $prefix. The symlink "current" names the one in use.
prefix=/opt/calbench
data=/var/lib/calbench
home=$data/home

fail() {
    echo "${0##*/}: $*" >&2
    exit 1
}

# Succeeds if systemd is running, which it is not in a chroot or an image that is being built.
booted() { [ -d /run/systemd/system ]; }

# opens RELEASE DATABASE: succeeds if that release can open that database file of the home folder.
# It works on a temporary copy, so the real file is not migrated.
opens() {
    local copy status=0
    copy=$(mktemp -d $data/trial-XXXXXX)
    cp "$home/bench.toml" "$copy"
    chown -R calbench: "$copy"
    runuser -u calbench -- python3 -c 'import sqlite3, sys
sqlite3.connect(sys.argv[1]).backup(sqlite3.connect(sys.argv[2]))' "$home/$2" "$copy/calbench.db" &&
        runuser -u calbench -- "$1/bin/calbench" --home "$copy" list >/dev/null || status=1
    rm -r "$copy"
    return $status
}

# Lists the scripts, units and rules that are installed outside a release's folder, NUL-separated.
system_files() {
    find /usr/local/bin /etc/{systemd,polkit-1,pam.d,udev} $prefix/kiosk -type f -path '*calbench*' \
        -not -path '*/calbench*.d/*' -print0 2>/dev/null || true # but not the lab's own overrides
}

# keep_system_files RELEASE: archives the installed system files in that release's folder.
keep_system_files() { system_files | tar -cPf "$1/system.tar" --null -T -; }

# earlier_than RELEASE: prints the release to go back to: another one whose system files were archived.
earlier_than() { find $prefix -maxdepth 2 -name system.tar -not -path "$1/*" -printf '%h' -quit; }

# restore_system_files RELEASE: replaces the installed system files with that release's archived ones.
restore_system_files() {
    system_files | xargs -0r rm
    tar -xPf "$1/system.tar"
}

# switch_to RELEASE: makes it the current release, atomically, and reloads the units and udev rules.
switch_to() {
    sync -f $prefix # a power cut must not leave the symlink on a half-written release
    ln -sfn "$1" $prefix/next
    mv -T $prefix/next $prefix/current
    sync $prefix
    if booted; then
        systemctl daemon-reload
        udevadm control --reload
    fi
}

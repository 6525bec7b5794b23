# shellcheck shell=bash
# What install.sh and go-back.sh share. Each version has a folder, and a link names the current one.
prefix=/opt/calbench
data=/var/lib/calbench
home=$data/home

fail() {
    echo "${0##*/}: $*" >&2
    exit 1
}

booted() { [ -d /run/systemd/system ]; }

# RELEASE DATABASE: whether it opens a copy of the home, with that file as its database.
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

# A version's scripts, units and rules, outside its folder.
system_files() {
    find /usr/local/bin /etc/{systemd,polkit-1,pam.d,udev} $prefix/kiosk -type f -path '*calbench*' \
        -not -path '*/calbench*.d/*' -print0 2>/dev/null || true # but not the lab's own overrides
}

keep_system_files() { system_files | tar -cPf "$1/system.tar" --null -T -; }

# The release to go back to is the one whose system files were kept.
earlier_than() { find $prefix -maxdepth 2 -name system.tar -not -path "$1/*" -printf '%h' -quit; }

restore_system_files() {
    system_files | xargs -0r rm
    tar -xPf "$1/system.tar"
}

switch_to() {
    sync -f $prefix # a power cut must not leave the link on half a version
    ln -sfn "$1" $prefix/next
    mv -T $prefix/next $prefix/current
    sync $prefix
    if booted; then
        systemctl daemon-reload
        udevadm control --reload
    fi
}

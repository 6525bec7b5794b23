#!/usr/bin/env bash
# Returns to the version that was installed before this one, unless that would lose a record.
#
#   sudo /opt/calbench/current/go-back.sh
set -euo pipefail
# shellcheck source=deploy/releases.sh
. "$(dirname "$(realpath "$0")")/releases.sh"
[ "$(id -u)" = 0 ] || fail "run this with sudo"
cd /

earlier=$(earlier_than "$(readlink $prefix/current)")
[ -n "$earlier" ] || fail "there is no earlier version here"

# entries DATABASE: prints the number of audit log entries that record the lab's work. It leaves out
# settings, which are recorded at each first start, and events (the clock and the recovery code).
entries() {
    runuser -u calbench -- python3 -c 'import sqlite3, sys
count = "SELECT count(*) FROM chain WHERE source NOT IN (?, ?)"
print(*sqlite3.connect(sys.argv[1]).execute(count, ("settings", "events")).fetchone())' "$home/$1"
}

# Starts the services that were stopped. An earlier version may have no office pages.
start_services() {
    systemctl start calbench-sync.timer
    [ ! -f /etc/systemd/system/calbench-office.path ] || systemctl start calbench-office.path
    ! systemctl is-enabled -q calbench || systemctl start calbench
}

if booted; then
    systemctl stop calbench.service calbench-sync.timer calbench-sync.service 'calbench-office.*'
    trap start_services EXIT
fi
# If the upgrade migrated the database, put back the copy that was made before the migration.
if [ -f $home/calbench.db ] && ! opens "$earlier" calbench.db 2>/dev/null; then
    before=$(find $home -maxdepth 1 -name 'calbench-before-format-*.db' -printf '%f\n' | sort -V | tail -n 1)
    { [ -n "$before" ] && opens "$earlier" "$before"; } ||
        fail "the earlier version cannot open this bench's records. Nothing was changed"
    [ "$(entries "$before")" = "$(entries calbench.db)" ] ||
        fail "work has been recorded since the upgrade, and the earlier version cannot read it. Nothing was changed"
    for file in "$home"/calbench.db*; do mv --backup=numbered "$file" "$home/before-going-back-${file##*/}"; done
    cp -p "$home/$before" $home/calbench.db
    sync -f $home
fi
restore_system_files "$earlier"
switch_to "$earlier"
echo "$("$earlier/bin/calbench" --version) is back."

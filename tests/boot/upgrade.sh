#!/usr/bin/env bash
# Runs inside a Debian root that has release 4230d43 installed. It leaves the new version
# installed and not yet started, and in /root/before what the old one knew.
set -euxo pipefail
home=/var/lib/calbench/home
cd /tmp
cp /usr/src/released/docs/examples/*.toml .

calbench init --lab 示例计量所 --address 示例市计量路8号 --bench B1
echo 111111 | calbench people add 校准员甲 --role calibrator
echo 333333 | calbench people add 批准人丙 --role checker --role approver
cp /usr/src/released/docs/examples/standards.csv .
calbench standards import standards.csv
calbench import sieve-analyzer.toml
calbench import syringe-volumetric.toml
first=$(calbench list --json | python3 -c 'import json, sys; print(min(j["number"] for j in json.load(sys.stdin)))')
echo 333333 | calbench check "$first" --as 批准人丙
echo 333333 | calbench approve "$first" --as 批准人丙
mkdir /root/before
calbench list --json >/root/before/list.json
calbench show "$first" --json >/root/before/first.json
(cd $home && find documents -type f -exec sha256sum {} +) >/root/before/documents

state() {
    readlink /opt/calbench/current
    ls /opt/calbench
    find /usr/local/bin /etc /opt/calbench/kiosk $home -type f -path '*calbench*' -exec sha256sum {} + | sort
}

# A version that installs, and fails its trial.
cp -r /usr/src/new broken
echo 'raise SystemExit("broken")' >broken/firmware_host/demo/simulated_operator.py
state >before
if broken/deploy/install.sh; then exit 1; fi
state | diff before -
calbench verify

find $home -type f -exec sha256sum {} + >before
/usr/src/new/deploy/install.sh
/usr/src/new/deploy/install.sh # which must not cost the way back
sha256sum --check --quiet before

# It is started, which migrates the records, and then given up.
calbench verify
/opt/calbench/current/go-back.sh
calbench list --json | diff /root/before/list.json -
diff /usr/src/released/deploy/bin/calbench-kiosk /usr/local/bin/calbench-kiosk
calbench verify

/usr/src/new/deploy/install.sh
rm -r broken before

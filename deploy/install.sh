#!/bin/sh
# Installs or upgrades a softpyra station on Raspberry Pi OS, or on another Linux with systemd.
set -eu
umask 022

usage() {
    cat <<END
Usage: sudo sh deploy/install.sh [--extras LIST] [--python PATH] [--root FOLDER] [-- FLAGS OF softpyra init]

Installs this copy of softpyra as a service. Run it again to upgrade; the config and the store are kept.
On a terminal, a first install offers the sensors that it finds, asks for the place, and starts the station.
After --, flags such as --latitude 52.1 --longitude 5.2 answer in your stead.
  --extras LIST   also install these, from modbus,opcua,calibration; an upgrade keeps them, and none drops them
  --python PATH   the interpreter, 3.11 or later (default: python3)
  --root FOLDER   only lay out the files, under FOLDER: no user is made and systemd is not told
END
}

fail() {
    printf 'install.sh: %s\n' "$2" >&2
    exit "$1"
}

python=python3
root=
extras=
while [ $# -gt 0 ]; do
    case $1 in
    -h | --help) usage && exit ;;
    --) shift && break ;;
    --extras) extras=${2-} ;;
    --python) python=${2-} ;;
    --root) root=${2-} ;;
    *) fail 2 "$1 is not known. See --help." ;;
    esac
    [ -n "${2-}" ] || fail 2 "$1 needs a value. See --help."
    shift 2
done
case $root in "" | /*) ;; *) root=$PWD/$root ;; esac

source=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)
home=$root/opt/softpyra
config=$root/etc/softpyra/station.toml
state=$root/var/lib/softpyra

[ -n "$extras" ] || [ ! -f "$home/venv/extras" ] || extras=$(cat "$home/venv/extras")
[ "$extras" != none ] || extras=
for extra in $(echo "$extras" | tr , ' '); do
    case $extra in
    modbus | opcua | calibration) ;;
    *) fail 2 "the extra $extra is not known. See --help." ;;
    esac
done
[ -f "$source/pyproject.toml" ] || fail 2 "$source is not a copy of softpyra. Run this from its deploy folder."
"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
    fail 2 "$python is not Python 3.11 or later. Use Raspberry Pi OS Bookworm or newer, or give --python."
"$python" -c 'import ensurepip, venv' 2>/dev/null ||
    fail 2 "$python cannot make a virtual environment. Run: sudo apt install python3-venv"
if [ -z "$root" ]; then
    [ "$(id -u)" = 0 ] || fail 2 "this needs root. Run it with sudo."
    [ -d /run/systemd/system ] || fail 2 "systemd is not running. Install with pip, and start softpyra run another way."
fi

mkdir -p "$home/releases"
exec 9<"$home"
flock -n 9 || fail 1 "another install is under way. Wait for it to end."

# Each install gets a new environment, so a failure or a power cut leaves the old one working.
release=$(mktemp -d "$home/releases/$(date -u +%Y%m%d).XXXXXX")
trap 'rm -rf "$release"' EXIT
trap 'exit 130' HUP INT TERM
chmod 755 "$release"
"$python" -m venv "$release"
# pip builds in the folder that it is given, and would leave root's files in yours.
mkdir "$release/source"
for part in "$source/pyproject.toml" "$source"/README* "$source"/LICEN* "$source/edge" "$source/calibration"; do
    [ ! -e "$part" ] || cp -R "$part" "$release/source"
done
rm -rf "$release"/source/*/*.egg-info
"$release/bin/python" -m pip install --quiet --disable-pip-version-check "$release/source${extras:+[$extras]}" ||
    fail 1 "pip could not install softpyra. Check the network, the clock and the free space. Nothing was changed."
rm -rf "$release/source"
echo "$extras" >"$release/extras"
version=$("$release/bin/softpyra" --version) || fail 1 "the new softpyra does not start. Nothing was changed."

mkdir -p "$root/etc/softpyra" "$state" "$root/etc/systemd/system" "$root/usr/local/bin"
chmod 750 "$root/etc/softpyra" "$state"
if [ -z "$root" ]; then
    getent group softpyra >/dev/null || groupadd --system softpyra
    getent passwd softpyra >/dev/null ||
        useradd --system --gid softpyra --home-dir "$state" --no-create-home --shell /usr/sbin/nologin softpyra
    # Some udev rules give serial adapters to plugdev.
    for group in dialout plugdev; do
        ! getent group "$group" >/dev/null || usermod --append --groups "$group" softpyra
    done
    chgrp softpyra /etc/softpyra
    chown softpyra:softpyra "$state"
fi
first=
if [ ! -e "$config" ] && [ ! -L "$config" ]; then
    first=yes
    [ $# -gt 0 ] || [ ! -t 0 ] || set -- --ask
    "$release/bin/softpyra" init -o "$config" --state-dir /var/lib/softpyra "$@" ||
        fail 1 "$config was not written. Mend that, and run this again."
fi
# The service sees nothing of /home but the folders of the archives that its config names.
drop_in=$root/etc/systemd/system/softpyra.service.d/archives.conf
folders=$(sed -n 's|^ *path *= *"\(/home/[^"%]*\)/[^/"]*\.sdb".*|BindReadOnlyPaths="-\1"|p' "$config" || true)
rm -f "$drop_in"
if [ -n "$folders" ]; then
    mkdir -p "${drop_in%/*}"
    printf '[Service]\n%s\n' "$folders" >"$drop_in"
fi
install -m 644 "$source/deploy/softpyra.service" "$root/etc/systemd/system/softpyra.service"

[ -n "$root" ] || sync -f "$release"
trap - EXIT
ln -sfn "releases/${release##*/}" "$home/venv.new"
mv -T "$home/venv.new" "$home/venv"
ln -sfn ../../../opt/softpyra/venv/bin/softpyra "$root/usr/local/bin/softpyra"

if [ -z "$root" ]; then
    sync -f "$home"
    systemctl daemon-reload
    systemctl --quiet enable softpyra
    systemctl try-restart softpyra || fail 1 "$version is installed, but did not start. See: journalctl -u softpyra"
fi
for old in "$home"/releases/*; do
    [ "$old" = "$release" ] || rm -rf "$old"
done

if [ -z "$first" ]; then
    echo "Installed $version. The config and the store are as they were."
    exit
fi
if grep -q '^\[\[input]]' "$config"; then
    [ -n "$root" ] || systemctl start softpyra || fail 1 "$version did not start. See: journalctl -u softpyra"
    echo "Installed $version. Its settings are in $config, and its page says how it is doing."
    exit
fi
cat <<END
Installed $version. Next:
  1. Edit $config (samples are in deploy/stations), and put site.json beside it.
  2. sudo -u softpyra softpyra check $config
  3. sudo systemctl start softpyra
END

#!/bin/sh
# Installs or upgrades a softpyra station on Raspberry Pi OS, or on another Linux with systemd.
set -eu
umask 022

usage() {
    cat <<END
Usage: sudo sh deploy/install.sh [--python PATH] [--root FOLDER]

Installs this copy of softpyra as a service. Run it again to upgrade; the config and the store are kept.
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
while [ $# -gt 0 ]; do
    case $1 in
    -h | --help) usage && exit ;;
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
"$release/bin/python" -m pip install --quiet --disable-pip-version-check "$release/source" ||
    fail 1 "pip could not install softpyra. Check the network, the clock and the free space. Nothing was changed."
rm -rf "$release/source"
version=$("$release/bin/softpyra" --version) || fail 1 "the new softpyra does not start. Nothing was changed."

mkdir -p "$root/etc/softpyra" "$state" "$root/etc/systemd/system" "$root/usr/local/bin"
chmod 750 "$root/etc/softpyra" "$state"
if [ -z "$root" ]; then
    getent group softpyra >/dev/null || groupadd --system softpyra
    getent passwd softpyra >/dev/null ||
        useradd --system --gid softpyra --home-dir "$state" --no-create-home --shell /usr/sbin/nologin softpyra
    usermod --append --groups dialout softpyra
    chgrp softpyra /etc/softpyra
    chown softpyra:softpyra "$state"
fi
first=
if [ ! -e "$config" ] && [ ! -L "$config" ]; then
    first=yes
    "$release/bin/softpyra" init -o "$config" --state-dir /var/lib/softpyra 2>/dev/null ||
        fail 1 "$config cannot be written. Check the free space."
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
cat <<END
Installed $version. Next:
  1. Edit $config (samples are in deploy/stations), and put site.json beside it.
  2. sudo -u softpyra softpyra check $config
  3. sudo systemctl start softpyra
END

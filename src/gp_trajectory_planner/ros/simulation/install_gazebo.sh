#!/bin/sh
# Usage, as root: install_gazebo.sh FOLDER [MIRROR]
# Puts Debian 11, the last release with Gazebo, into FOLDER, with the headers for our plugin.
set -eu
root=$1

# In namespaces of its own, whatever the installers mount or start ends with this script.
if [ $$ -ne 1 ]; then
    exec unshare --mount-proc --pid --fork --kill-child sh "$0" "$@"
fi

mkdir -p "$root"
if [ ! -e "$root/.installing" ] && [ -n "$(ls -A "$root")" ]; then
    echo "$root holds other files; Gazebo needs a folder of its own" >&2
    exit 1
fi
exec 9>"$root/.installing"
flock 9
if [ -e "$root/.ready" ]; then exit; fi

export DEBIAN_FRONTEND=noninteractive LC_ALL=C
if ! command -v debootstrap >/dev/null; then
    apt-get update
    apt-get install --yes debootstrap debian-archive-keyring
fi
if [ ! -e "$root/.bootstrapped" ]; then
    # An interrupted debootstrap cannot go on from where it was.
    if [ -d "$root/debootstrap" ]; then
        find "$root" -xdev -mindepth 1 ! -name .installing -delete
    fi
    debootstrap --variant=minbase bullseye "$root" ${2:+"$2"}
    touch "$root/.bootstrapped"
fi
chroot "$root" sh -ec '
    dpkg --configure --pending || true
    apt-get update
    apt-get install --yes --fix-broken --no-install-recommends gazebo libgazebo-dev g++ pkg-config
    apt-get clean'
mkdir -p "$root/work"
touch "$root/.ready"

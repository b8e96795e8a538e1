#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# deb.sh DIRECTORY: build cfa-dkms in a copy of the tree, and put it there.
set -eu

if ! command -v dpkg-buildpackage >/dev/null; then
	echo "Install dpkg-dev, debhelper and dh-dkms first." >&2
	exit 1
fi

out=$(cd "$1" && pwd)
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

cd "$(dirname "$0")/.."
mkdir "$work/cfa"
cp -r Documentation Kbuild Makefile README.md debian dkms.conf drivers include scripts tools udev \
	"$work/cfa"
cd "$work/cfa"
unset MAKEFLAGS
dpkg-buildpackage --build=binary --no-sign
cp -v ../cfa-dkms_*.deb "$out"

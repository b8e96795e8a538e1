#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Unpack Debian's 6.12 kernel source into the cache, and print where.

# shellcheck source=tests/rig/common.sh
. "$(dirname "$0")/common.sh"

dir=$CACHE/linux-source-6.12
lock source
if [ ! -d "$dir" ]; then
	need xz-utils
	say "fetching the kernel source"
	rm -rf "$dir.new"
	unpack "$dir.new" linux-source-6.12
	tar -C "$dir.new" -xf "$dir.new/usr/src/linux-source-6.12.tar.xz"
	mv "$dir.new/linux-source-6.12" "$dir"
	rm -r "$dir.new"
fi
echo "$dir"

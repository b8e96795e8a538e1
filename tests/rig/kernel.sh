#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kernel.sh 6.1|6.12|debug
#
# Put a kernel in the cache, and print a directory that holds:
#   vmlinuz       the image
#   build         what "make KDIR=" wants
#   lib/modules   its modules, indexed
# Nothing is installed on the host but compilers and such.

# shellcheck source=tests/rig/common.sh
. "$(dirname "$0")/common.sh"

# depends PACKAGE PATTERN: the first of the package's dependencies to match.
depends() {
	apt-cache depends "$1" | awk -v p="$2" '/Depends:/ && $2 ~ p && !n++ { print $2 }'
}

# stock FLAVOUR: Debian's linux-image-FLAVOUR and linux-headers-FLAVOUR.
stock() {
	local headers release

	refresh_apt
	headers=$(depends "linux-headers-$1" ^linux-headers-)
	release=${headers#linux-headers-}
	say "fetching Debian's kernel $release"
	rm -rf "$dir"
	unpack "$dir" "linux-image-$release" "$headers" \
		"$(depends "$headers" -common)" "$(depends "$headers" ^linux-kbuild)"
	[ -d "$dir/lib" ] || ln -s usr/lib "$dir/lib"
	sed -i "s| /usr/src/| $dir/usr/src/|" "$dir/usr/src/$headers/Makefile"
	ln -s "usr/src/$headers" "$dir/build"
	depmod -b "$dir" "$release"
	ln -s "boot/vmlinuz-$release" "$dir/vmlinuz"
}

debug() {
	local source lost

	need bc bison flex libelf-dev
	source=$("$RIG/kernel-source.sh")
	say "building the debug kernel, once: about ten minutes on two cores"
	mkdir -p "$dir/build"
	make -s -C "$source" O="$dir/build" KCONFIG_ALLCONFIG="$RIG/debug.config" allnoconfig >&2
	lost=$(grep ^CONFIG_ "$RIG/debug.config" | grep -vxFf "$dir/build/.config") &&
		die "the kernel did not take these options: $lost"
	with_progress "$dir/build.log" make -C "$dir/build" -j"$(nproc)" bzImage modules
	make -s -C "$dir/build" INSTALL_MOD_PATH="$dir" modules_install >&2
	ln -s build/arch/x86/boot/bzImage "$dir/vmlinuz"
}

need gcc-12 gcc libc6-dev make kmod libelf1
case ${1-} in
6.1) dir=$CACHE/kernel-6.1 recipe=(stock amd64) ;;
6.12) dir=$CACHE/kernel-6.12 recipe=(stock 6.12-amd64) ;;
debug) dir=$CACHE/kernel-debug-$(digest "$RIG/debug.config") recipe=(debug) ;;
*) die "no kernel is called '${1-}': choose 6.1, 6.12 or debug" ;;
esac
[ -e "$dir/vmlinuz" ] || "${recipe[@]}"
echo "$dir"

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kernel.sh 6.1|6.12|newest|debug
#
# Put a kernel in the cache, and print a directory that holds:
#   vmlinuz       the image
#   build         what "make KDIR=" wants
#   lib/modules   its modules, indexed
#   usr/bin/make  if it needs its own compiler, for which the directory is the root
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

# The newest kernel in trixie-backports, with trixie's compiler. This apt has its own state.
newest() {
	local apt=$dir/apt url headers release packages

	need debian-archive-keyring xz-utils
	url=$(mirror)
	say "fetching the newest kernel and its compiler"
	rm -rf "$dir"
	mkdir -p "$apt"/{lists/partial,none} "$dir"/{dev,proc,tmp,work}
	printf 'deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] %s %s main\n' \
		"$url" trixie "$url" trixie-backports >"$apt/sources.list"
	printf '%s "%s";\n' Dir::Etc::SourceList "$apt/sources.list" Dir::Etc::SourceParts "$apt/none" \
		Dir::State::Lists "$apt/lists" Dir::State::status /dev/null Dir::Cache "$apt" \
		APT::Sandbox::User root >"$apt/apt.conf"
	export APT_CONFIG=$apt/apt.conf
	apt-get -qq update >&2

	headers=$(depends linux-headers-amd64/trixie-backports ^linux-headers-)
	release=${headers#linux-headers-}
	mapfile -t packages < <(apt-get -s --no-install-recommends install "$headers" \
		"linux-binary-$release" "linux-modules-$release" bash binutils coreutils dash diffutils \
		findutils gpiod grep make mawk perl-base python3 sed |
		awk '$1 == "Inst" { print $2 "=" substr($3, 2) }')
	ln -s usr/{bin,lib,lib64,sbin} "$dir"
	unpack "$dir" "${packages[@]}"
	ln -s mawk "$dir/usr/bin/awk"
	ln -s "usr/src/$headers" "$dir/build"
	depmod -b "$dir" "$release"
	ln -s "$(find "$dir"/{boot,usr/lib/modules} -name 'vmlinuz*' -type f 2>/dev/null | sed -n 1p)" \
		"$dir/vmlinuz"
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
newest) dir=$CACHE/kernel-newest recipe=(newest) ;;
debug) dir=$CACHE/kernel-debug-$(digest "$RIG/debug.config") recipe=(debug) ;;
*) die "no kernel is called '${1-}': choose 6.1, 6.12, newest or debug" ;;
esac
lock "kernel-$1"
[ -e "$dir/vmlinuz" ] || "${recipe[@]}"
echo "$dir"

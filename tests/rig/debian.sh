#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The root of a full Debian guest, with systemd, udev, DKMS and that release's own kernel.
#
#   debian.sh copy DIR SUITE     make a fresh copy of it, for bookworm or trixie
#   debian.sh clone DIR OTHER    copy a copy
#   debian.sh run DIR COMMAND    run a shell command in a copy, with the checkout in /mnt
#   debian.sh image DIR OUT      put disk, vmlinuz and initrd into the directory OUT
#   debian.sh remove DIR
#
# DKMS runs in a chroot, since compiling under emulation would take many times longer.

# shellcheck source=tests/rig/common.sh
. "$(dirname "$0")/common.sh"

packages=systemd-sysv,udev,dbus,kmod,dkms,make,git,python3,procps,iproute2,evtest,gpiod,passwd
packages+=,systemd-container,lm-sensors,fancontrol,initramfs-tools,zstd,linux-image-amd64,linux-headers-amd64

# create SUITE DIR
# shellcheck disable=SC2016
create() {
	local second_kernel=()

	need mmdebstrap
	say "installing a Debian guest, once: about three minutes"
	refresh_apt
	as_root rm -rf "$2.new"
	# The 6.12 packages are only fetched.
	[ "$1" != bookworm ] || second_kernel=(
		--customize-hook='chroot "$1" apt-get -qq install -d --no-install-recommends linux-headers-6.12-amd64'
		--customize-hook='mv "$1"/var/cache/apt/archives/*.deb "$1/srv"')
	apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) main' 'Origin: Debian' |
		sed "s/ bookworm/ $1/" | sort -u |
		with_progress "$CACHE/debian.log" as_root mmdebstrap --mode=root --variant=apt \
			--include="$packages" --dpkgopt='path-exclude=/usr/share/locale/*' \
			--dpkgopt='path-exclude=/usr/share/man/*' --dpkgopt=force-unsafe-io \
			--essential-hook='mkdir -p "$1/etc/initramfs-tools/conf.d"' \
			--essential-hook='echo MODULES=list >"$1/etc/initramfs-tools/conf.d/small"' \
			--customize-hook='printf "%s\n" virtio_pci virtio_blk ext4 >>"$1/etc/initramfs-tools/modules"' \
			--customize-hook='chroot "$1" update-initramfs -u' \
			--customize-hook='chroot "$1" apt-get -qq clean' "${second_kernel[@]}" \
			--customize-hook='chroot "$1" sh -c "cd /opt && apt-get -qq download lcdproc watchdog"' \
			--customize-hook='echo guest >"$1/etc/hostname"' \
			"$1" "$2.new" -
	as_root mv "$2.new" "$2"
}

# Another test's machine may be running.
chrt --idle --pid 0 $$

case $1 in
copy)
	base=$CACHE/debian-$3-$(digest "$0")
	lock debian
	[ -d "$base" ] || create "$3" "$base"
	as_root cp -a "$base" "$2"
	;;
clone)
	as_root cp -a "$2" "$3"
	;;
run)
	# shellcheck disable=SC2016
	as_root unshare --mount --pid --fork sh -c \
		'mount --rbind /dev "$0/dev" && mount -t proc proc "$0/proc" &&
		 mount --bind -o ro "$1" "$0/mnt" &&
		 env -i PATH=/usr/sbin:/usr/bin HOME=/root DEBIAN_FRONTEND=noninteractive \
		 chroot "$0" bash -e -o pipefail -c "$2"' "$2" "$TOP" "$3"
	;;
image)
	need e2fsprogs
	cp "$2"/boot/vmlinuz-* "$3/vmlinuz"
	as_root cat "$2"/boot/initrd.img-* >"$3/initrd"
	truncate -s 3G "$3/disk"
	as_root mke2fs -q -t ext4 -d "$2" "$3/disk"
	;;
remove)
	as_root rm -rf --one-file-system "$2"
	;;
esac

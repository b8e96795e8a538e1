#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# add-to-tree.sh KERNEL-SOURCE: put the drivers into a tree of Linux 6.12 or later.
set -eu

tree=$(cd "${1:?usage: $0 KERNEL-SOURCE}" && pwd)
cd "$(dirname "$0")/.."
if [ ! -e "$tree/drivers/mfd/Kconfig" ] || grep -q MFD_CFA "$tree/drivers/mfd/Kconfig"; then
	echo "$tree is no kernel source, or has the drivers already." >&2
	exit 1
fi

find drivers include/linux include/trace Documentation/ABI Documentation/devicetree -type f \
	\( -name '*.[ch]' -o -path 'Documentation/*' \) ! -name '*.mod.c' \
	-exec cp -p --parents -t "$tree" {} +

# Our entries go inside the subsystem's last "if" or menu.
find drivers -name Kconfig | while read -r file; do
	last=$(grep -nE '^end(if|menu)' "$tree/$file" | tail -n 1 | cut -d: -f1)
	{ sed 1,2d "$file"; echo; } | sed -i "$((last - 1))r /dev/stdin" "$tree/$file"
	sed 1d "${file%Kconfig}Makefile" | sed -i "\$r /dev/stdin" "$tree/${file%Kconfig}Makefile"
done

# Of the compat layer, a tree this new can need one thing.
if grep -qE 'void\s+\(\*set\)' "$tree/include/linux/gpio/driver.h"; then
	cp -p include/cfa_compat.h "$tree/include"
	sed -i '$a CFLAGS_cfa_gpio_main.o += -include cfa_compat.h -DCFA_FILE_cfa_gpio_main -DCFA_LACKS_GPIO_SET_RESULT' \
		"$tree/drivers/gpio/Makefile"
fi

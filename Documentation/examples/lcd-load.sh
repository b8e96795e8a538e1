#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The load, and below it a graph in which a full cell is all CPUs busy
bars=(' ' ▁ ▂ ▃ ▄ ▅ ▆ ▇ █)
columns=$(</sys/class/cfa/cfa0/columns)
graph=()

while read -r load _ </proc/loadavg; do
	height=$((10#${load/./} * 8 / 100 / $(nproc)))
	graph+=("${bars[height > 8 ? 8 : height]}")
	[ ${#graph[@]} -le "$columns" ] || graph=("${graph[@]:1}")
	printf '\fload %s\n%s' "$load" "$(printf %s "${graph[@]}")" |
		dd of=/dev/lcd conv=nocreat status=none
	sleep "${1-5}"
done

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Each digit is 3 by 2 cells: full blocks, and glyphs with a bar above, below, or both.
glyphs='\e[LG11f1f000000000000;\e[LG20000000000001f1f;\e[LG31f1f000000001f1f;'
upper=('█\1█' '\1█ ' '\3\3█' '\1\3█' '█\2█' '█\3\3' '█\3\3' '\1\1█' '█\3█' '█\3█')
lower=('█\2█' '\2█\2' '█\2\2' '\2\2█' '  █' '\2\2█' '█\2█' '  █' '█\2█' '\2\2█')

while :; do
	read -r a b c d < <(date +%H%M | sed 's/./& /g')
	printf '%b\f%b %b·%b %b\n%b %b·%b %b' "$glyphs" \
		"${upper[a]}" "${upper[b]}" "${upper[c]}" "${upper[d]}" \
		"${lower[a]}" "${lower[b]}" "${lower[c]}" "${lower[d]}" |
		dd of=/dev/lcd conv=nocreat status=none
	sleep 1
done

// SPDX-License-Identifier: GPL-2.0
/* The first two bytes say which reply is awaited. The rest come from the wire. */
#include "../../drivers/mfd/cfa/bytes/frame.c"

int fuzz_one(const u8 *data, size_t size)
{
	struct cfa_framer framer = {};
	struct cfa_awaited awaited;
	struct cfa_packet packet;
	u8 frame[CFA_MAX_FRAME];
	size_t i, len, used = 0;

	if (size < 2)
		return 0;
	awaited = (struct cfa_awaited){ data[0] & CFA_CODE_MASK, data[1] };

	for (i = 2; i < size; i++) {
		assert(framer.len < sizeof(framer.buf));
		cfa_framer_push(&framer, data[i]);
		while (cfa_framer_pop(&framer, data[0] & 0x80 ? NULL : &awaited, &packet)) {
			/* What comes out is what went in, at the place that the counts say. */
			len = cfa_frame_encode(&packet, frame);
			assert(!memcmp(frame, data + 2 + used + framer.dropped, len));
			used += len;
		}
		assert(used + framer.dropped + framer.len == i - 1);
	}
	return 0;
}

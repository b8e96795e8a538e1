// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz panels: keeping the bytes of one command from being read as another.
 * The functions here do no I/O and take no locks.
 *
 * Firmware that meets a damaged frame may move on by one byte, and look for a frame
 * there. It would then obey any command that the rest of the frame happens to form, alone
 * or together with the frames that follow. So the host sends no such bytes:
 *
 * - A command is sent only if it is "safe": nothing that begins inside it is a command,
 *   even with the header of a ping behind it.
 * - If a command would complete one that begins in an earlier frame, a ping goes first.
 *   The ping's payload and its length can be chosen so that it completes none.
 *
 * The damage itself could turn other bytes into a command. Where the driver has a choice
 * of commands, it therefore prefers one that is "robust": see cfa_command_is_robust().
 */

#include <linux/export.h>
#include <linux/string.h>
#include <linux/unaligned.h>

#include "embedded.h"

static const u8 cfa_ping_header[CFA_HEADER_LEN] = { CFA_CMD_PING, sizeof(u32) };

/* Put @packet and the header of a ping into @bytes, and return their length. */
static size_t cfa_encode_before_ping(const struct cfa_packet *packet, u8 *bytes)
{
	size_t len = cfa_frame_encode(packet, bytes);

	memcpy(&bytes[len], cfa_ping_header, sizeof(cfa_ping_header));
	return len + sizeof(cfa_ping_header);
}

/**
 * cfa_command_is_safe() - check that no other command is embedded in a command
 * @command: the command
 *
 * The core refuses one that is not safe with -EINVAL. Commands whose payload is
 * a few small numbers are all safe; the KUnit tests try each.
 *
 * Return: whether it is safe.
 */
bool cfa_command_is_safe(const struct cfa_packet *command)
{
	u8 bytes[CFA_MAX_FRAME + CFA_HEADER_LEN];
	size_t len = cfa_encode_before_ping(command, bytes), start;

	for (start = 1; start < len; start++)
		if (cfa_frame_is_command(&bytes[start], len - start))
			return false;
	return true;
}
EXPORT_SYMBOL_GPL(cfa_command_is_safe);

/*
 * Is this the header of a command that affects the flash, the fans, the watchdog, a GPIO, the
 * baud rate, or the power or reset of the panel or the host?
 */
static bool cfa_header_is_harmful(const u8 *header)
{
	switch (header[0]) {
	case CFA_CMD_SAVE_BOOT_STATE:
		return header[1] == 0;
	case CFA_CMD_WATCHDOG:
	case CFA_CMD_BAUD:
		return header[1] == 1;
	case CFA_CMD_FAN_FAILSAFE:
		return header[1] == 2;
	case CFA_CMD_RESET:
		return header[1] == 3;
	case CFA_CMD_ATX:
	case CFA_CMD_SET_PIN:
		return header[1] && header[1] <= 3;
	case CFA_CMD_FAN_POWER:
		return header[1] == CFA_NUM_FANS;
	case CFA_CMD_WRITE_FLASH:
		return header[1] == CFA_FLASH_SIZE;
	default:
		return false;
	}
}

/* Does a harmful command begin in these bytes, after the first and no later than @last? */
static bool cfa_has_harmful_command(const u8 *bytes, size_t len, size_t last)
{
	size_t start;

	for (start = 1; start <= last && start + CFA_FRAME_OVERHEAD <= len; start++)
		if (cfa_header_is_harmful(&bytes[start]) &&
		    cfa_frame_is_command(&bytes[start], len - start))
			return true;
	return false;
}

/**
 * cfa_command_is_robust() - is a command safe, and harmless after a small fault too?
 * @command: the command
 *
 * Return: whether it is safe, and holds no harmful command after any one bit of its frame
 * is flipped or any one byte is lost.
 */
bool cfa_command_is_robust(const struct cfa_packet *command)
{
	u8 frame[CFA_MAX_FRAME], damaged[CFA_MAX_FRAME];
	size_t len = cfa_frame_encode(command, frame), i, bit;

	for (i = 1; i < len; i++) {
		memcpy(damaged, frame, len);
		for (bit = 0; bit < 8; bit++) {
			damaged[i] = frame[i] ^ BIT(bit);
			if (cfa_has_harmful_command(damaged, len, i))
				return false;
		}
		memcpy(&damaged[i], &frame[i + 1], len - i - 1);
		if (cfa_has_harmful_command(damaged, len - 1, i))
			return false;
	}
	return cfa_command_is_safe(command);
}
EXPORT_SYMBOL_GPL(cfa_command_is_robust);

/* Can @command come next, without completing a command that begins inside an earlier frame? */
bool cfa_history_allows(const struct cfa_history *history, const struct cfa_packet *command)
{
	u8 bytes[sizeof(history->bytes) + CFA_MAX_FRAME + CFA_HEADER_LEN];
	size_t len = history->len, start;

	memcpy(bytes, history->bytes, len);
	len += cfa_encode_before_ping(command, &bytes[len]);

	/*
	 * Look only at commands that would end in the new bytes. One that ends within the
	 * history has been sent already, whether it was meant or not.
	 */
	for (start = 0; start < history->len; start++)
		if (start + CFA_FRAME_OVERHEAD + bytes[start + 1] > history->len &&
		    cfa_frame_is_command(&bytes[start], len - start))
			return false;
	return true;
}

/*
 * Record a frame that is being sent. The caller must record every frame, and may send only
 * those that cfa_history_allows() has accepted.
 */
void cfa_history_add(struct cfa_history *history, const u8 *frame, size_t len)
{
	size_t total = history->len + len;
	size_t excess = total > sizeof(history->bytes) ? total - sizeof(history->bytes) : 0;

	history->len -= excess;
	memmove(history->bytes, &history->bytes[excess], history->len);
	memcpy(&history->bytes[history->len], frame, len);
	history->len += len;
}

/*
 * Make a ping that can come next, with a payload that was not used before.
 *
 * Another payload is not always enough. The CRC over a whole frame does not depend on its
 * payload, so an embedded command that ends with the ping can match every ping of that length.
 * Each try is therefore one byte longer. To rule out one length takes a header and two chosen
 * bytes, and the history has no room for that 13 times.
 */
void cfa_history_new_ping(struct cfa_history *history, struct cfa_packet *ping)
{
	unsigned int len;

	for (len = sizeof(history->cookie); len <= CFA_MAX_PING; len++) {
		*ping = (struct cfa_packet){ .type = CFA_CMD_PING, .len = len };
		put_unaligned_le32(++history->cookie, ping->data);
		if (cfa_command_is_safe(ping) && cfa_history_allows(history, ping))
			return;
	}
}

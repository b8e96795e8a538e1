/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Crystalfontz panels: the numbers of the protocol.
 * Function drivers get them through <linux/mfd/cfa.h>.
 */
#ifndef __LINUX_MFD_CFA_PROTOCOL_H
#define __LINUX_MFD_CFA_PROTOCOL_H

#include <linux/bitops.h>
#include <linux/types.h>

#define CFA_MAX_DATA		22

struct cfa_packet {
	u8 type;
	u8 len;
	u8 data[CFA_MAX_DATA];
};

/* A packet's type is a class and a code. Commands have class 0. */
#define CFA_CODE_MASK		0x3f
#define CFA_CLASS_MASK		0xc0
#define CFA_CLASS_REPLY		0x40
#define CFA_CLASS_REPORT	0x80
#define CFA_CLASS_ERROR		0xc0

#define CFA_REPORT_KEY		0x80
#define CFA_REPORT_FAN		0x81
#define CFA_REPORT_TEMP		0x82

enum cfa_command_code {
	CFA_CMD_PING		= 0,
	CFA_CMD_VERSION		= 1,
	CFA_CMD_WRITE_FLASH	= 2,
	CFA_CMD_READ_FLASH	= 3,
	CFA_CMD_SAVE_BOOT_STATE	= 4,
	CFA_CMD_RESET		= 5,
	CFA_CMD_CLEAR		= 6,
	CFA_CMD_ROW_0		= 7,
	CFA_CMD_ROW_1		= 8,
	CFA_CMD_GLYPH		= 9,
	CFA_CMD_READ_LCD	= 10,
	CFA_CMD_CURSOR_POSITION	= 11,
	CFA_CMD_CURSOR_STYLE	= 12,
	CFA_CMD_CONTRAST	= 13,
	CFA_CMD_BACKLIGHT	= 14,
	CFA_CMD_READ_TEMP	= 15,
	CFA_CMD_FAN_REPORTS	= 16,
	CFA_CMD_FAN_POWER	= 17,
	CFA_CMD_ONEWIRE_ROM	= 18,
	CFA_CMD_TEMP_REPORTS	= 19,
	CFA_CMD_ONEWIRE_XFER	= 20,
	CFA_CMD_LIVE_FIELD	= 21,
	CFA_CMD_CONTROLLER	= 22,
	CFA_CMD_KEY_REPORTS	= 23,
	CFA_CMD_READ_KEYS	= 24,
	CFA_CMD_FAN_FAILSAFE	= 25,
	CFA_CMD_FAN_GLITCH	= 26,
	CFA_CMD_READ_FANS	= 27,
	CFA_CMD_ATX		= 28,
	CFA_CMD_WATCHDOG	= 29,
	CFA_CMD_READ_STATUS	= 30,
	CFA_CMD_TEXT		= 31,
	CFA_CMD_KEY_LEGENDS	= 32,
	CFA_CMD_BAUD		= 33,	/* over I2C this sets the address */
	CFA_CMD_SET_PIN		= 34,
	CFA_CMD_READ_PIN	= 35,
};

/* The payloads of CFA_CMD_RESET */
#define CFA_RESET_PANEL		{ 8, 18, 99 }
#define CFA_RESET_HOST		{ 12, 28, 97 }
#define CFA_POWER_OFF_HOST	{ 3, 11, 95 }

/*
 * Feature bits. The model table lists those that a model can have, and struct cfa those that a
 * particular panel has.
 */
#define CFA_HAS_FANS		BIT(0)
#define CFA_HAS_ONEWIRE		BIT(1)
#define CFA_HAS_GPIO		BIT(2)
#define CFA_HAS_LEDS		BIT(3)
#define CFA_HAS_ATX		BIT(4)	/* ATX power control and the watchdog */
#define CFA_HAS_ATX_AUTO	BIT(5)	/* finds the switches' polarity itself */
#define CFA_HAS_ATX_SENSE	BIT(6)	/* a choice of power sense inputs */
#define CFA_HAS_ROW_COMMANDS	BIT(7)
#define CFA_HAS_FINE_CONTRAST	BIT(8)
#define CFA_HAS_KEYPAD_LIGHT	BIT(9)
#define CFA_HAS_LOW_VOLTAGE	BIT(10)	/* runs at 3.3 V, where it may not read its LCD */
#define CFA_HAS_ATOMIC		BIT(11)	/* its transport allows atomic transfers */
#define CFA_HAS_READ_TEMP	BIT(12)	/* answers CFA_CMD_READ_TEMP */
#define CFA_HAS_KEY_LEGENDS	BIT(13)	/* draws a symbol beside each key */

#define CFA_MAX_PING		16
#define CFA_FLASH_SIZE		16
#define CFA_MAX_KEYS		6
#define CFA_FULL		100	/* lights, fans and GPIO levels are in percent */

/* The screen */
#define CFA_MAX_COLUMNS		20
#define CFA_MAX_ROWS		4
#define CFA_NUM_GLYPHS		8
#define CFA_GLYPH_ROWS		8
#define CFA_LCD_CGRAM		0x40
#define CFA_LCD_DDRAM		0x80
#define CFA_LCD_READ_LEN	8
#define CFA_CURSOR_BLINK	BIT(0)
#define CFA_CURSOR_UNDERSCORE	BIT(1)

/* CFA_CMD_KEY_LEGENDS is a 0 alone, or a 1 and the number of a symbol for each of four keys. */
#define CFA_LEGENDS_LEN		5
#define CFA_MAX_LEGEND		9

#define CFA_LIVE_SLOTS		8
#define CFA_LIVE_MAX_PULSES	32

enum cfa_live_kind {
	CFA_LIVE_OFF,
	CFA_LIVE_FAN,
	CFA_LIVE_TEMP,
};

/* The payload of CFA_CMD_LIVE_FIELD */
struct cfa_live {
	u8 slot;
	u8 kind;
	u8 index;
	u8 digits;
	u8 x;
	u8 y;
	u8 unit;	/* fan: pulses per revolution; temperature: 1 for Fahrenheit */
};

/* The reply to CFA_CMD_READ_STATUS. Old firmware ends it early. */
enum cfa_status_offset {
	CFA_STATUS_FAN_REPORTS	= 0,
	CFA_STATUS_TEMP_REPORTS	= 1,	/* four bytes */
	CFA_STATUS_KEY_REPORTS	= 5,	/* presses, releases */
	CFA_STATUS_ATX		= 7,
	CFA_STATUS_WATCHDOG	= 8,
	CFA_STATUS_GLITCH	= 9,	/* four bytes; the CFA533 has instead: */
	CFA_STATUS_FINE_CONTRAST = 9,
	CFA_STATUS_KEYPAD_LIGHT	= 10,
	CFA_STATUS_ATX_SENSE	= 11,
	CFA_STATUS_CONTRAST	= 13,
	CFA_STATUS_BACKLIGHT	= 14,
	CFA_STATUS_LEN		= 15,
};

#define CFA_NUM_FANS		4
#define CFA_ALL_FANS		GENMASK(CFA_NUM_FANS - 1, 0)

/* The timeout that the driver gives the fans' fail-safe, in 1/8 s */
#define CFA_FAILSAFE_TICKS	(8 * 8)

/* The reply to CFA_CMD_READ_FANS */
struct cfa_fan_state {
	u8 power[CFA_NUM_FANS];
	u8 failsafe;
};

/* 1-Wire */
#define CFA_ONEWIRE_SLOTS	32
#define CFA_ONEWIRE_NO_ADDRESS	32
#define CFA_ONEWIRE_MAX_XFER	14
#define CFA_FAMILY_DS1822	0x22
#define CFA_FAMILY_DS18B20	0x28

/* CFA_CMD_ATX */
#define CFA_ATX_AUTO_POLARITY	BIT(0)
#define CFA_ATX_RESET_INVERT	BIT(1)
#define CFA_ATX_POWER_INVERT	BIT(2)
#define CFA_ATX_WATCHDOG	BIT(3)	/* in the status only */
#define CFA_ATX_LCD_OFF		BIT(4)
#define CFA_ATX_KEY_RESET	BIT(5)
#define CFA_ATX_KEY_POWER_ON	BIT(6)
#define CFA_ATX_KEY_POWER_OFF	BIT(7)
#define CFA_ATX_FUNCTIONS	GENMASK(7, 4)
#define CFA_ATX_PULSE_HZ	32	/* its second byte counts 1/32 s; the default is 1 s */

/*
 * The indexes for CFA_CMD_SET_PIN and CFA_CMD_READ_PIN. The GPIOs come first. The dies of the
 * two-colour LEDs follow, from the bottom LED to the top one, green before red.
 */
#define CFA_PIN_SENSE		1
#define CFA_PIN_POWER		2
#define CFA_PIN_RESET		3
#define CFA_PIN_ONEWIRE		4
#define CFA_NUM_GPIOS		5
#define CFA_NUM_PINS		13
#define CFA_ATX_PINS		GENMASK(CFA_PIN_RESET, CFA_PIN_SENSE)

/* Which LED a die belongs to, counted from the top, and which colour it has */
static inline unsigned int cfa_pin_led(unsigned int pin)
{
	return (CFA_NUM_PINS - 1 - pin) / 2;
}

static inline bool cfa_pin_is_red(unsigned int pin)
{
	return (pin - CFA_NUM_GPIOS) % 2;
}

#define CFA_PIN_GPIO		BIT(3)	/* clear: the pin has its own function */
#define CFA_DRIVE_MASK		GENMASK(2, 0)
#define CFA_DRIVE_PULL_DOWN	0	/* strong high, resistive low */
#define CFA_DRIVE_PUSH_PULL	1
#define CFA_DRIVE_HIGH_Z	2
#define CFA_DRIVE_PULL_UP	3	/* resistive high, strong low */
#define CFA_DRIVE_OPEN_SOURCE	4
#define CFA_DRIVE_RESERVED	6
#define CFA_DRIVE_OPEN_DRAIN	7

#define CFA_PIN_HIGH		BIT(0)
#define CFA_PIN_FELL		BIT(1)
#define CFA_PIN_ROSE		BIT(2)

/* Some firmware answers CFA_CMD_READ_PIN for an LED with only the pin and its level. */
static inline bool cfa_is_short_led_reply(const struct cfa_packet *reply)
{
	return reply->type == (CFA_CLASS_REPLY | CFA_CMD_READ_PIN) && reply->len == 2 &&
	       reply->data[0] >= CFA_NUM_GPIOS;
}

/* Returns the first bit of @mask after bit @last, wrapping around. @mask must not be empty. */
static inline unsigned int cfa_next_bit(unsigned long mask, unsigned int last)
{
	return __ffs((mask & ~GENMASK(last, 0)) ?: mask);
}

#endif

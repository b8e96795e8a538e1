// SPDX-License-Identifier: GPL-2.0
#include "cfa_test.h"
#include "../../drivers/gpio/cfa_gpio.h"
#include "../../drivers/hwmon/cfa_hwmon_math.c"
#include "../../drivers/pwm/cfa_pwm.h"
#include "../../drivers/watchdog/cfa_wdt.h"

static void temperatures(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, cfa_millidegrees(0x0176), 23375);
	KUNIT_EXPECT_EQ(test, cfa_millidegrees(0xfc90), -55000);
	KUNIT_EXPECT_EQ(test, cfa_millidegrees(0xffff), -63);
	KUNIT_EXPECT_TRUE(test, cfa_is_power_on_value(0x0550, 40000));
	KUNIT_EXPECT_FALSE(test, cfa_is_power_on_value(0x0550, 84000));
	KUNIT_EXPECT_FALSE(test, cfa_is_power_on_value(0x0551, 40000));
}

static void fan_speeds(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, cfa_rpm(11, 0x4eac, 2), 5499);
	KUNIT_EXPECT_EQ(test, cfa_rpm(11, 0x4eac, 1), 10999);
	KUNIT_EXPECT_EQ(test, cfa_rpm(254, 65535, 1), 106061);
	KUNIT_EXPECT_EQ(test, cfa_rpm(3, 0, 2), 0);
	KUNIT_EXPECT_EQ(test, cfa_rpm(4, 0, 2), -EIO);
	KUNIT_EXPECT_EQ(test, cfa_rpm(0xff, 1000, 2), -EIO);
	KUNIT_EXPECT_EQ(test, cfa_rpm(254, 1, 1), -EIO);
}

static void fan_power_survives_the_round_trip_and_only_zero_is_off(struct kunit *test)
{
	int i;

	for (i = 0; i <= CFA_FULL; i++)
		KUNIT_EXPECT_EQ(test, cfa_pwm_to_percent(cfa_percent_to_pwm(i)), i);
	KUNIT_EXPECT_EQ(test, cfa_pwm_to_percent(1), 1);
	KUNIT_EXPECT_EQ(test, cfa_percent_to_pwm(100), 255);
	KUNIT_EXPECT_EQ(test, cfa_percent_to_pwm(200), 255);
}

static void a_curve_rises_at_once_and_falls_late(struct kunit *test)
{
	static const int walk[][2] = {
		{ 10000, 50 }, { 35000, 75 }, { 40000, 100 }, { 38500, 100 }, { 33000, 75 },
		{ 55000, 225 }, { 99000, 250 }, { -5000, 50 },
	};
	struct cfa_curve curve = { { 30000, 40000, 50000, 60000 }, { 50, 100, 200, 250 }, 2000 };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(walk); i++)
		KUNIT_EXPECT_EQ(test, cfa_curve_follow(&curve, walk[i][0]), walk[i][1]);
}

static void any_curve_stays_within_its_points(struct kunit *test)
{
	struct cfa_curve curve = {};
	struct rnd_state rng;
	int round, i;
	u8 pwm;

	prandom_seed_state(&rng, seed);
	for (round = 0; round < 5000; round++) {
		for (i = 0; i < CFA_CURVE_POINTS; i++) {
			curve.temp[i] = (int)below(&rng, 7) * 30000 - 55000;
			curve.pwm[i] = 40 + below(&rng, 200);
		}
		pwm = cfa_curve_follow(&curve,
				       cfa_millidegrees(below(&rng, round % 2 ? 2000 : 65536)));
		KUNIT_ASSERT_TRUE(test, pwm >= 40 && pwm < 240);
	}
}

static void gpio_drive_modes(struct kunit *test)
{
	static const struct {
		enum pin_config_param drive, bias;
		u8 mode;
	} outputs[] = {
		{ PIN_CONFIG_DRIVE_PUSH_PULL, PIN_CONFIG_BIAS_PULL_UP, 0x9 },
		{ PIN_CONFIG_DRIVE_OPEN_DRAIN, PIN_CONFIG_BIAS_DISABLE, 0xf },
		{ PIN_CONFIG_DRIVE_OPEN_DRAIN, PIN_CONFIG_BIAS_PULL_UP, 0xb },
		{ PIN_CONFIG_DRIVE_OPEN_SOURCE, PIN_CONFIG_BIAS_DISABLE, 0xc },
		{ PIN_CONFIG_DRIVE_OPEN_SOURCE, PIN_CONFIG_BIAS_PULL_DOWN, 0x8 },
	};
	struct cfa_pin_config config;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(outputs); i++) {
		config = cfa_gpio_output_config(outputs[i].drive, outputs[i].bias,
						outputs[i].drive != PIN_CONFIG_DRIVE_OPEN_DRAIN);
		KUNIT_EXPECT_EQ(test, config.mode, outputs[i].mode);
		KUNIT_EXPECT_FALSE(test, cfa_gpio_is_input(config));
		KUNIT_EXPECT_TRUE(test, cfa_gpio_is_input(cfa_gpio_input_config(outputs[i].bias)));
	}
}

static void led_dies(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, cfa_pin_led(5), 3);
	KUNIT_EXPECT_EQ(test, cfa_pin_led(6), 3);
	KUNIT_EXPECT_EQ(test, cfa_pin_led(11), 0);
	KUNIT_EXPECT_FALSE(test, cfa_pin_is_red(5));
	KUNIT_EXPECT_TRUE(test, cfa_pin_is_red(12));
}

static void duty_cycles_round_down(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, cfa_pwm_level(99999), 0);
	KUNIT_EXPECT_EQ(test, cfa_pwm_level(9999999), 99);
	KUNIT_EXPECT_EQ(test, cfa_pwm_level(1ULL << 32), 100);
}

static void watchdog_times_round_up_and_are_never_zero(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, cfa_wdt_seconds(-5), 1);
	KUNIT_EXPECT_EQ(test, cfa_wdt_seconds(1001), 2);
	KUNIT_EXPECT_EQ(test, cfa_wdt_seconds(256000), 255);
	KUNIT_EXPECT_EQ(test, cfa_wdt_seconds(1LL << 40), 255);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(temperatures),
	KUNIT_CASE(fan_speeds),
	KUNIT_CASE(fan_power_survives_the_round_trip_and_only_zero_is_off),
	KUNIT_CASE(a_curve_rises_at_once_and_falls_late),
	KUNIT_CASE(any_curve_stays_within_its_points),
	KUNIT_CASE(gpio_drive_modes),
	KUNIT_CASE(led_dies),
	KUNIT_CASE(duty_cycles_round_down),
	KUNIT_CASE(watchdog_times_round_up_and_are_never_zero),
	{}
};

static struct kunit_suite suite = {
	.name = "cfa_units",
	.test_cases = cases,
};

kunit_test_suite(suite);

// SPDX-License-Identifier: GPL-2.0
/* Crystalfontz fans and thermometers: the attributes that hwmon does not generate. */

#include <linux/hwmon-sysfs.h>
#include <linux/kstrtox.h>
#include <linux/minmax.h>
#include <linux/sysfs.h>

#include "cfa_hwmon.h"

/* The filter counts hundredths of one period of the fan's PWM. */
#define CFA_MAX_GLITCH		100
#define CFA_MAX_HYSTERESIS	50000

/* An attribute's "nr" is its fan, and its "index" one of these. */
enum cfa_setting {
	CFA_SET_FAILSAFE,
	CFA_SET_GLITCH,
	CFA_SET_HYSTERESIS,
	CFA_SET_POINT_TEMP,
	CFA_SET_POINT_PWM = CFA_SET_POINT_TEMP + CFA_CURVE_POINTS,
};

static int cfa_setting_get(const struct cfa_fan *fan, unsigned int setting)
{
	if (setting >= CFA_SET_POINT_PWM)
		return fan->curve.pwm[setting - CFA_SET_POINT_PWM];
	if (setting >= CFA_SET_POINT_TEMP)
		return fan->curve.temp[setting - CFA_SET_POINT_TEMP];
	if (setting == CFA_SET_HYSTERESIS)
		return fan->curve.hysteresis;
	return setting == CFA_SET_GLITCH ? fan->glitch : fan->failsafe;
}

/* Temperatures are clamped. For the rest, returns what a bad value should have been. */
static const char *cfa_setting_put(struct cfa_fan *fan, unsigned int setting, long value)
{
	if (setting >= CFA_SET_POINT_PWM) {
		if (value < 0 || value > CFA_PWM_MAX)
			return "from 0 to 255";
		fan->curve.pwm[setting - CFA_SET_POINT_PWM] = value;
	} else if (setting >= CFA_SET_POINT_TEMP) {
		fan->curve.temp[setting - CFA_SET_POINT_TEMP] =
			clamp_val(value, CFA_TEMP_MIN, CFA_TEMP_MAX);
	} else if (setting == CFA_SET_HYSTERESIS) {
		fan->curve.hysteresis = clamp_val(value, 0, CFA_MAX_HYSTERESIS);
	} else if (setting == CFA_SET_GLITCH) {
		if (value < 1 || value > CFA_MAX_GLITCH)
			return "from 1 to 100";
		fan->glitch = value;
	} else {
		if (value != 0 && value != 1)
			return "0 or 1";
		fan->failsafe = value;
	}
	return NULL;
}

static ssize_t cfa_setting_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct sensor_device_attribute_2 *which = to_sensor_dev_attr_2(attr);
	struct cfa_hwmon *ch = dev_get_drvdata(dev);

	return sysfs_emit(buf, "%d\n", data_race(cfa_setting_get(&ch->fans[which->nr], which->index)));
}

static ssize_t cfa_setting_store(struct device *dev, struct device_attribute *attr,
				 const char *buf, size_t count)
{
	struct sensor_device_attribute_2 *which = to_sensor_dev_attr_2(attr);
	struct cfa_hwmon *ch = dev_get_drvdata(dev);
	const char *expected;
	long value;
	int err;

	if (kstrtol(buf, 10, &value))
		return cfa_invalid(ch->dev, attr->attr.name, "a number");

	mutex_lock(&ch->fan_lock);
	expected = cfa_setting_put(&ch->fans[which->nr], which->index, value);
	if (expected)
		err = cfa_invalid(ch->dev, attr->attr.name, expected);
	else
		err = which->index == CFA_SET_GLITCH ? cfa_fans_send_glitch(ch) : cfa_fans_apply(ch);
	mutex_unlock(&ch->fan_lock);
	return err ?: count;
}

#define CFA_SETTING(name, n, setting) \
	(&(struct sensor_device_attribute_2) \
	 SENSOR_ATTR_2(name, 0644, cfa_setting_show, cfa_setting_store, (n) - 1, setting).dev_attr.attr)

#define CFA_POINT(n, p) \
	CFA_SETTING(pwm##n##_auto_point##p##_temp, n, CFA_SET_POINT_TEMP + (p) - 1), \
	CFA_SETTING(pwm##n##_auto_point##p##_pwm, n, CFA_SET_POINT_PWM + (p) - 1)

#define CFA_FAN(n) \
	CFA_SETTING(pwm##n##_failsafe, n, CFA_SET_FAILSAFE), \
	CFA_SETTING(fan##n##_glitch_filter, n, CFA_SET_GLITCH), \
	CFA_SETTING(pwm##n##_auto_temp_hyst, n, CFA_SET_HYSTERESIS), \
	CFA_POINT(n, 1), CFA_POINT(n, 2), CFA_POINT(n, 3), CFA_POINT(n, 4)

static struct attribute *cfa_hwmon_extra_attrs[] = {
	CFA_FAN(1), CFA_FAN(2), CFA_FAN(3), CFA_FAN(4), NULL
};

static const struct attribute_group cfa_hwmon_extra_group = {
	.attrs = cfa_hwmon_extra_attrs,
};

const struct attribute_group *cfa_hwmon_extra_groups[] = {
	&cfa_hwmon_extra_group,
	NULL
};

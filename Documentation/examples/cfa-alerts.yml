# SPDX-License-Identifier: GPL-2.0
groups:
  - name: cfa
    rules:
      # A thermometer is named by its id, so that this fires also when it has left the bus.
      - alert: ThermometerLost
        expr: |
          absent(node_hwmon_temp_celsius and on (instance, chip, sensor)
                 node_hwmon_sensor_label{instance="server:9100", label=~"28.0000075a1b2c"})
        for: 2m
        labels: {instance: "server:9100", thermometer: "28-0000075a1b2c"}
      # The panel is the one that has that thermometer. A fan with no reading counts as stopped.
      - alert: FanStopped
        expr: |
          absent(node_hwmon_fan_rpm{sensor="fan1"} > 0 and on (instance, chip)
                 node_hwmon_sensor_label{instance="server:9100", label=~"28.0000075a1b2c"})
        for: 2m
        labels: {instance: "server:9100", thermometer: "28-0000075a1b2c", fan: fan1}

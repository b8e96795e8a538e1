# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/mfd/crystalfontz,cfa633.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Crystalfontz CFA533, CFA633 and CFA635 front panels

maintainers:
  - The cfa project <cfa@example.org>

description:
  A character LCD with keys, and depending on the model fan outputs, a 1-Wire
  bus, GPIO, LEDs and a watchdog. The node is the child of a serial port or,
  for the I2C version of the CFA533, of an I2C bus.

properties:
  compatible:
    enum:
      - crystalfontz,cfa533
      - crystalfontz,cfa633
      - crystalfontz,cfa635

  reg:
    description: The I2C address. It is 0x2a from the factory.
    maxItems: 1

  current-speed:
    $ref: /schemas/types.yaml#/definitions/uint32
    description: The baud rate that the module boots at, if not the factory's.
    enum: [19200, 115200]

  linux,keycodes:
    $ref: /schemas/types.yaml#/definitions/uint32-array
    description: The codes of the keys up, down, left, right, enter and exit.
    minItems: 6
    maxItems: 6

required:
  - compatible

allOf:
  - if:
      required:
        - reg
    then:
      properties:
        compatible:
          const: crystalfontz,cfa533
        current-speed: false

additionalProperties: false

examples:
  - |
    serial {
        front-panel {
            compatible = "crystalfontz,cfa633";
            current-speed = <115200>;
        };
    };

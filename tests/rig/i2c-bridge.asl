// SPDX-License-Identifier: GPL-2.0
// The firmware node of the adapter in tests/modules.
DefinitionBlock ("", "SSDT", 2, "CFA", "BRIDGE", 1)
{
    Device (\_SB.I2C9)
    {
        Name (_HID, "CFAT0001")
    }
}

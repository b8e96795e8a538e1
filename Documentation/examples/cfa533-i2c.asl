// SPDX-License-Identifier: GPL-2.0
// A CFA533 on an I2C bus, with keys that do not type into the console.
// Change the three paths to your adapter's.
DefinitionBlock ("", "SSDT", 2, "CFA", "CFAI2C", 1)
{
    External (\_SB.I2C9, DeviceObj)

    Scope (\_SB.I2C9)
    {
        Device (CFA1)
        {
            Name (_HID, "PRP0001")
            Name (_CRS, ResourceTemplate ()
            {
                I2cSerialBusV2 (0x2A, ControllerInitiated, 100000, AddressingMode7Bit,
                    "\\_SB.I2C9")
            })
            Name (_DSD, Package ()
            {
                ToUUID ("daffd814-6eba-4d8c-8a91-bc9bbf4aa301"),
                Package ()
                {
                    Package () { "compatible", "crystalfontz,cfa533" },
                    Package () { "linux,keycodes",
                                 Package () { 0x100, 0x101, 0x102, 0x103, 0x104, 0x105 } },
                }
            })
        }
    }
}

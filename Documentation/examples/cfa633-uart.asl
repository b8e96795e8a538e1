// SPDX-License-Identifier: GPL-2.0
// A CFA633 that boots at 115200 baud, on a PC's third serial port.
// Change the two paths to your UART's.
DefinitionBlock ("", "SSDT", 2, "CFA", "CFAUART", 1)
{
    External (\_SB.PCI0.SF8.COM3, DeviceObj)

    Scope (\_SB.PCI0.SF8.COM3)
    {
        Device (CFA0)
        {
            Name (_HID, "PRP0001")
            Name (_CRS, ResourceTemplate ()
            {
                UartSerialBusV2 (115200, DataBitsEight, StopBitsOne, 0, LittleEndian,
                    ParityTypeNone, FlowControlNone, 32, 32, "\\_SB.PCI0.SF8.COM3")
            })
            Name (_DSD, Package ()
            {
                ToUUID ("daffd814-6eba-4d8c-8a91-bc9bbf4aa301"),
                Package ()
                {
                    Package () { "compatible", "crystalfontz,cfa633" },
                    Package () { "current-speed", 115200 },
                }
            })
        }
    }
}

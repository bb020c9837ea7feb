"""The RP2040 as a DVI source: PIO shifts the bits, DMA loops the frame, and the CPU is free."""

"""The ``rp2`` module: PIO and DMA, on rp2040py's blocks."""

"""The decoder that a container needs."""

from collections.abc import Callable

from pcodec._container.container import Container
from pcodec._container.tiling import Tile
from pcodec._decoder.signal import Decoder


def decoder_for(container: Container, threads: int, on_loss: Callable[[Tile], None] | None = None) -> Decoder:
    if not container.header.group:
        return Decoder(container, threads, on_loss)
    from pcodec._media.table.stored.decoder import TableDecoder

    return TableDecoder(container, threads, on_loss)

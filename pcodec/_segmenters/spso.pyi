class Landscape: ...

class Swarm:
    """Room for particles of up to `capacity` coordinates, which are kept rising if `ordered`.

    The neighbourhoods are drawn again after `patience` iterations without a new best position.
    """

    def __init__(
        self,
        particles: int,
        neighbours: int,
        iterations: int,
        patience: int,
        capacity: int,
        ordered: bool,
        seed: int,
    ) -> None: ...
    def minimise(self, landscape: Landscape, width: float) -> list[float]:
        """The best position found in the cube [0, width] of `capacity` dimensions."""

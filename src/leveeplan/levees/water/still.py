"""Still water: it fills every place that it can reach, to the level of the sea."""

from dataclasses import dataclass, field

from leveeplan.arrays import Floats
from leveeplan.levees.water.passes import PassGraph
from leveeplan.levees.water.recent import Recent

BYTES_REMEMBERED = 100e6


@dataclass(frozen=True, eq=False)
class StillWater:
    """The buildings' onsets behind one set of segments, for any levels that those hold."""

    graph: PassGraph
    buildings: int | None = None  # how many of its anchors are theirs, if a standard's follow
    _reached_m: Recent[Floats] = field(default_factory=lambda: Recent(BYTES_REMEMBERED))

    def reached_m(self, holds_m: Floats) -> Floats:
        """The lowest sea level that reaches each building's pixel. `holds_m` is by segment."""
        return self._at_anchors_m(holds_m)[: self.buildings]

    def watched_m(self, holds_m: Floats) -> Floats:
        """The same for the pixels that a standard watches."""
        return self._at_anchors_m(holds_m)[self.buildings :]

    def _at_anchors_m(self, holds_m: Floats) -> Floats:
        graph = self.graph
        return self._reached_m.get(
            holds_m.tobytes(), lambda: graph.flood(graph.sills_with_m(holds_m))[0][graph.anchors]
        )

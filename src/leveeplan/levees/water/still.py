"""Still water: it fills every place that it can reach, to the level of the sea."""

from dataclasses import dataclass, field

from leveeplan.arrays import Floats
from leveeplan.levees.water.passes import PassGraph

STATES_REMEMBERED = 128


@dataclass(frozen=True, eq=False)
class StillWater:
    """The buildings' onsets behind one set of segments, for any levels that those hold."""

    graph: PassGraph
    _reached_m: dict[bytes, Floats] = field(default_factory=dict)  # for the latest states

    def reached_m(self, holds_m: Floats) -> Floats:
        """The lowest sea level that reaches each building's pixel. `holds_m` is by segment."""
        key, graph = holds_m.tobytes(), self.graph
        reached_m = self._reached_m.pop(key, None)
        if reached_m is None:
            reached_m = graph.flood(graph.sills_with_m(holds_m))[0][graph.anchors]
        self._reached_m[key] = reached_m
        if len(self._reached_m) > STATES_REMEMBERED:
            del self._reached_m[next(iter(self._reached_m))]
        return reached_m

"""The table of places where we closed, moved or left out something that the input did not state."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from leveeplan.io.shapes import Shapes

WATER_CUT_OFF, GAP_CLOSED = "water cut off", "gap closed"
LEFT_OUT, IN_A_PIT, ON_A_JETTY = "building left out", "building in a pit", "building on a jetty"
RELIED_ON, DIVIDED = "defence relied on", "parcel divided"


def assumptions_of(
    kind: str = "", notes: Sequence[str] = (), shapes: Shapes | tuple[()] = ()
) -> pd.DataFrame:
    """Make rows of `kind`, `note` and `geometry`, in pixel coordinates."""
    table = pd.DataFrame({"kind": [kind] * len(notes), "note": list(notes)}, dtype="str")
    return table.assign(geometry=np.asarray(shapes, dtype=object))


def assumptions_as_json(table: pd.DataFrame) -> str:
    shapes = shapely.to_wkb(table["geometry"].to_numpy(), hex=True)
    return json.dumps(list(zip(table["kind"], table["note"], shapes, strict=True)))


def assumptions_from_json(text: str) -> pd.DataFrame:
    kind, note, shapes = np.array(json.loads(text), dtype=object).reshape(-1, 3).T
    return assumptions_of("", list(note), shapely.from_wkb(shapes)).assign(kind=pd.Series(kind, dtype="str"))

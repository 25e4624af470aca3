"""The US islands, where NAVD88 is not defined and USGS's heights are on a local mean sea level."""

from typing import NamedTuple


class Islands(NamedTuple):
    name: str
    datum: str  # as NOAA's stations there call it
    bounds: tuple[float, float, float, float]  # west, south, east, north, in degrees
    stations: tuple[str, ...]  # how the ids of NOAA's stations there begin


ISLANDS = (  # the first that fits holds
    Islands("Hawaii", "MSL", (-179.0, 18.5, -154.0, 29.0), ("161",)),
    Islands("the Virgin Islands", "VIVD09", (-65.15, 17.5, -64.5, 18.5), ("9751",)),
    Islands("Puerto Rico", "PRVD02", (-68.1, 17.7, -65.15, 18.7), ("975",)),
    Islands("Guam", "GUVD04", (144.5, 13.1, 145.1, 13.8), ("1630", "1631")),
    Islands("the Northern Marianas", "MSL", (144.8, 14.0, 146.2, 20.7), ("163",)),
    Islands("American Samoa", "MSL", (-171.2, -14.7, -168.0, -11.0), ("177",)),
)


def islands_at(longitude: float, latitude: float) -> Islands | None:
    for islands in ISLANDS:
        west, south, east, north = islands.bounds
        if west <= longitude <= east and south <= latitude <= north:
            return islands
    return None


def islands_of_station(station: object) -> Islands | None:
    return next((islands for islands in ISLANDS if str(station).startswith(islands.stations)), None)

"""Published depth-damage curves, and the part of the world that each family is for."""

from functools import cache

import numpy as np
import pandas as pd
import shapely

from leveeplan.config.damage import Family
from leveeplan.config.site import METRES_PER
from leveeplan.levees.appraisal.damage.curves import Curve
from leveeplan.levees.appraisal.damage.occupancy import HOMES

HIGH_RISE_FLOORS = 10

# Numbers in the Hazus 6.1 library. Where NACCS has no curve, they are Hazus's defaults for the occupancy.
_HAZUS = (  # name, structure, contents, and the occupancies with the storeys from which it holds
    ("NACCS house, 1 storey", 948, 735, {"home": 0, "house": 0}),
    ("NACCS house, 2 storeys", 950, 737, {"home": 2, "house": 2}),
    ("NACCS house, 1 storey, basement", 952, 739, {"house_with_basement": 0}),
    ("NACCS house, 2 storeys, basement", 953, 740, {"house_with_basement": 2}),
    ("NACCS flats, 1 storey", 991, 820, {"flats": 0}),
    ("NACCS flats, 3 storeys", 992, 821, {"home": 3, "flats": 2}),
    ("NACCS commercial, engineered", 707, 539, {"commercial": 0}),
    ("NACCS urban high rise", 993, 822, dict.fromkeys(("home", "flats", "commercial"), HIGH_RISE_FLOORS)),
    ("Hazus mobile home, for rivers", 189, 74, {"mobile_home": 0}),
    ("Hazus light industry", 559, 384, {"industrial": 0}),
    ("Hazus agriculture", 616, 460, {"agricultural": 0}),
    ("Hazus church", 624, 467, {"religious": 0}),
    ("Hazus government services", 631, 472, {"public": 0}),
    ("Hazus school", 643, 480, {"school": 0}),
)

# Huizinga, de Moel and Szewczyk 2017, Global flood depth-damage functions, European Commission Joint Research
# Centre, doi:10.2760/16510. Percent lost. Africa's commerce and Oceania's industry are the global curves.
_JRC_DEPTHS_M = (0, 0.5, 1, 1.5, 2, 3, 4, 5, 6)
_JRC = {
    "jrc_europe": {
        "homes": (0, 25, 40, 50, 60, 75, 85, 95, 100),
        "commerce": (0, 15, 30, 45, 55, 75, 90, 100, 100),
        "industry": (0, 15, 27, 40, 52, 70, 85, 100, 100),
    },
    "jrc_north_america": {
        "homes": (20, 44, 58, 68, 78, 85, 92, 96, 100),
        "commerce": (2, 24, 37, 47, 55, 69, 82, 91, 100),
        "industry": (3, 32, 51, 64, 74, 86, 94, 98, 100),
    },
    "jrc_south_america": {
        "homes": (0, 49, 71, 84, 95, 98, 100, 100, 100),
        "commerce": (0, 61, 84, 92, 99, 100, 100, 100, 100),
        "industry": (0, 67, 89, 95, 100, 100, 100, 100, 100),
    },
    "jrc_asia": {
        "homes": (0, 33, 49, 62, 72, 87, 93, 98, 100),
        "commerce": (0, 38, 54, 66, 76, 88, 94, 98, 100),
        "industry": (0, 28, 48, 63, 72, 86, 91, 96, 100),
    },
    "jrc_africa": {
        "homes": (0, 22, 38, 53, 64, 82, 90, 96, 100),
        "commerce": (0, 32, 51, 63, 74, 86, 93, 98, 100),
        "industry": (0, 6, 25, 40, 49, 68, 92, 100, 100),
    },
    "jrc_oceania": {
        "homes": (0, 48, 64, 71, 79, 93, 97, 98, 100),
        "commerce": (0, 24, 48, 67, 86, 100, 100, 100, 100),
        "industry": (0, 30, 48, 60, 69, 82, 92, 99, 100),
    },
}
_JRC_USES = {"homes": HOMES, "commerce": ("",), "industry": ("industrial", "agricultural")}

# Rough outlines in degrees, drawn to part coasts and not to follow borders. The first that fits holds.
_OUTLINES: tuple[tuple[Family, str], ...] = (
    (
        "hazus",
        "-125.5 48.5, -123.2 48.25, -123.2 49, -89 48.3, -82.4 45.3, -82.5 42.5, -83.2 42.2, -82.5 41.7, "
        "-78.9 42.8, -79.1 43.5, -76.4 43.7, -74.8 45, -69.2 47.5, -67.8 47.1, -66.9 44.8, -66.9 41, "
        "-79.6 27, -79.6 24.2, -83.5 24.2, -97.5 25.9, -114.8 32.53, -125.5 32.53",
    ),
    ("hazus", "-180 51, -130 54.7, -130 56, -135 60, -141 60, -141 72, -168.5 72, -168.5 65, -180 58"),
    ("hazus", "-161 18, -154 18, -154 23, -161 23"),  # Hawaii
    ("hazus", "-68 17.5, -64.5 17.5, -64.8 18.6, -68 18.6"),  # Puerto Rico and the Virgin Islands
    ("jrc_north_america", "-141 41, -32 41, -32 85, -141 85"),
    ("jrc_south_america", "-120 -60, -30 -60, -30 41, -120 41"),
    ("jrc_europe", "-32 36, -5.6 35.95, -2 36.2, 8 38, 11.5 37.6, 12 35, 29 34, 29 41, 60 42, 60 85, -32 85"),
    ("jrc_africa", "-30 -40, 65 -40, 60 13, 43.4 12.5, 34 28, 34 32, 12 38, -30 38"),
    ("jrc_oceania", "110 -60, 180 -60, 180 22, 141 22, 141 -11, 110 -11"),
    ("jrc_oceania", "-180 -60, -120 -60, -120 22, -180 22"),
)


def family_at(longitude: float, latitude: float) -> Family:
    for family, outline in _OUTLINES:
        corners = np.array([corner.split() for corner in outline.split(",")], dtype=float)
        if shapely.intersects_xy(shapely.Polygon(corners), longitude, latitude):
            return family
    return "jrc_asia"


def title(family: str) -> str:
    if family == "hazus":
        return "the NACCS and Hazus curves of the Hazus 6.1 library"
    return f"JRC's curves for {family.removeprefix('jrc_').replace('_', ' ').title()}"


@cache
def published_curves(family: Family) -> tuple[Curve, ...]:
    return _hazus_curves() if family == "hazus" else _jrc_curves(family)


def _jrc_curves(family: Family) -> tuple[Curve, ...]:
    """One curve serves for structure and contents."""
    depth_m = np.array(_JRC_DEPTHS_M, dtype=float)
    return tuple(
        Curve(f"JRC {sector}", use, 0, depth_m, np.array(percent) / 100, np.array(percent) / 100)
        for sector, percent in _JRC[family].items()
        for use in _JRC_USES[sector]
    )


def _hazus_curves() -> tuple[Curve, ...]:
    import dlml  # slow to import, and most of the world does not need it

    library = pd.read_csv(dlml.get_file("flood/building/portfolio/Hazus v6.1", "loss_repair.csv"))
    functions = {
        (part, int(number)): function
        for (part, number, *_), function in zip(
            library["ID"].str.split("."), library["LossFunction-Theta_0"], strict=True
        )
    }
    curves = []
    for name, structure_number, contents_number, uses in _HAZUS:
        (structure, depth_ft), (contents, contents_ft) = (
            [np.array(numbers.split(","), dtype=float) for numbers in functions[key].split("|")]
            for key in (("structural", structure_number), ("contents", contents_number))
        )
        points = depth_ft * METRES_PER["ft"], structure, np.interp(depth_ft, contents_ft, contents)
        curves += [Curve(name, use, min_floors, *points) for use, min_floors in uses.items()]
    return tuple(curves)

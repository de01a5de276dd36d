"""The demo plant's master data. It is synthetic, with times in the ranges that the trade quotes."""

from typing import NamedTuple

Times = tuple[float, float, float]
NONE: Times = (0, 0, 0)


class MachineRow(NamedTuple):
    code: str
    name: str
    work_centers: tuple[str, ...]
    calendar: str
    matrix: str | None
    time_factor: float = 1.0
    max_load_kg: float | None = None
    last_family: str = ""


class StepRow(NamedTuple):
    name: str
    work_center: str
    fixed: Times = NONE
    rate: Times = NONE
    changeover_class: str = ""
    rest_hours: float = 0.0
    ruled_out: tuple[str, ...] = ()
    max_wait_hours: float | None = None
    repeat_percent: float = 0.0
    shade_factors: tuple[tuple[str, float], ...] = ()


class ProductRow(NamedTuple):
    code: str
    name: str
    default_shade: str
    route: tuple[StepRow, ...] | str  # Its own steps, or a shared route's code.
    kg_per_metre: float | None = None  # Given for products sold by the metre.
    fabric: str = ""
    max_lot: float | None = None


class GroupRow(NamedTuple):
    name: str
    colour: str
    soil: float


WORK_CENTERS = {
    "PREP": "Preparation",
    "DYE": "Dyeing",
    "DEWATER": "Dewatering",
    "DRY": "Drying",
    "STENTER": "Stenter",
    "COMPACT": "Compacting",
}

# From light to dark, which is the order that needs the least cleaning.
GROUPS = {
    "WHITE": GroupRow("White", "#f4f1e8", 1),
    "LIGHT": GroupRow("Light", "#dccba6", 1),
    "MEDIUM": GroupRow("Medium", "#4f9470", 3),
    "DARK": GroupRow("Dark", "#26406e", 5),
    "BLACK": GroupRow("Black", "#22252b", 7),
}
SHADES = {
    "WHITE": ("White", "#f4f1e8", "WHITE"),
    "ECRU": ("Ecru", "#dccba6", "LIGHT"),
    "YELLOW": ("Yellow", "#e3c84b", "LIGHT"),
    "SKY": ("Sky blue", "#8dbbe0", "LIGHT"),
    "GREEN": ("Green", "#4f9470", "MEDIUM"),
    "PLUM": ("Plum", "#85487c", "DARK"),
    "NAVY": ("Navy", "#26406e", "DARK"),
    "BLACK": ("Black", "#22252b", "BLACK"),
}
FORBIDDEN_IN_JETS = {("BLACK", "WHITE"), ("DARK", "WHITE")}
JET_EXCEPTIONS = {("PLUM", "LIGHT"): 3.5}  # Its red stains.
SAME_SHADE_HOURS = 0.25
CLEANING_SOIL, CLEANING_HOURS = 28, 3.5
LEAST_FILL, SMALLEST_JET_KG = 0.5, 300  # The smallest takes samples, so it has no least load.
LITRES_PER_KG, KWH_PER_KG = 45, 3
TEMPERATURES = {"130C": 130, "150C": 150, "190C": 190}

# Name, weekdays, and each day's shifts in hours.
CALENDARS = {
    "CONTINUOUS": ("Three shifts, every day", range(7), [(6, 14), (14, 22), (22, 6)]),
    "THREE": ("Three shifts, Monday to Saturday", range(6), [(6, 14), (14, 22), (22, 6)]),
    "TWO": ("Two shifts with a break, Monday to Saturday", range(6), [(6, 13), (14, 22)]),
}

MACHINES = [
    MachineRow("PRE-1", "Washing range", ("PREP",), "CONTINUOUS", "RANGE"),
    MachineRow("PRE-2", "Pad-batch range", ("PREP",), "THREE", "RANGE", 1.2),
    MachineRow("JET-1", "Sample jet", ("PREP", "DYE"), "CONTINUOUS", "JET", 0.9, 300, "WHITE"),
    MachineRow("JET-2", "Small jet", ("DYE",), "CONTINUOUS", "JET", 0.95, 450, "SKY"),
    MachineRow("JET-3", "Medium jet", ("DYE",), "CONTINUOUS", "JET", 1.0, 600, "NAVY"),
    MachineRow("JET-4", "Medium jet, older", ("DYE",), "THREE", "JET", 1.15, 600, "ECRU"),
    MachineRow("JET-5", "Large jet", ("DYE",), "CONTINUOUS", "JET", 1.0, 900, "GREEN"),
    MachineRow("JET-6", "Large jet, older", ("DYE",), "THREE", "JET", 1.1, 900, "WHITE"),
    MachineRow("JET-7", "Bulk jet", ("DYE",), "CONTINUOUS", "JET", 1.05, 1400, "BLACK"),
    MachineRow("DEW-1", "Slitter and squeezer", ("DEWATER",), "CONTINUOUS", "RANGE"),
    MachineRow("DEW-2", "Balloon padder", ("DEWATER",), "TWO", "RANGE", 1.25),
    MachineRow("DRY-1", "Relax dryer", ("DRY",), "CONTINUOUS", "HEAT"),
    MachineRow("DRY-2", "Belt dryer", ("DRY",), "THREE", "HEAT", 1.3),
    MachineRow("STN-1", "Eight-bay stenter", ("STENTER",), "CONTINUOUS", "HEAT"),
    MachineRow("STN-2", "Six-bay stenter", ("STENTER",), "THREE", "HEAT", 1.2),
    MachineRow("STN-3", "Four-bay stenter", ("STENTER", "DRY"), "TWO", "HEAT", 1.45),
    MachineRow("CMP-1", "Open-width compactor", ("COMPACT",), "CONTINUOUS", None),
    MachineRow("CMP-2", "Tubular compactor", ("COMPACT",), "TWO", None, 1.1),
    MachineRow("CMP-3", "Sanforiser", ("COMPACT",), "TWO", None, 1.3),
]

THREADING: Times = (0.2, 0.25, 0.4)
WASH = StepRow("Wash", "PREP", (0.8, 1, 1.4), (0.09, 0.1, 0.13))
DEWATER = StepRow("Dewater", "DEWATER", THREADING, (0.06, 0.07, 0.09))
DRY = StepRow("Dry", "DRY", THREADING, (0.2, 0.24, 0.32), "130C")
HEAT_SET = StepRow("Heat-set", "STENTER", THREADING, (0.13, 0.15, 0.19), "190C", 1)
FINISH = StepRow("Finish", "STENTER", THREADING, (0.13, 0.15, 0.2), "150C")
COMPACT = StepRow("Compact", "COMPACT", THREADING, (0.14, 0.16, 0.21))
BY_DEPTH = (("WHITE", 0.5), ("LIGHT", 0.85), ("DARK", 1.1), ("BLACK", 1.2))
DYE = StepRow("Dye", "DYE", max_wait_hours=12, repeat_percent=3, shade_factors=BY_DEPTH)
SCOUR_AND_DYE = DYE._replace(name="Scour and dye", fixed=(7.5, 8.5, 11.5))

SHARED_ROUTES = {"KNITS": ("Cotton knits", (SCOUR_AND_DYE, DEWATER, DRY, COMPACT))}

PRODUCTS = [
    ProductRow("JERSEY", "Cotton single jersey", "NAVY", "KNITS", fabric="COTTON", max_lot=900),
    ProductRow(
        "FLEECE",
        "Brushed poly-cotton fleece",
        "BLACK",
        (
            SCOUR_AND_DYE._replace(fixed=(11, 12, 16), ruled_out=("JET-1",)),
            DEWATER,
            DRY._replace(rate=(0.26, 0.3, 0.4)),
            FINISH,
            COMPACT,
        ),
    ),
    ProductRow(
        "POPLIN",
        "Cotton poplin",
        "SKY",
        (
            WASH._replace(name="Cold pad bleach", rest_hours=8, ruled_out=("JET-1",)),
            DYE._replace(fixed=(7, 8, 11)),
            DRY,
            FINISH,
            COMPACT._replace(name="Sanforise", ruled_out=("CMP-2",)),
        ),
    ),
    ProductRow(
        "MESH",
        "Polyester sports mesh",
        "GREEN",
        (WASH, HEAT_SET, DYE._replace(fixed=(3.5, 4.25, 6)), DEWATER, FINISH),
    ),
    ProductRow("RIB", "Cotton rib", "WHITE", "KNITS", fabric="COTTON", max_lot=900),
    ProductRow(
        "LINING",
        "Polyester lining",
        "ECRU",
        (
            WASH._replace(rate=(0.016, 0.018, 0.023)),
            HEAT_SET._replace(rate=(0.022, 0.025, 0.032)),
            DYE._replace(fixed=(3.5, 4, 5.75)),
            FINISH._replace(rate=(0.022, 0.025, 0.033)),
        ),
        kg_per_metre=0.12,
    ),
]

CUSTOMERS = [f"Demo {trade}" for trade in ("Sportswear", "Uniforms", "Kidswear", "Home", "Shirts")]


def jet_cleaning(previous: int, following: int) -> float:
    """Return the hours between two places in `GROUPS`: a rinse going darker, else up to five."""
    if following >= previous:
        return 0.5
    return round(0.6 + 1.1 * (previous - following), 2)


def temperature_change(previous: int, following: int) -> float:
    """Return the hours between two temperatures. Cooling takes twice as long as heating."""
    rise = following - previous
    return round(0.1 + (rise / 120 if rise > 0 else -rise / 60), 2)

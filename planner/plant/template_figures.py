"""The plants that a new installation can start from. Their figures are synthetic.

They lie within the ranges that trade sources give, and are there to be edited.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise


class Group(NamedTuple):
    name: StrOrPromise
    colour: str
    soil: float


class Matrix(NamedTuple):
    name: StrOrPromise
    families: tuple[str, ...]  # From light to dark, or from cool to hot.
    # Hours by how many places the change goes back in that list. None forbids it.
    hours: Callable[[int], float | None]
    default: float
    same_shade: float | None = None


class Machine(NamedTuple):
    code: str
    work_center: str
    matrix: str = ""
    load_kg: float | None = None
    more: Mapping[str, Any] = {}


class Step(NamedTuple):
    work_center: str
    hours: float = 0.0
    minutes_per_unit: float = 0.0
    hours_by_group: Mapping[str, float] = {}
    more: Mapping[str, Any] = {}


class Template(NamedTuple):
    title: StrOrPromise
    about: StrOrPromise
    work_centers: Mapping[str, StrOrPromise]
    matrices: Mapping[str, Matrix]
    machines: list[Machine]
    routes: Mapping[str, tuple[StrOrPromise, list[Step]]]


GROUPS = {
    "WHITE": Group(_("White"), "#f1efe8", 1),
    "LIGHT": Group(_("Light"), "#bcd7ee", 1),
    "MEDIUM": Group(_("Medium"), "#4f8fc0", 3),
    "DARK": Group(_("Dark"), "#1f3a5f", 3),
    "BLACK": Group(_("Black"), "#16181d", 7),
}
DEPTHS = tuple(GROUPS)
HEAT = Matrix(
    _("Changing temperature"),
    ("150C", "190C"),
    lambda back: 0.75 if back > 0 else 0.25 if back else 0.0,
    default=0.5,
)
WARM, HOT = ({"changeover_class": temperature} for temperature in HEAT.families)
JET = {"may_share": True, "clean_after_loads": 9.0, "cleaning_hours": 7.0}
# Dyed fabric that lies wet for longer risks stains and creases.
WET = {"max_wait_hours": 12.0}


def _by_depth(*hours: float) -> dict[str, float]:
    return dict(zip(DEPTHS, hours, strict=True))


KNIT = Template(
    _("Knit dye house"),
    _("Four jets, dewatering, a dryer, a stenter and a compactor. Products are in kg."),
    work_centers={
        "DYE": _("Dyeing"),
        "DEWATER": _("Dewatering"),
        "DRY": _("Drying"),
        "STENTER": _("Stenter"),
        "COMPACT": _("Compacting"),
    },
    matrices={
        "JET": Matrix(
            _("Cleaning a jet"),
            DEPTHS,
            lambda back: (0.5, 1.5, 3.0, 7.0, 7.0)[max(back, 0)],
            default=2.0,
            same_shade=0.25,
        ),
        "HEAT": HEAT,
    },
    machines=[
        Machine("JET-1", "DYE", "JET", 150, JET),  # It takes samples, so it has no least load.
        *(
            Machine(f"JET-{n}", "DYE", "JET", kg, JET | {"min_load_kg": kg / 2})
            for n, kg in enumerate((300, 600, 900), 2)
        ),
        Machine("DEWATER-1", "DEWATER"),
        Machine("DRYER-1", "DRY"),
        Machine("STENTER-1", "STENTER", "HEAT"),
        Machine("COMPACTOR-1", "COMPACT"),
    ],
    routes={
        "COTTON": (
            _("Cotton knits"),
            [
                Step("DYE", 8, hours_by_group=_by_depth(4, 8, 8.5, 9, 10), more=WET),
                Step("DEWATER", 0.1, 0.06),
                Step("DRY", 0.1, 0.2),
                Step("COMPACT", 0.1, 0.12),
            ],
        ),
        "POLYESTER": (
            _("Polyester knits"),
            [
                Step("STENTER", 0.1, 0.1, more=HOT | {"name": _("Heat-setting")}),
                Step("DYE", 4, hours_by_group=_by_depth(3, 3.5, 4, 4.5, 5), more=WET),
                Step("DEWATER", 0.1, 0.06),
                Step("STENTER", 0.1, 0.1, more=WARM | {"name": _("Finishing")}),
            ],
        ),
    },
)

WOVEN = Template(
    _("Woven finishing plant"),
    _("Bleaching, pad dyeing, washing, two stenters and a sanforizer. Products are in metres."),
    work_centers={
        "BLEACH": _("Bleaching"),
        "PAD": _("Pad dyeing"),
        "WASH": _("Washing"),
        "STENTER": _("Stenter"),
        "SANFORIZE": _("Sanforizing"),
    },
    matrices={
        "RANGE": Matrix(
            _("Rinsing a range"),
            DEPTHS,
            lambda back: (0.3, 0.5, 0.75, 1.0, 1.5)[max(back, 0)],
            default=0.75,
            same_shade=0.0,
        ),
        "HEAT": HEAT,
    },
    machines=[
        Machine("BLEACH-1", "BLEACH"),
        Machine("PAD-1", "PAD", "RANGE"),
        Machine("PAD-2", "PAD", "RANGE"),
        Machine("WASH-1", "WASH", "RANGE"),
        Machine("STENTER-1", "STENTER", "HEAT"),
        Machine("STENTER-2", "STENTER", "HEAT"),
        Machine("SANFORIZER-1", "SANFORIZE"),
    ],
    routes={
        "DYED": (
            _("Dyed cloth, by the metre"),
            [
                Step("BLEACH", 0.25, 0.017),
                Step("PAD", 0.25, 0.02, more=WET | {"rest_hours": 12.0}),
                Step("WASH", 0.25, 0.02),
                Step("STENTER", 0.1, 0.025, more=WARM),
                Step("SANFORIZE", 0.1, 0.02),
            ],
        ),
        "BLEACHED": (
            _("White cloth, by the metre"),
            [
                Step("BLEACH", 0.25, 0.017),
                Step("STENTER", 0.1, 0.025, more=WARM),
                Step("SANFORIZE", 0.1, 0.02),
            ],
        ),
    },
)

YARN = Template(
    _("Yarn dye house"),
    _("Six vats, a hydro-extractor and a dryer. Products are in kg."),
    work_centers={"DYE": _("Dyeing"), "DEWATER": _("Dewatering"), "DRY": _("Drying")},
    matrices={
        "VAT": Matrix(
            _("Cleaning a vat"),
            DEPTHS,
            lambda back: None if back > 1 else 1.0 if back == 1 else 0.25,
            default=3.0,
            same_shade=0.0,
        )
    },
    machines=[
        *(
            Machine(f"VAT-{n}", "DYE", "VAT", kg)
            for n, kg in enumerate((25, 50, 100, 200, 400, 650), 1)
        ),
        Machine("HYDRO-1", "DEWATER"),
        Machine("DRYER-1", "DRY"),
    ],
    routes={
        "PACKAGES": (
            _("Yarn on packages"),
            [
                Step("DYE", 6, hours_by_group=_by_depth(2.5, 5, 6, 8, 9)),
                Step("DEWATER", 0.1, 0.08),
                Step("DRY", 0.1, 0.25),
            ],
        )
    },
)

TEMPLATES = {"knit": KNIT, "woven": WOVEN, "yarn": YARN}

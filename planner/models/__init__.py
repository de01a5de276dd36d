"""The tables, all of which are imported from here."""

# mypy: implicit-reexport
# ruff: noqa: F401
from planner.models.base import CodedRecord, Record
from planner.models.calendars import Calendar, DatedHours, Holiday, Maintenance, Shift
from planner.models.changeovers import Changeover, ChangeoverMatrix, Shade, ShadeGroup
from planner.models.exchange import (
    ColumnMapping,
    IdempotencyKey,
    RememberedAnswer,
    SentForm,
    StagedImport,
)
from planner.models.machines import Machine, WorkCenter
from planner.models.orders import Lot, Order, Pin
from planner.models.people import ApiToken, Change, Credential, Role, User, WallLink
from planner.models.planned_starts import PlannedStart
from planner.models.plant import Plant, Revision
from planner.models.products import (
    Product,
    RouteStep,
    SharedRoute,
    StepMachine,
    StepShade,
    StepTimes,
)
from planner.models.reports import Report
from planner.models.runs import (
    UNFINISHED,
    DraftChange,
    Forecast,
    Method,
    Publication,
    Run,
    RunFiles,
    Share,
    Status,
    Worker,
)
from planner.models.scenarios import Scenario

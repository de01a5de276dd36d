from planner.models.base import CodedRecord, Record
from planner.models.calendars import Calendar, DatedHours, Holiday, Maintenance, Shift
from planner.models.changeovers import Changeover, ChangeoverMatrix, Shade, ShadeGroup
from planner.models.exchange import ColumnMapping, IdempotencyKey, RememberedAnswer, StagedImport
from planner.models.forecasts import Forecast
from planner.models.lots import Lot
from planner.models.machines import Machine, WorkCenter
from planner.models.orders import Order, Pin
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
    Method,
    Publication,
    Run,
    RunFiles,
    Share,
    Status,
    Worker,
)
from planner.models.scenarios import Scenario

__all__ = [
    "UNFINISHED",
    "ApiToken",
    "Calendar",
    "Change",
    "Changeover",
    "ChangeoverMatrix",
    "CodedRecord",
    "ColumnMapping",
    "Credential",
    "DatedHours",
    "DraftChange",
    "Forecast",
    "Holiday",
    "IdempotencyKey",
    "Lot",
    "Machine",
    "Maintenance",
    "Method",
    "Order",
    "Pin",
    "PlannedStart",
    "Plant",
    "Product",
    "Publication",
    "Record",
    "RememberedAnswer",
    "Report",
    "Revision",
    "Role",
    "RouteStep",
    "Run",
    "RunFiles",
    "Scenario",
    "Shade",
    "ShadeGroup",
    "Share",
    "SharedRoute",
    "Shift",
    "StagedImport",
    "Status",
    "StepMachine",
    "StepShade",
    "StepTimes",
    "User",
    "WallLink",
    "WorkCenter",
    "Worker",
]

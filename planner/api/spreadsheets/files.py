"""Spreadsheets in and out, through the same readers and writers as the pages."""

from collections.abc import Callable
from functools import partial
from typing import IO, Annotated, Any

from django.http import HttpResponse
from django.urls import path
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from msgspec import Meta, Struct
from rest_framework import serializers
from rest_framework.parsers import BaseParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from planner.api.endpoint import Endpoint, find, operation
from planner.api.errors import Fault, invalid
from planner.api.limits import MAX_ID
from planner.api.orders.filters import narrowed
from planner.api.orders.orders import OrderQuery
from planner.api.orders.route_changes import LotBehind
from planner.api.planning.plans import PlanQuery
from planner.api.remarks import EditRemark, as_data
from planner.api.spreadsheets.import_queries import ImportQuery, OrderImportQuery
from planner.models import Order, Plant, Role, Run
from planner.orders.route_changes import lots_behind
from planner.planning.selection import Selection
from planner.spreadsheets.orders.exporting import STATUSES, export_orders
from planner.spreadsheets.orders.importing import OrderImport, order_as_read
from planner.spreadsheets.plant.exporting import export_plant
from planner.spreadsheets.plant.importing import PlantImport
from planner.spreadsheets.preview import Options, Preview, Refused, Verdict
from planner.spreadsheets.schedules import EXPORTS, export_schedule
from planner.spreadsheets.tables import MEDIA_TYPES, download

BINARY = {"type": "string", "format": "binary"}
UPLOAD = {
    "multipart/form-data": {"type": "object", "properties": {"file": BINARY}, "required": ["file"]},
    "application/octet-stream": BINARY,
}
WORKBOOK = {(200, MEDIA_TYPES["xlsx"]): OpenApiTypes.BINARY}
ANY_FILE = {(200, *MEDIA_TYPES.values()): OpenApiTypes.BINARY}


class ImportedRow(Struct):
    sheet: Annotated[str, Meta(description="Blank in a list of orders.")]
    row: int
    result: Verdict
    name: Annotated[str, Meta(description="The order's reference, or the record's code.")]
    remark: str
    order: Annotated[
        dict[str, str | float | list[Any] | None] | None, Meta(description="The order as read.")
    ]


class UnknownCode(Struct):
    kind: Annotated[str, Meta(description="`shade` or `product`.")]
    code: str
    rows: list[int]
    group: Annotated[str, Meta(description="A shade's, if it can be guessed.")]


class ImportResult(Struct):
    stored: Annotated[bool, Meta(description="False after a dry run.")]
    new: int
    changed: int
    unchanged: int
    skipped: int
    fingerprint: str
    notes: list[str]
    rows: list[ImportedRow]
    left_out: Annotated[list[Fault], Meta(description="The faults that `skip_faulty` passed.")]
    left_out_csv: Annotated[str, Meta(description="Those rows, as a file to mend and import.")]
    unknown: Annotated[list[UnknownCode], Meta(description="Named by those rows, and not added.")]
    lots_behind: Annotated[
        list[LotBehind], Meta(description="Once a workbook is stored: lots with an older route.")
    ]
    remarks: list[EditRemark] = []


class OrderExportQuery(OrderQuery):
    limit = cursor = None  # type: ignore[assignment]  # A file has no pages.
    status = serializers.ChoiceField(STATUSES, default=Order.Status.OPEN.value)


class ScheduleExportQuery(PlanQuery):
    run = serializers.IntegerField(
        min_value=1, max_value=MAX_ID, required=False, help_text="Instead of the published one."
    )


class BytesParser(BaseParser):
    """A file as the whole body, whatever type the client declares for it."""

    media_type = "*/*"

    def parse(self, stream: IO[Any], *args: Any, **kwargs: Any) -> Any:
        return {"file": stream.read()}


class Import(Endpoint):
    parser_classes = [MultiPartParser, BytesParser]

    def answer(self, reader: Callable[..., OrderImport | PlantImport]) -> Response:
        dry_run, fingerprint = self.query.pop("dry_run"), self.query.pop("fingerprint", None)
        read = reader(self.actor, self._content(), Options(**self.query))
        try:
            result = read.preview if dry_run else read.store(fingerprint)
            result.confirm(fingerprint)
        except Refused as refusal:
            raise invalid(_faults(refusal.preview)) from None
        return Response(_result(result, stored=not dry_run))

    def _content(self) -> bytes:
        upload = self.body.get("file")
        if upload is None or isinstance(upload, str):
            raise invalid([Fault("file", _("Send a file as the body, or as the part “file”."))])
        if isinstance(upload, bytes):
            return upload
        content = bytes(upload.read())
        upload.seek(0)  # An Idempotency-Key is checked against it afterwards.
        return content


class OrderUpload(Import):
    @operation(Role.PLANNER, {200: ImportResult}, body=UPLOAD, query=OrderImportQuery)
    def post(self, request: Request) -> Response:
        """Import orders from a CSV, TSV, xlsx, xls or ods file, all or nothing.

        A refusal lists every fault with its `row`, and its column as `field`. Where the file can
        be read in two ways, `field` is the parameter that settles it.
        """
        return self.answer(partial(OrderImport, dry_run=self.query["dry_run"]))


class PlantUpload(Import):
    @operation(Role.PLANNER, {200: ImportResult}, body=UPLOAD, query=ImportQuery)
    def post(self, request: Request) -> Response:
        """Import the plant's workbook, all or nothing. It deletes no record."""
        response = self.answer(PlantImport)
        if response.data.stored:
            response.data.lots_behind = list(map(LotBehind.of, lots_behind()))
        return response


class OrderExport(Endpoint):
    @operation(Role.VIEWER, ANY_FILE, query=OrderExportQuery)
    def get(self, request: Request, kind: str) -> HttpResponse:
        """Download the orders as a list that imports again unchanged.

        It takes the filters of `orders/`, but `status` is `open` by default, and may be `all`.
        """
        status = self.query.pop("status")
        found = narrowed(Order.objects.all(), self.query).filter(**self.query)
        return export_orders(kind, status, found).response()


class PlantExport(Endpoint):
    @operation(Role.VIEWER, WORKBOOK)
    def get(self, request: Request) -> HttpResponse:
        """Download the whole plant as one workbook."""
        return export_plant().response()


class ScheduleExport(Endpoint):
    @operation(Role.VIEWER, ANY_FILE, query=ScheduleExportQuery)
    def get(self, request: Request, name: str, kind: str) -> HttpResponse:
        """Download a schedule's steps, its orders by risk, or its dispatch lists."""
        run = find(Run.objects.all(), id=self.query.pop("run")) if "run" in self.query else None
        return export_schedule(name, kind, run, Selection(**self.query)).response()


def _faults(preview: Preview) -> list[Fault]:
    faults = [
        Fault(
            fault.column or "file",
            str(fault._replace(sheet="", row=None, column="")),
            sheet=fault.sheet or None,
            row=fault.row,
        )
        for fault in preview.faults + preview.left_out
    ]
    for question in preview.questions.values():
        option = question.option
        answers = (f"{option}={way} → {meaning}" for way, meaning in question.answers().items())
        faults.append(Fault(option, f"{question.text} {'; '.join(answers)}"))
    return faults


def _result(preview: Preview, *, stored: bool) -> ImportResult:
    zone = Plant.load().zone
    rows = [
        ImportedRow(
            line.sheet,
            line.row,
            line.verdict,
            line.name,
            line.remark,
            order_as_read(line.order, zone) if line.order else None,
        )
        for line in preview.lines
    ]
    rest = preview.faulty_rows and download("", "csv", [preview.faulty_rows()], zone)
    return ImportResult(
        stored,
        **preview.counts,
        fingerprint=preview.fingerprint,
        notes=preview.notes,
        remarks=as_data(preview.consequences.remarks),
        rows=rows,
        left_out=_faults(preview),
        left_out_csv=rest.content.decode("utf-8-sig") if rest else "",
        unknown=[UnknownCode(u.kind, u.code, u.rows, u.group) for u in preview.unknown],
        lots_behind=[],
    )


urlpatterns = [
    path("imports/orders/", OrderUpload.as_view()),
    path("imports/plant/", PlantUpload.as_view()),
    *(path(f"exports/orders.{k}", OrderExport.as_view(), {"kind": k}) for k in MEDIA_TYPES),
    path("exports/plant.xlsx", PlantExport.as_view()),
    *(
        path(f"exports/{name}.{kind}", ScheduleExport.as_view(), {"name": name, "kind": kind})
        for name in EXPORTS
        for kind in MEDIA_TYPES
    ),
]

"""Upload, preview, import: the same three steps for orders and for the plant's workbook."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from frontend.access.guards import requires
from frontend.forms.remarks import show_remarks
from frontend.refusals import refusals_as_messages
from frontend.spreadsheets.addition_forms import AdditionsForm
from frontend.spreadsheets.forms import AnswersForm, PasteForm, UploadForm
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.models import Product, Role, StagedImport
from planner.spreadsheets import limits, staging
from planner.spreadsheets.orders.importing import import_orders, preview_orders
from planner.spreadsheets.orders.statuses import LABELS
from planner.spreadsheets.orders.step_columns import field_choices
from planner.spreadsheets.orders.unknown import add_unknown
from planner.spreadsheets.plant.importing import import_plant, preview_plant
from planner.spreadsheets.preview import (
    VERDICT_LABELS,
    ChangedSincePreview,
    Options,
    Preview,
    Refused,
)
from planner.spreadsheets.report import preview_report
from planner.spreadsheets.tables import Download, Table, download

MOST_LINES = 100  # Of each verdict. The report has them all.
MOST_FAULTS = 500
MOST_PASTED_BYTES = 200_000  # To offer them again for mending.


class Importer(NamedTuple):
    kind: str
    preview: Callable[[Actor, bytes, Options], Preview]
    store: Callable[[Actor, bytes, Options, str], Preview]
    upload_role: str  # Of whoever may see the first page; the plant's also offers its export.


ORDERS = Importer("orders", preview_orders, import_orders, Role.PLANNER)
PLANT = Importer("plant", preview_plant, import_plant, Role.VIEWER)


@requires(Role.VIEWER)
def upload(request: HttpRequest, actor: Actor, importer: Importer) -> HttpResponse:
    actor.require(Role.PLANNER if request.method == "POST" else importer.upload_role)
    forms = {"file": UploadForm(), "cells": PasteForm()}
    if request.method == "POST":
        source = "cells" if "cells" in request.POST else "file"
        form = forms[source] = type(forms[source])(request.POST, request.FILES)
        if form.is_valid():
            (name, content), replaces = form.cleaned_data[source], form.cleaned_data["replaces"]
            staged = staging.stage(actor, importer.kind, name, content, replaces)
            return redirect(f"review-{importer.kind}", staged.id)
    context = {
        "forms": forms,
        "start": f"import-{importer.kind}",
        "has_products": Product.objects.exists(),
        "megabytes": limits.MAX_FILE_BYTES // limits.MB,
    }
    return render(request, f"spreadsheets/templates/{importer.kind}.html", context)


@requires(Role.PLANNER)
def review(request: HttpRequest, actor: Actor, importer: Importer, key: UUID) -> HttpResponse:
    staged = staging.find(actor, importer.kind, key)
    if staged is None:
        messages.warning(request, _("That upload was imported already, or has expired."))
        return redirect(f"import-{importer.kind}")
    if request.method != "POST":
        return _show(request, actor, importer, staged)
    if "fingerprint" in request.POST:
        return _store(request, actor, importer, staged)
    if "add" in request.POST:
        _add(
            request,
            actor,
            importer.preview(actor, bytes(staged.content), staging.options_of(staged)),
        )
        return redirect(request.path)
    form = AnswersForm(request.POST)
    if form.is_valid():
        earlier = Options() if "forget" in request.POST else staging.options_of(staged)
        staging.answer(staged, form.added_to(earlier))
    return redirect(request.path)


def _show(
    request: HttpRequest, actor: Actor, importer: Importer, staged: StagedImport
) -> HttpResponse:
    options = staging.options_of(staged)
    preview = importer.preview(actor, bytes(staged.content), options)
    if "report" in request.GET:
        return preview_report(preview, timezone.get_current_timezone()).response()
    if "faulty" in request.GET and preview.faulty_rows:
        return _faulty_file(preview.faulty_rows()).response()
    counts = preview.counts
    context = {
        "staged": staged,
        "start": f"import-{importer.kind}",
        "forms": {"file": UploadForm(), "cells": PasteForm(initial={"cells": _pasted(staged)})},
        "preview": preview,
        "faults": preview.faults[:MOST_FAULTS],
        "in_sheets": any(fault.sheet for fault in preview.faults),
        "in_rows": any(fault.row for fault in preview.faults),
        "groups": _groups(preview),
        "to_store": counts["new"] + counts["changed"],
        "endings": preview.endings[:MOST_LINES],
        "fields": field_choices(column.field for column in preview.columns),
        "meanings": LABELS,
        "answered": options != Options(),
        **_ways_on(preview),
    }
    return render(request, "spreadsheets/templates/review.html", context)


def _ways_on(preview: Preview) -> dict[str, Any]:
    """Return what the page needs to offer new codes, and the good rows alone."""
    faulty = {fault.row for fault in preview.faults}
    additions = AdditionsForm(None, preview.unknown if faulty else [])
    offered = {offer.kind for offer in additions.offers}
    about_unknown = sum(len(each.rows) for each in preview.unknown if each.kind in offered)
    has_good_rows = any(line.order and line.row not in faulty for line in preview.lines)
    return {
        "additions": additions,
        "only_unknown": bool(faulty) and about_unknown == len(preview.faults),
        "may_skip": has_good_rows and not preview.questions,
        "left_out": len({fault.row for fault in preview.left_out}),
    }


def _add(request: HttpRequest, actor: Actor, preview: Preview) -> None:
    form = AdditionsForm(request.POST, preview.unknown)
    if not form.is_valid():
        messages.error(request, str(ChangedSincePreview()))
        return
    with refusals_as_messages(request):
        kinds = Counter(each.kind for each in add_unknown(actor, preview.unknown, form.answers()))
        if kinds:
            summary = _("Added to the plant. Shades: %(shade)d. Products: %(product)d.")
            messages.success(request, summary % kinds)
        else:
            messages.warning(request, _("Choose a group or a route for each one to add."))


def _faulty_file(rows: Table) -> Download:
    return download("orders-to-mend", "xlsx", [rows], timezone.get_current_timezone())


def _hand_back(actor: Actor, staged: StagedImport, rows: Table) -> StagedImport:
    """Put the rows that were left out in the upload's place, so that none is lost."""
    rest = staging.stage(actor, staged.kind, *_faulty_file(rows))
    staging.answer(rest, replace(staging.options_of(staged), sheet="", skip_faulty=False))
    return rest


def _pasted(staged: StagedImport) -> str:
    editable = not staged.name and len(staged.content) <= MOST_PASTED_BYTES
    return bytes(staged.content).decode() if editable else ""


def _groups(preview: Preview) -> list[dict[str, Any]]:
    groups = []
    for verdict, label in VERDICT_LABELS.items():
        lines = [line for line in preview.lines if line.verdict == verdict]
        # Those with a remark need a look, so they are never among the ones left out.
        shown = sorted(lines, key=lambda line: not line.remark)[:MOST_LINES]
        groups.append(
            {
                "verdict": verdict,
                "label": label,
                "count": len(lines),
                "lines": shown if len(lines) > MOST_LINES else lines,
            }
        )
    return groups


def _store(
    request: HttpRequest, actor: Actor, importer: Importer, staged: StagedImport
) -> HttpResponse:
    content, options = bytes(staged.content), staging.options_of(staged)
    options = replace(options, close_orders="close_orders" in request.POST)
    try:
        stored = importer.store(actor, content, options, request.POST["fingerprint"])
    except Conflict as conflict:
        messages.error(request, str(conflict))
    except Refused:
        messages.error(request, _("Nothing was imported."))
    else:
        staging.discard(staged)
        summary = _("Imported. New: %(new)d. Changed: %(changed)d. Unchanged: %(unchanged)d.")
        messages.success(request, summary % stored.counts)
        show_remarks(request, stored.consequences.summary)
        if stored.faulty_rows:
            messages.warning(request, _("These are the rows that were left out."))
            return redirect("review-orders", _hand_back(actor, staged, stored.faulty_rows()).id)
        return redirect(f"/{importer.kind}/")
    return redirect(request.path)

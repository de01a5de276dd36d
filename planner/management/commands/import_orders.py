import json
import sys
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError
from django.db import connection

from planner.access.actors import COMMAND_LINE
from planner.models import Order, Plant
from planner.spreadsheets import limits
from planner.spreadsheets.orders.importing import import_orders, order_as_read, preview_orders
from planner.spreadsheets.orders.statuses import FLAG_MEANINGS, Meaning
from planner.spreadsheets.orders.step_columns import is_field
from planner.spreadsheets.orders.vocabulary import FIELDS
from planner.spreadsheets.preview import Options, Preview, Refused
from planner.spreadsheets.reading.encodings import encoding_named
from planner.spreadsheets.tables import download

ANSWERS = ("date_order", "decimal_mark", "sheet", "encoding", "deleted", "close_orders")
FLAGS = {"statuses": "status"}
SUMMARY = "{new} new, {changed} changed, {unchanged} unchanged, {skipped} skipped."


class Command(BaseCommand):
    help = "Import orders from a CSV, TSV, xlsx, xls or ods file, all or nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="the file, or - for standard input")
        parser.add_argument(
            "--dry-run", action="store_true", help="print the orders as JSON and store nothing"
        )
        parser.add_argument(
            "--date-order", choices=Plant.DateOrder.values, help="how to read 03/04/2027"
        )
        parser.add_argument(
            "--decimal-mark", choices=Plant.DecimalMark.values, metavar="MARK", help="'.' or ','"
        )
        parser.add_argument("--sheet", help="the sheet to read, if several hold orders")
        parser.add_argument(
            "--column",
            action="append",
            type=_column,
            metavar="HEADER=FIELD",
            help=f"read a column as one of {', '.join(FIELDS)}; with no field, ignore it",
        )
        parser.add_argument(
            "--encoding", type=_encoding, help="of a text file that is not Unicode, such as cp1254"
        )
        parser.add_argument(
            "--status",
            action="append",
            type=_status,
            metavar="STATUS=MEANING",
            help=f"take a status of the file for one of {', '.join(Meaning)}",
        )
        parser.add_argument(
            "--deleted",
            choices=[meaning.value for meaning in FLAG_MEANINGS],
            help="what an order with a deletion flag is",
        )
        parser.add_argument(
            "--close-orders",
            action="store_true",
            help="close or cancel open orders that the file marks as done or cancelled",
        )
        self._add_mending_arguments(parser)

    def _add_mending_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--add-shade",
            action="append",
            type=_addition,
            metavar="SHADE=GROUP",
            help="add an unknown shade; '*=' adds all whose group can be guessed",
        )
        parser.add_argument(
            "--add-product",
            action="append",
            type=_addition,
            metavar="PRODUCT=ROUTE",
            help="add an unknown product, or * for all, that follows a shared route or a product",
        )
        parser.add_argument(
            "--skip-faulty",
            type=Path,
            metavar="REST",
            help="import the good rows, and write the others to this .xlsx or .csv file",
        )

    def handle(self, *args: Any, file: str, dry_run: bool, **given: Any) -> None:
        if Order._meta.db_table not in connection.introspection.table_names():
            raise CommandError("There is no plant here yet. Start Tenter and set one up first.")
        options = Options(
            **{name: given[name] for name in ANSWERS if given[name]},
            columns=dict(given["column"] or ()),
            statuses=dict(given["status"] or ()),
            add_shades=dict(given["add_shade"] or ()),
            add_products=dict(given["add_product"] or ()),
            skip_faulty=bool(given["skip_faulty"]),
        )
        try:
            act = preview_orders if dry_run else import_orders
            preview = act(COMMAND_LINE, _content(file), options)
            preview.confirm(None)
        except Refused as refusal:
            raise CommandError(_explain(refusal.preview)) from None
        except ValidationError as error:
            raise CommandError(" ".join(["Nothing was imported.", *error.messages])) from None
        if given["verbosity"]:
            self._report(preview)
        if dry_run:
            zone = Plant.load().zone
            read = [order_as_read(line.order, zone) for line in preview.lines if line.order]
            self.stdout.write(json.dumps(read, indent=2))
        else:
            self.stdout.write(SUMMARY.format_map(preview.counts))
            self._hand_back(preview, Path(given["skip_faulty"] or ""))

    def _hand_back(self, preview: Preview, path: Path) -> None:
        if preview.faulty_rows:
            kind = "xlsx" if path.suffix.lower() == ".xlsx" else "csv"
            rest = download(path.stem, kind, [preview.faulty_rows()], Plant.load().zone)
            try:
                path.write_bytes(rest.content)
            except OSError as error:
                raise CommandError(f"Cannot write the rest to {path}: {error.strerror}.") from None
            self.stdout.write(f"The rows that were left out are in {path}.")

    def _report(self, preview: Preview) -> None:
        remarks = [
            f"Row {line.row} ({line.name}), {line.verdict}: {line.remark}"
            for line in preview.lines
            if line.remark
        ]
        for text in [
            *preview.notes,
            *remarks,
            *preview.consequences.summary,
            *map(str, preview.left_out),
            *_hints(preview),
        ]:
            self.stderr.write(text, style_func=str)


def _column(argument: str) -> tuple[str, str]:
    header, equals, field = argument.rpartition("=")
    if not equals or (field and not is_field(field)):
        raise ArgumentTypeError(f"write HEADER=FIELD, with one of {', '.join(FIELDS)}")
    return header, field


def _addition(argument: str) -> tuple[str, str]:
    code, _equals, answer = argument.rpartition("=")
    if not code:
        raise ArgumentTypeError("write the new code, an equals sign, and its group or route")
    return code, answer


def _status(argument: str) -> tuple[str, str]:
    status, _equals, meaning = argument.rpartition("=")
    if not status or meaning not in list(Meaning):
        raise ArgumentTypeError(f"write STATUS=MEANING, with one of {', '.join(Meaning)}")
    return status, meaning


def _encoding(name: str) -> str:
    try:
        return encoding_named(name)
    except LookupError as error:
        raise ArgumentTypeError(error) from None


def _hints(preview: Preview) -> list[str]:
    hints = ["Choose another encoding with --encoding."] if preview.encoding else []
    if preview.endings and preview.endings[0] not in preview.lines:
        hints.append("To close or cancel the orders that are still open, add --close-orders.")
    return hints


def _content(file: str) -> bytes:
    """Read the file, up to one byte past the limit, which is enough to refuse it."""
    try:
        with sys.stdin.buffer if file == "-" else Path(file).open("rb") as stream:
            return stream.read(limits.MAX_FILE_BYTES + 1)
    except OSError as error:
        raise CommandError(f"Cannot read {file}: {error.strerror}.") from None


def _explain(preview: Preview) -> str:
    lines = ["Nothing was imported.", *map(str, preview.faults)]
    for question in preview.questions.values():
        flag = FLAGS.get(question.option, question.option.replace("_", "-"))
        lines.append(question.text)
        lines += [f"  --{flag} '{way}'  {meaning}" for way, meaning in question.answers().items()]
    if preview.unknown:
        lines.append("Add what is new with --add-shade SHADE=GROUP or --add-product PRODUCT=ROUTE.")
    if preview.needs_line:
        lines.append("Name the column that numbers an order's lines with --column 'HEADER=line'.")
    if preview.encoding:
        lines.append(f"The file was read as {preview.encoding}. Choose another with --encoding.")
    if preview.columns and any(fault.row is None for fault in preview.faults):
        headers = ", ".join(column.header for column in preview.columns)
        lines.append(f"The columns are: {headers}. Map one with --column 'HEADER=FIELD'.")
    return "\n".join(lines)

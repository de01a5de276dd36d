"""What Odoo, ERPNext, SAP, frePPLe and people call things, in English and Spanish."""

import re
from functools import cache

from django.utils.translation import gettext_lazy as _

from planner.spreadsheets.reading.cells import header_key, in_every_language

FIELDS = {
    "reference": _("Order number"),
    "line": _("Line of the order"),
    "product": _("Product"),
    "quantity": _("Quantity"),
    "unit": _("Unit"),
    "shade": _("Shade"),
    "shade_group": _("Shade group"),
    "customer": _("Customer"),
    "weight": _("Importance"),
    "release_at": _("Can start from"),
    "due_from": _("Due from"),
    "due_until": _("Due by"),
    "due_time": _("Due by, time of day"),
    "note": _("Note"),
    "hours": _("Hours"),
    "minutes": _("Minutes"),
    "machines": _("Machines"),
    "status": _("Status"),
    "deleted": _("Deletion flag"),
}
REQUIRED = ("reference", "product", "quantity", "due_until")
STEP_FIELDS = ("hours", "minutes", "machines")  # A column of these may name its step.

# The likeliest first, since exports often hold several: an ERP's "ID" beside its "Reference".
# Left out on purpose: priority, which runs up in Odoo and down in frePPLe; weight and "peso",
# which in a mill are kilograms; an ERP's planned start, which is no limit on when work may start;
# its remarks, which would replace the planner's notes; "No.", which often just counts the rows;
# the line, which changes every order number, and in a mill is as often a production line;
# "Machine", which is where an ERP has planned the work, and no limit on where it may go.
HEADERS = {
    "reference": """
        production order, manufacturing order, work order, process order, orden de fabricación,
        orden de producción, orden de trabajo, order, orden, order no, no orden, order id,
        order reference, order ref, referencia de la orden, order code, op, no op, of, ot, mo,
        aufnr, pedido, no pedido, referencia del pedido, reference, referencia, ref, name, nombre,
        id, identificador, sales order, sales document, documento de ventas, pedido de venta,
        orden de venta, job, job no, lot, lot no, lote, partida, batch""",
    "product": """
        item to manufacture, production item, artículo para fabricar, producto para manufactura,
        product code, código de producto, product/internal reference, producto/referencia interna,
        producto, product id, material no, no material, material, matnr, item code, item no,
        código del artículo, sku, item, artículo, article, internal reference, referencia interna,
        fabric, tela, tejido, style, código, code, referencia, reference, ref, product name,
        item name, nombre del producto, nombre del artículo""",
    "quantity": """
        quantity to produce, qty to manufacture, cantidad a producir, cantidad por producir,
        cantidad para producción, cantidad a fabricar, cantidad para fabricar,
        cant. para producción, order quantity, order qty, cantidad orden, total order quantity,
        cantidad total de la orden, target quantity, target qty, cantidad teórica, ctd. teórica,
        cantidad de pedido, cantidad pedida, cantidad ordenada, ordered quantity, product qty,
        product uom qty, gamng, cantidad, qty, cant, ctd, total quantity, cantidad total, kg, kgs,
        kilos, kilogramos, metres, meters, metros""",
    "unit": """
        unit of measure, unidad de medida, uom, udm, um, product unit of measure, product uom,
        product uom id, unidad de medida del producto, stock uom, base unit of measure,
        unidad de medida base, gmein, unidad""",
    "shade": "shade code, colour, color, tono, colour code, color code, código de color, matiz",
    "shade_group": """
        colour group, color group, shade depth, colour depth, color depth, depth, grupo de color,
        grupo de tono, intensidad, group, grupo""",
    "customer": """
        customer name, nombre del cliente, cliente, client, partner, partner id, sold-to party,
        solicitante""",
    "weight": "importancia",
    "release_at": """
        release at, release, release date, earliest start, available from, not before,
        fecha de liberación, liberación, disponible desde""",
    "due_from": "due date from, window start, earliest delivery, entrega desde",
    "due_until": """
        due until, due date, due, deadline, date deadline, fecha límite, window end, entrega hasta,
        expected delivery date, delivery date, requested delivery date, fecha de entrega,
        fecha prevista de entrega, fecha de entrega prevista, fecha de entrega esperada,
        fecha estimada de entrega, commitment date, promised date, required date, required by,
        fecha de compromiso, fecha requerida, fecha de vencimiento, vencimiento, entrega,
        f. entrega, delivery, plazo, basic finish date, basic fin. date, basic finish,
        bas. fin. date, fecha fin extrema, fe. fin extrema, fin extremo, gltrp, finish date,
        planned end date, end date,
        fecha de finalización planeada, fecha de finalización, fecha fin, fecha final,
        scheduled finish, scheduled finish date, fin programado""",
    "due_time": """
        due time, delivery time, hora de entrega, hora límite, basic finish time,
        hora fin extrema""",
    "note": "notes, nota, notas",
    "hours": "horas, recipe hours, horas de receta",
    "minutes": "minutos, recipe minutes, minutos de receta",
    "machines": "máquinas, allowed machines, máquinas permitidas",
    "status": """
        state, estado, system status, status del sistema, estado del sistema, order status,
        estado de la orden, estatus, situación""",
    "deleted": """
        deletion indicator, deletion ind., del. flag, delete flag, deleted, is deleted, loekz,
        loevm, marked for deletion, flagged for deletion, petición de borrado,
        indicador de borrado, marca de borrado, marcado para borrar, borrado, eliminado,
        cancelled, canceled, cancelado, anulado""",
}
TIME_OF_DAY = {"time", "hora"}  # Only right after the due date; elsewhere it may be anything.

TOTAL = re.compile(
    r"\*+$|.* total$|(grand |gran |sub-? ?)?total(e?s)?\b|(sum|suma|sumas|result|resultado|count)\b"
)


@cache
def header_ranks(field: str) -> dict[str, int]:
    """Return the headers of a field, each with its rank. Tenter's own comes first."""
    if field not in HEADERS:
        return {}
    names = [*in_every_language(FIELDS[field]), *HEADERS[field].split(",")]
    return {key: rank for rank, key in enumerate(dict.fromkeys(map(header_key, names)))}

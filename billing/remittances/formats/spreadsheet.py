"""A table of payments, an accounting export or a bank's download, one transaction to a row."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from billing.remittances.formats.layouts import COLUMNS, Recipe, known_header, mapped_header
from billing.remittances.formats.lines import MAX_ROWS, UNDONE, Line
from billing.remittances.formats.statuses import LEDGER_TYPES, ROW_TYPES, RowType
from billing.remittances.formats.table_rows import Sheet, loose_text, payment_row, signed_amount, statement_row
from billing.remittances.formats.unread import cell_at, doubtful_columns
from billing.remittances.models import Format
from common.errors import BadInput
from common.money import dollars, total
from common.tables.cells import keyword, shown
from common.tables.reader import Header, Row, Table

__all__ = ["COLUMNS", "read_spreadsheet", "read_table", "rows_under", "size_up"]
_TOTALS = ("total", "totals", "grandtotal", "sum")
_FIGURES = ("amount", "credit", "debit", "refunded")


def rows_under(table: Table, header: Header) -> list[Row]:
    rows: list[Row] = []
    for batch in table.batches():
        rows += [Row(table, header, line, row) for line, row in batch if line > header.line and row != header.cells]
        if len(rows) > MAX_ROWS:
            raise BadInput(f"The file has more than the limit of {MAX_ROWS:,} rows. Split it.")
    return rows


def _amounts(rows: Sequence[Row], sheet: Sheet) -> list[Decimal]:
    """Return the amounts that can be read. The others are reported with their rows."""
    found = []
    for row in rows:
        with suppress(BadInput):
            found.append(signed_amount(row, sheet))
    return found


def _looks_like_a_statement(header: Header, rows: Sequence[Row], has_negatives: bool) -> bool:
    places = header.places
    if "description" not in places and "memo" not in places:
        return False
    if "account" not in places:
        return "invoice" not in places
    # A bank may begin each row with the carrier's own account number.
    has_balance = any("balance" in keyword(name) for name in header.cells)
    goes_both_ways = has_negatives or has_balance or "credit" in places or "direction" in places
    return goes_both_ways and len({loose_text(row, "account") for row in rows} - {""}) <= 1


def size_up(header: Header, rows: Sequence[Row], recipe: Recipe) -> Sheet:
    types = [keyword(loose_text(row, "type")) for row in rows]
    sheet = Sheet(recipe, is_statement=True, payments_are_negative=recipe.payments_are_negative)
    has_negatives = any(amount < 0 for amount in _amounts(rows, sheet))
    has_invoices = not LEDGER_TYPES.isdisjoint(types)
    is_statement = recipe.is_statement
    if is_statement is None:
        is_export = has_invoices or ("payment" in types and "description" not in header.places)
        is_statement = not is_export and _looks_like_a_statement(header, rows, has_negatives)
    has_row_types = any(ROW_TYPES.get(each) in (RowType.PAYMENT, RowType.NO_PAYMENT) for each in types)
    sheet = replace(
        sheet,
        is_statement=is_statement,
        is_ledger=has_row_types and not is_statement,
        has_statuses=any(loose_text(row, "status") for row in rows),
        has_negatives=has_negatives,
    )
    if has_invoices and not recipe.payments_are_negative:
        # A report of what customers owe adds their invoices and subtracts their payments.
        typed = list(zip(rows, types, strict=True))
        payments = _amounts([row for row, each in typed if ROW_TYPES.get(each) == RowType.PAYMENT], sheet)
        invoices = _amounts([row for row, each in typed if each == "invoice"], sheet)
        if payments and invoices and max(payments) < 0 < min(invoices):
            sheet = replace(sheet, payments_are_negative=True)
    return sheet


def _is_total(row: Row) -> bool:
    """Return whether the row has an amount, and nothing else but perhaps the word Total."""
    others = [keyword(loose_text(row, column)) for column in row.header.places if column not in _FIGURES]
    return row.has("amount") and all(word in ("", *_TOTALS) for word in others)


def _check_total(row: Row, above: Sequence[Row], lines: Sequence[Line], sheet: Sheet) -> None:
    """Refuse a total that is neither that of every row nor that of the payments alone."""
    summed = total(_amounts(above, sheet))
    paid = total(line.amount for line in lines if line.amount and not line.skip)
    if signed_amount(row, sheet) not in (summed, paid) and not any(line.error for line in lines):
        raise row.error(f"It looks like a total, but the rows above it add up to {dollars(summed)}.")


def _is_heading(row: Row, sheet: Sheet) -> bool:
    """Return whether the row is a report's heading, subtotal or balance, and not a transaction."""
    if not (sheet.is_statement or sheet.is_ledger):
        return False
    first_cell = keyword(next((cell for cell in row.cells if cell.strip()), ""))
    written = keyword(row.text("received"))
    has_date = any(character.isdigit() for character in written) and not written.startswith("total")
    has_figure = any(row.has(column) for column in _FIGURES)
    if sheet.is_statement:
        says_balance = keyword(loose_text(row, "description")).startswith(
            ("beginningbalance", "openingbalance", "endingbalance", "closingbalance", "total")
        )
        if has_date:
            return says_balance and not has_figure
        return says_balance or not has_figure or first_cell.startswith("total")
    if has_date or (row.has("type") and keyword(row.text("type")) not in _TOTALS):
        return False
    return first_cell.startswith("total") or not (has_figure and row.has("account"))


def _is_filtered_out(row: Row, recipe: Recipe) -> bool:
    if not recipe.filter_column:
        return False
    matches = keyword(loose_text(row, "filter")) in map(keyword, recipe.filter_values)
    return matches if recipe.filter_leaves_out else not matches


def _line(row: Row, sheet: Sheet) -> Line:
    read = statement_row if sheet.is_statement else payment_row
    if _is_filtered_out(row, sheet.recipe):
        with suppress(BadInput):
            line = read(row, sheet)
            if line.fate in UNDONE:  # it posts nothing, and may undo what did post
                return line
        return Line(row.line, skip=f"Its source leaves it out, by the column {shown(sheet.recipe.filter_column)}.")
    if _is_heading(row, sheet):
        return Line(row.line, skip="It is a heading, a total or a balance.")
    try:
        return read(row, sheet)
    except BadInput:
        if sheet.is_ledger and ROW_TYPES.get(keyword(row.text("type"))) == RowType.NO_PAYMENT:
            return Line(row.line, skip=f"A row of type {shown(row.text('type'))} is not a payment.")
        raise


def read_table(table: Table, recipe: Recipe) -> tuple[Format, list[Line]]:
    header = mapped_header(table, recipe) if recipe.columns else known_header(table)
    rows = rows_under(table, header)
    sheet = size_up(header, [row for row in rows if not _is_filtered_out(row, recipe)], recipe)
    doubtful = doubtful_columns(header, rows, recipe.ignored_columns)
    lines: list[Line] = []
    for row in rows:
        try:
            if row is rows[-1] and lines and not (sheet.is_statement or sheet.is_ledger) and _is_total(row):
                _check_total(row, rows[:-1], lines, sheet)
                continue
            line = _line(row, sheet)
            line.ignored = {name: cell_at(row, place)[:60] for name, place in doubtful.items() if cell_at(row, place)}
            lines.append(line)
        except BadInput as error:
            lines.append(Line(row.line, error=error.reason))
    return Format.STATEMENT if sheet.is_statement else Format.SPREADSHEET, lines


def read_spreadsheet(table: Table) -> list[Line]:
    return read_table(table, Recipe())[1]

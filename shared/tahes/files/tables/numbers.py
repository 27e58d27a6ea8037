"""Columns of numbers. A decimal mark is taken from the table's own evidence, and never guessed."""

from collections.abc import Iterable, Mapping
from decimal import Context, Decimal, DecimalException, localcontext

import numpy as np

from tahes.errors import printable
from tahes.files.formats.grid import SPREADSHEET_ERROR, Cell, Unreadable
from tahes.files.formats.number_formats import Formatted
from tahes.files.formats.systems import Floats
from tahes.files.source import warn
from tahes.files.tables.beside import notes_beside, without_its_basis
from tahes.files.tables.cells import shown_in, text_of
from tahes.files.tables.decimal_marks import DecimalMarks, spellings_in
from tahes.files.tables.matching import Column
from tahes.files.tables.money_remarks import check_money_remarks, money_in_format, not_the_markets
from tahes.files.tables.positions.spelling import degrees_of
from tahes.files.tables.remarks import unit_remarked
from tahes.files.tables.schemas import Field
from tahes.files.tables.spelling import Spelling, in_ascii, with_feet_spelled
from tahes.files.tables.table import Table
from tahes.files.tables.units import DEGREES, currencies_of, key_of, unit_key
from tahes.limits import MAX_AMOUNT_MINOR
from tahes.market.money import Currency, parse_amount

MISSING = frozenset({"na", "n/a", "null", "none", "-", "--"})
_NO_THOUSANDS = r"-?[0-9]{1,30}(?:\.(?:[0-9]{1,2}|[0-9]{4,30}))?|-?[0-9]{4,30}\.[0-9]{3}"
_NO_UNIT = "?"
_DIGITS_OF_A_FLOAT, _NOISE = 15, Decimal("1e-15")
# An antenna's angle in words. None stands for one that sends in all directions.
_DIRECTIONS: dict[str, Decimal | None] = {
    **dict.fromkeys(("omni", "omnidirectional", "od", "nd", "nondirectional")),
    **{name: Decimal(45 * step) for step, name in enumerate(["n", "ne", "e", "se", "s", "sw", "w", "nw"])},
}
_MARK_NAMES = {".": "point", ",": "comma"}
_UNIT_OF_ENDING = {"m": "metres", "mhz": "MHz", "dbm": "dBm"}
_AMBIGUOUS = (
    "ambiguous: nothing in the table says whether its {0!r} marks decimals or thousands; "
    "give --decimal . or --decimal ,"
)


class Numbers:
    """Reads one table's numbers. `extra` holds columns of amounts that are not fields of its schema."""

    def __init__(
        self, table: Table, money: Currency | None, extra: Mapping[Column, Field] | None = None
    ) -> None:
        self._table, self._money = table, money
        fields = ((column, table.header.schema[name]) for name, column in table.columns.items())
        numeric = {column: field for column, field in fields if not field.is_text}
        numeric |= {
            table.with_its_unit(column): field
            for field in numeric.values()
            for column in table.header.matches.get(field.name, [])[1:]
        }
        numeric |= extra or {}
        self._marks = DecimalMarks(table, numeric, money)
        self._unchecked_amounts = [column for column, field in numeric.items() if field.is_money]
        if money is None and self._unchecked_amounts:
            self._check_amounts()
        if money is not None:
            for row, code in enumerate(table.texts("currency")):
                if code and (problem := self._currency_problem(key_of(code))):
                    table.report(row, "currency", problem)

    def _check_amounts(self) -> None:
        check_money_remarks(self._table, self._money, self._unchecked_amounts)
        self._unchecked_amounts = []

    def measures(self, name: str) -> list[float | None]:
        """A field's numbers, in the field's own unit."""
        return [float(digits) if digits else None for digits in self.digits(name)]

    def array(self, column: Column, field: Field) -> Floats:
        """Read a column as floats, with NaN for an empty cell or a wrong one."""
        return np.array([float(digits or "nan") for digits in self.read(column, field)])

    def digits(self, name: str) -> list[str]:
        if name not in self._table.columns:
            return [""] * len(self._table)
        return self.read(self._table.columns[name], self._table.header.schema[name])

    def read(self, column: Column, field: Field) -> list[str]:
        """Each number in plain digits. An empty text stands for an empty cell or a wrong one."""
        table = self._table
        if column.unit and (problem := self._unit_problem(field, column.unit)):
            table.problems.add(table.place(None, column), problem)
            for row in range(len(table)):
                table.report(row, column, "")
            return [""] * len(table)
        if field.is_money and self._unchecked_amounts and table.sample(column, 1):
            self._check_amounts()
        units = notes_beside(table, column, field).units if field.subjects else None
        if field.subjects and units is None:
            title = printable(table.title(column))
            column = column._replace(unit=unit_remarked(table.all_remarks(), field, column.unit, title))
        if field.units is not None:
            table.units[field.name] = ", ".join(sorted(set(units or [column.unit]) - {""}))
        if units is None and (plain := self._plain(column, field)) is not None:
            if any(plain):
                self._warn_of_a_bare_number(column, field)
            return plain
        spellings = self._with_formats(column, field, spellings_in(table, column))
        self._warn_of_assumptions(column._replace(unit=_NO_UNIT) if units else column, field, spellings)
        mark = self._marks.of(column, field, spellings)
        keys = list(zip(table.cells(column), units or [column.unit] * len(table), strict=True))
        with localcontext(Context(prec=50)):
            results = {
                (cell, unit): self._read(
                    cell, spellings[cell], Column(column.at, unit or _NO_UNIT * bool(units)), field, mark
                )
                for cell, unit in dict.fromkeys(keys)
            }
        digits = {
            key: f"{number:f}" if isinstance(number, Decimal) else "" for key, number in results.items()
        }
        if str in map(type, results.values()):
            for row, key in enumerate(keys):
                if isinstance(cause := results[key], str):
                    table.report(row, column, cause)
        return list(map(digits.__getitem__, keys))

    def _with_formats(
        self, column: Column, field: Field, spellings: dict[Cell, Spelling | None]
    ) -> dict[Cell, Spelling | None]:
        """Words in a cell's format count as if they were typed. Unknown ones get a warning."""
        ignored = None
        for cell, spelling in spellings.items():
            if not isinstance(cell, Formatted) or spelling is None:
                continue
            if field.is_money:
                units = money_in_format(cell)
            elif field.hemispheres:
                units = cell.words if degrees_of(shown_in(cell), field.hemispheres) is not None else ()
            else:
                words = map(with_feet_spelled, cell.words)
                known = (word for word in words if field.has_unit(unit_key(without_its_basis(word))))
                units = () if cell.is_scaled else tuple(known)
            spellings[cell] = spelling._replace(units=units)
            if len(units) < len(cell.words) and not (cell.is_scaled and field.is_money):
                ignored = ignored or " ".join(cell.words)
        if ignored:
            cause = (
                f"the cells' format adds '{printable(ignored)}', but the numbers are read as they are stored"
            )
            warn(self._table.place(None, column), cause)
        return spellings

    def _plain(self, column: Column, field: Field) -> list[str] | None:
        """Return the cells unchanged if all are unambiguous plain digits, which spares parsing each.

        Else None.
        """
        if field.units is None:
            places = min(2, self._money.places if self._money else 0)
            pattern = "[0-9]{1,9}" + (rf"(?:\.[0-9]{{1,{places}}})?" if places else "")
        elif column.unit in ("", next(iter(field.units))):
            pattern = r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?" if field.hemispheres else _NO_THOUSANDS
        else:
            return None
        return None if self._table.options.decimal == "," else self._table.matching(column, f"{pattern}|")

    def _read(
        self, cell: Cell, spelling: Spelling | None, column: Column, field: Field, mark: str | None
    ) -> Decimal | str | None:
        """The number, or the cause of a problem."""
        if isinstance(cell, Unreadable):
            return cell.cause
        if isinstance(cell, str) and cell.startswith("#"):
            return SPREADSHEET_ERROR.cause
        if field.hemispheres and (spelling is None or spelling.units):
            degrees = degrees_of(shown_in(cell), field.hemispheres)
            if degrees is not None:
                return Decimal(repr(degrees))
        if spelling is None:
            text = in_ascii(text_of(cell)).lower()
            if field.units is DEGREES and not field.hemispheres and key_of(text) in _DIRECTIONS:
                return _DIRECTIONS[key_of(text)]
            number, _, unit = text.partition(" ")  # As in `- kW`.
            return (
                None
                if not text or (number in MISSING and (not unit or field.has_unit(unit)))
                else "not a number"
            )
        digits = spelling.digits(spelling.mark_if_decimal() if field.hemispheres else mark)
        if digits is None and mark is None:
            return _AMBIGUOUS.format(spelling.mark_if_decimal())
        if digits is None:
            source = "--decimal gives" if self._table.options.decimal else "the other numbers have"
            return f"{source} a decimal {_MARK_NAMES[mark or '.']}, and this number does not"
        units = (
            filter(None, map(without_its_basis, spelling.units))
            if field.takes_the_greatest
            else spelling.units
        )
        return self._in_own_unit(digits, list(map(unit_key, units)), column, field)

    def _in_own_unit(
        self, digits: str, units: list[str], column: Column, field: Field
    ) -> Decimal | str | None:
        for unit in units:
            if problem := self._unit_problem(field, unit) if unit else "not a number":
                return problem
        if field.units is not None:
            if len(units) > 1:
                return "not a number"
            unit = units[0] if units else column.unit
            if unit == _NO_UNIT:
                return "the row gives no unit" if Decimal(digits) else None
            if unit and (problem := self._unit_problem(field, unit)):
                return problem
            try:
                return field.units[unit](Decimal(digits)) if unit else Decimal(digits)
            except DecimalException:
                return "a power must be above zero"
        try:
            amount = parse_amount(digits)
        except ValueError as error:
            return str(error)
        if self._money and self._money.problem(amount):
            amount = _without_noise(amount, self._money.places)
        return (self._money and self._money.problem(amount)) or amount

    def _unit_problem(self, field: Field, unit: str) -> str | None:
        if field.is_money:
            return self._currency_problem(unit)
        if field.has_unit(unit):
            return None
        known = ", ".join(name for name in field.units or () if len(name) < 4)
        return f"not a number in a known unit ({known})"

    def _currency_problem(self, unit: str) -> str | None:
        codes = currencies_of(unit)
        if not codes:
            return f"'{printable(unit)}' is not a currency; write amounts in full, with no other words"
        if self._money is None or self._money.code in codes:
            return None
        return not_the_markets(unit, self._money)

    def _warn_of_assumptions(
        self, column: Column, field: Field, spellings: Mapping[Cell, Spelling | None]
    ) -> None:
        place = self._table.place(None, column)
        others: Iterable[str] = (text_of(cell) for cell, spelling in spellings.items() if spelling is None)
        if missing := next((text for text in others if in_ascii(text).lower() in MISSING), None):
            warn(place, f"'{missing}' is read as an empty cell")
        if any(spelling and not spelling.units for spelling in spellings.values()):
            self._warn_of_a_bare_number(column, field)

    def _warn_of_a_bare_number(self, column: Column, field: Field) -> None:
        unit = _UNIT_OF_ENDING.get(field.name.rpartition("_")[2])
        if unit and not column.unit:
            warn(self._table.place(None, column), f"no unit is given, so it is read as {unit}")


def _without_noise(amount: Decimal, places: int) -> Decimal:
    """A program that works in binary writes 74.98 as 74.980000000000004. Other amounts stay as they are."""
    _, digits, exponent = amount.as_tuple()
    if len(digits) < _DIGITS_OF_A_FLOAT or amount > MAX_AMOUNT_MINOR:
        return amount
    rounded = round(amount, places)
    is_a_float = len(digits) <= 17 or f"{float(amount):.{-int(exponent)}f}" == f"{amount:f}"
    return rounded if is_a_float and abs(amount - rounded) <= max(amount, Decimal(1000)) * _NOISE else amount

"""What a whole column of numbers settles for each of its cells: the decimal mark, the unit, the currency."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from math import isfinite

import numpy as np

from experiments.inputs.cells import units
from experiments.inputs.cells.columns import Number
from experiments.inputs.cells.grid import Cell, Cells, text_of
from experiments.inputs.cells.numbers import NOT_GIVEN, is_ambiguous, marks_shown, parse_number, split_unit
from experiments.inputs.reading import some
from experiments.inputs.tabular.headers import Header


class NumberColumns:
    def __init__(self, header: Header, cells: Mapping[str, Cells], separator: str) -> None:
        self.header, self.reading, self.cells, self.separator = header, header.reading, cells, separator

    def rule(self, column: str) -> Number:
        rule, match = self.header.layout[column].number, self.header.matches.get(column)
        assert rule is not None
        return replace(rule, factor=match.factor) if match and match.factor else rule

    def parser(self, column: str) -> Callable[[Cell], float]:
        rule, mark = self.rule(column), self._decimal_mark(column)
        if "$" in rule.unit.signs:
            self._check_currency(column)
        if rule.unit is units.SHARE and rule.factor != 1:
            self._check_percentages(column)
        if rule.default is not None and not isfinite(rule.default):
            for text in {cell for cell in self._written(column) if str(cell).lower() in NOT_GIVEN}:
                self._note(f"{text!r} under {column} is taken as blank")
        if (
            rule.unit is units.MINUTES
            and "min" not in (words := self.header.words(column))
            and rule.factor == 1
        ):
            if "hhmm" in words:
                return lambda cell: parse_number(
                    re.sub(r"^(\d+)(\d\d)$", r"\1:\2", text_of(cell)), rule, mark
                )
            self._check_minutes(column)
        return lambda cell: parse_number(cell, rule, mark)

    def _check_minutes(self, column: str) -> None:
        """Under a header without a unit, 1.5 may be hours and 0130 an hour and a half."""
        texts = [text for text in map(text_of, self._written(column)) if text.strip("0")]
        hours = texts and all(re.fullmatch(r"[1-4]|1?\d[.,]\d*[1-9]\d*", text) for text in texts)
        if column in self.header.found and (hours or any(re.fullmatch(r"0[1-9][0-5]\d", t) for t in texts)):
            message = f"values like {texts[0]} may not be minutes; end the header in (min), (h) or (hhmm)"
            self.header.refuse(column, message)

    def _note(self, text: str) -> None:
        self.reading.notes.append(f"{self.header.file}: {text}.")

    def _written(self, column: str) -> Sequence[Cell]:
        values = self.cells[column].values if column in self.cells else []
        return [] if isinstance(values, np.ndarray) else values

    @cached_property
    def _marks(self) -> dict[str, set[str]]:
        numeric = [column for column in self.cells if self.header.layout[column].number]
        return {column: marks_shown(self._written(column), self.rule(column)) for column in numeric}

    def _decimal_mark(self, column: str) -> str | None:
        """The mark for cells like 1,234: as the column shows, or the file, or the settings, or CSV custom."""
        rule = self.rule(column)
        example = next((cell for cell in self._written(column) if is_ambiguous(cell, rule)), None)
        if example is None:
            return None
        shown = self._marks[column] or set().union(*self._marks.values())
        if len(shown) == 1:
            return min(shown)
        if self.reading.settings.decimal is None and self.separator == "," and not shown:
            self._note(
                f"{example} in the {column} column is read with a point as the decimal mark and a comma for "
                'thousands; if it is the other way round, set case.decimal = ","'
            )
            return "."
        return self.reading.settings.decimal

    def _check_currency(self, column: str) -> None:
        rule, heading = self.rule(column), self.header.found.get(column)
        signs = {split_unit(text_of(cell), rule)[1] for cell in self._written(column)}
        found = {units.currency_of(sign) for sign in (*signs, heading.words if heading else "")} - {""}
        if len(found) > 1 and "$" in signs:  # it is also the sign of other dollars and of pesos
            found -= {"USD"} if found & {"CAD", "AUD", "NZD", "SGD", "HKD", "MXN"} else set()
        if len(found) > 1:
            self.header.refuse(
                column, f"the column mixes currencies ({some(sorted(found))}); convert them to one"
            )
        elif found:
            self.reading.currencies.setdefault(min(found), f"{self.header.file}, {column}")

    def _check_percentages(self, column: str) -> None:
        """A spreadsheet holds 40% as 0.4, whatever the header says."""
        bare = [text_of(cell).replace(",", ".") for cell in self._written(column) if "%" not in str(cell)]
        if any(text.strip("0.") for text in bare) and all(
            re.fullmatch(r"-?0?(\.\d*)?|1(\.0*)?", text) for text in bare
        ):
            self.header.refuse(
                column,
                "the header says percent, but no value is above 1, so they may be fractions; "
                "take the % out of the header, and write 40% as 0.4 or with its sign",
            )

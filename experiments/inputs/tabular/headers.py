"""Which header is which column, and what to tell the user where that is in doubt."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

from experiments.faults import Fault
from experiments.inputs.cells import shapes
from experiments.inputs.cells.clocks import WEEKDAYS
from experiments.inputs.cells.columns import MAYBE, Column, Layout, Match, fold
from experiments.inputs.cells.languages import day_initial
from experiments.inputs.cells.units import words_of
from experiments.inputs.reading import Reading, some


@dataclass(frozen=True)
class Heading:
    place: int
    text: str
    unit: str  # from a row of units
    sample: Sequence[str]  # distinct cells, without blanks

    @property
    def words(self) -> str:
        return words_of(f"{self.text} {self.unit}")

    def has_shape(self, column: Column) -> bool:
        return column.shape is None or column.shape(self.sample)


class Header:
    """Reports a missing column, and an ignored one that looks like a missing one, with the line to add."""

    def __init__(
        self, reading: Reading, layout: Layout, file: str, row: int | None, headings: list[Heading]
    ) -> None:
        self.reading, self.layout, self.file, self.row, self.headings = reading, layout, file, row, headings
        self.found: dict[str, Heading] = {}
        self.matches: dict[str, Match] = {}
        self.refused: set[str] = set()
        self._locate_weekdays()
        for column in sorted(layout.columns, key=lambda column: column.header is None):
            if column.name not in self.found:
                self._locate(column)

    @property
    def ignored(self) -> list[Heading]:
        used = {heading.place for heading in self.found.values()}
        return [heading for heading in self.headings if heading.place not in used]

    def text(self, column: str) -> str:
        return self.found[column].text if column in self.found else ""

    def words(self, column: str) -> str:
        return self.found[column].words if column in self.found else ""

    def refuse(self, column: str, message: str) -> None:
        """One fault for a column is enough."""
        if column not in self.refused:
            self.refused.add(column)
            self.reading.faults.append(Fault(message, self.file, self.row, column))

    def to_name(self, column: str, header: str = "its header") -> str:
        return self.reading.remedy(f"columns.{self.layout.name}.{column}", header)

    def to_default(self, column: str, value: str) -> str:
        return self.reading.remedy(f"defaults.{self.layout.name}.{column}", value)

    @property
    def scaled(self) -> bool:
        return any(match.factor != 1 for match in self.matches.values())

    def _locate_weekdays(self) -> None:
        """Seven columns side by side, known by their initials or numbers in any of several languages."""
        initials = "".join(day_initial(heading.text) or " " for heading in self.headings)
        run = re.search("(1234567|m[td][wm][td][fv][sz][sz]|lm[mx][jg]vsd|stqqssd)|smtwtfs", initials)
        if run and any(c.name == "monday" and c.header is None for c in self.layout.columns):
            days = WEEKDAYS if run[1] else (WEEKDAYS[-1], *WEEKDAYS[:-1])
            self.found |= zip(days, self.headings[run.start() :], strict=False)
            self.matches |= dict.fromkeys(days, Match(0))

    def _locate(self, column: Column) -> None:
        candidates = []
        for heading in self.headings if column.header else self.ignored:
            if match := column.match(heading.text, heading.unit):
                shaped = heading.has_shape(column)
                if match.rank != MAYBE or (shaped and column.needs in ("", *self.found)):
                    order = (not shaped, match.rank, fold(heading.text) != fold(column.name))
                    candidates.append((order, heading, match))
        if not candidates:
            if column.header:
                self.refuse(
                    column.name, f"case.columns names the header {column.header!r}, but {self._listing()}"
                )
            return
        best, heading, match = min(candidates, key=lambda candidate: candidate[0])
        self.found[column.name], self.matches[column.name] = heading, match
        rivals = [other for rank, other, _ in candidates if rank == best or other.words == heading.words]
        if any(other.sample != heading.sample for other in rivals):
            names = " and ".join(repr(other.text) for other in rivals)
            self.refuse(
                column.name, f"{names} both name this column; keep one, or {self.to_name(column.name)}"
            )
        elif match.factor is None:
            self.refuse(column.name, _in_another_unit(heading, column))

    def _listing(self) -> str:
        return f"the header has {some((heading.text for heading in self.headings if heading.text), 30)}"

    def lookalikes(self, column: Column) -> list[Heading]:
        """Ignored headers that are this column by their words and their cells."""
        return [
            heading
            for heading in (self.ignored if column.header is None else [])
            if (_is_slip(heading, column) or column.is_hinted(heading.words))
            and heading.sample
            and (heading.has_shape(column) or _in_minutes(heading, column))
        ]

    def check_absent(self, present: set[str]) -> None:
        for column in self.layout.columns:
            if column.name in self.found or not present.isdisjoint(column.unless):
                continue
            if not column.optional:
                self.refuse_missing(column.name)
            elif alike := self.lookalikes(column):
                slip = any(_is_slip(heading, column) for heading in alike)
                if slip and not column.maybe and column.name not in present:
                    self.refuse(column.name, self.doubt(column, alike))
                elif not self.layout.quiet:
                    self.reading.warnings.append(f"{self.file}: {self.doubt(column, alike)}.")

    def refuse_missing(self, name: str, otherwise: str = "") -> None:
        """`otherwise` is advice that holds only if no header looks like the column."""
        if alike := self.lookalikes(self.layout[name]):
            self.refuse(name, f"this column is missing, and {self.doubt(self.layout[name], alike)}")
        else:
            advice = otherwise or f"if one of them is {name}, {self.to_name(name)}"
            self.refuse(name, f"this column is missing; {self._listing()}; {advice}")

    def doubt(self, column: Column, alike: list[Heading]) -> str:
        names = some(repr(heading.text) for heading in alike)
        factor, unit = column.factor(alike[0].words), column.number and column.number.unit.name
        if len(alike) > 1:
            text = f"{names} are ignored but look like {column.name}; "
            text += f"if one is {'all of ' if column.number else ''}that, {self.to_name(column.name)}"
        elif factor is None:
            text = f"{names} is ignored but looks like {column.name}; {_in_another_unit(alike[0], column)}"
        else:
            in_unit = f", in {unit}" if unit and factor == 1 else ""
            text = f"{names} is ignored but looks like {column.name}; "
            text += f"if it is that{in_unit}, {self.to_name(column.name, alike[0].text)}"
        return f'{text} (if not, put "" for the header)' if column.optional else text

    def note(self) -> None:
        renamed = [
            f"{heading.text!r} as {name}{f' (times {factor:.6g})' if factor not in (1, None) else ''}"
            for name, heading in self.found.items()
            if (factor := self.matches[name].factor) != 1 or fold(heading.text) != fold(name)
        ]
        if renamed:
            self.reading.notes.append(f"{self.file}: read {', '.join(renamed)}.")
        unused = [
            repr(heading.text) if heading.text else f"column {heading.place + 1} (unnamed)"
            for heading in self.ignored
            if heading.text or heading.sample
        ]
        if unused and not self.layout.quiet:
            absent = [
                c.name for c in self.layout.columns if c.name not in self.found and not (c.maybe or c.unless)
            ]
            hint = f"; other columns that this table may have are {', '.join(absent)}" if absent else ""
            self.reading.notes.append(f"{self.file}: ignored {some(unused, 120)}{hint}.")


def _in_minutes(heading: Heading, column: Column) -> bool:
    return (
        column.shape is shapes.clocks
        and shapes.COUNTS(heading.sample)
        and heading.words.endswith(("min", "mins", "minutes"))
        and max(map(len, heading.sample)) > 2
    )


def _in_another_unit(heading: Heading, column: Column) -> str:
    unit = (column.number and column.number.unit.name) or "plain numbers"
    advice = f"{heading.text!r} seems to be in another unit; convert it to {unit}, and head it {column.name}"
    return f'{advice}, or say its period in the header, like "per year"' if "a week" in unit else advice


def _is_slip(heading: Heading, column: Column) -> bool:
    """A misspelling of the column's name, or its name with a remark that is not understood."""
    given, name = fold(heading.text), fold(column.name)
    if column.number and heading.text and column.match(re.sub(r"[(\[].*|%", "", heading.text)):
        return True
    slip = abs(len(given) - len(name)) <= 1 and SequenceMatcher(None, given, name).ratio() >= 0.8
    return given not in (name, "flights") and (slip or sorted(given) == sorted(name))

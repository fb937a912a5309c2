"""Tables in columns of text: their title, header row, row of units and rows."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from seisflow.core import limits
from seisflow.core.errors import InputError, warn
from seisflow.formats import headings, numbers, units
from seisflow.formats.text_table import TextTable

COMMENT = ("#", "%", "//", "!", "```")
#: The start of a cell that a spreadsheet would run, also behind apostrophes.
FORMULA = re.compile(r"'*[=+\-@\t\r]")
#: A spreadsheet's failed cell, which is no comment.
_FAILED = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|#+\s*[,;\t]\s*[-\d])")
#: A heading such as "Shot #", whose sign starts no comment.
_NUMBER_SIGN = re.compile(r"(?i)\b(shot|chan|channel|geophone|record|receiver|station|trace) #")
#: Numbers between spaces and then a remark, whose commas part no columns.
_REMARKED = re.compile(r"(?:[-+]?[\d.]+ +){2,}[^\W\d]")
#: A header row as the commands write it.
_WRITTEN = re.compile(r"[a-z]\w*(,[a-z]\w*)+")
#: The rows of numbers start within this many lines.
_PREAMBLE = 200
#: This many rows show how the columns are laid out.
_SAMPLE = 50


class _Line(NamedTuple):
    """A line that is not blank. `text` is the `whole` of it, less a comment at its end."""

    number: int
    text: str
    whole: str
    is_comment: bool

    @property
    def cells(self) -> list[str]:
        return _split(self.text, _delimiter(self.text))


def _unprotected(cell: str) -> str:
    """A cell without the apostrophe that keeps it from being a formula or a comment."""
    return cell[1:] if FORMULA.match(cell, 1) or cell.startswith(COMMENT, 1) else cell


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r"(?<=[^\s)\]])\s+(?=[(\[][^ ]*[)\]])", "", line.strip()).replace("\t", " ")
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split() if delimiter == " " else line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    if "'" in line:
        cells = [_unprotected(cell) if cell.startswith("'") else cell for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimiter(line: str) -> str:
    bare = re.sub(r'"[^"]*"', "q", line).strip()
    for delimiter in ";|":
        if delimiter in bare:
            return delimiter
    if _REMARKED.match(bare):
        return " "
    spaced_commas = re.search(r",\s|\s,\s", bare)
    if "\t" in bare and not spaced_commas:
        # Columns lined up by hand mix tabs with spaces, or use several tabs.
        return (
            " "
            if all(map(numbers.is_number, bare.split())) and "\t\t" not in bare and " " in bare
            else "\t"
        )
    decimal_commas = " " in bare and all(map(numbers.is_number, bare.split()))
    return "," if "," in bare and (spaced_commas or not decimal_commas) else " "


def _content_lines(text: str) -> Iterator[_Line]:
    for number, line in enumerate(text.split("\n"), 1):
        bare = line.strip().lstrip('"')
        if bare.startswith(COMMENT) and not _FAILED.match(bare):
            yield _Line(number, bare.lstrip("#%/! "), line, True)
        elif bare.strip(',;:|\t "-=_') and not bare.lower().startswith("sep="):
            kept = line
            if "#" in line and '"' not in line:
                kept = re.split(r"\s#(?![A-Z/0]+[!?]|N/A)", _NUMBER_SIGN.sub(r"\1#", line))[0]
            yield _Line(number, kept, line, False)


def _is_data(line: _Line) -> bool:
    cells = [cell for cell in line.cells if cell]
    count = sum(map(numbers.is_number, cells))
    if count and (_delimiter(line.text) != " " or 2 * count >= len(cells)):
        return True
    # A remark may follow the numbers.
    return sum(map(numbers.is_number, line.text.split()[:2])) == 2


def _is_units(line: _Line) -> bool:
    cells = [cell for cell in line.cells if not units.is_blank(cell)]
    sure = sum(units.is_unit(cell) or cell[0] + cell[-1] in ("()", "[]") for cell in cells)
    if line.is_comment:
        return 0 < sure == len(cells)
    return 0 < len(cells) <= 2 * sure and not any(map(numbers.is_number, cells))


@dataclass(frozen=True)
class _Vocabulary:
    """The names by which a header row is known. If it is `open`, any names will do."""

    words: set[str]
    open: bool

    def knows(self, heading: str) -> bool:
        name = headings.name_and_unit(heading[:200])[0]
        return headings.plain(name)[0] in self.words

    def hits(self, cells: Sequence[str]) -> int:
        return sum(map(self.knows, cells))

    def surely_heads(self, line: _Line) -> bool:
        cells = line.cells
        if line.is_comment or not cells or any(map(numbers.is_number, cells)):
            return False
        return self.hits(cells) >= 2

    def grouped(self, text: str, width: int) -> list[str]:
        """The headings in a line that has only spaces, some of which may lie inside headings."""
        words = _split(text, " ")
        lined_up = re.split(r"\s{2,}|\t", text.strip())
        if not width < len(words) <= limits.TABLE_COLUMNS:
            return words
        if len(lined_up) == width:
            return lined_up
        cells = words[:1]
        for word in words[1:]:
            if word.lower().rstrip(".") in headings.FILLERS or units.is_unit(word):
                cells[-1] += f" {word}"
            else:
                cells.append(word)
        for index in reversed(range(len(cells) - 1)):
            pair = " ".join(cells[index : index + 2])
            if len(cells) > width and self.knows(pair):
                cells[index : index + 2] = [pair]
        return cells

    def headings_in(self, line: _Line, width: int) -> list[str] | None:
        """The line's headings, if it is the header row of a table this wide."""
        spaced = _delimiter(line.text) == " "
        cells = self.grouped(line.text, width) if spaced else line.cells
        hits = self.hits(cells)
        if line.is_comment:
            fits = len(cells) == width and hits >= max(min(2, width), width / 2)
        elif self.open:
            fits = len(cells) == width or (len(cells) > width and not spaced)
        elif spaced:
            fits = hits > 0 and (len(cells) == width or 2 * hits > len(cells))
        else:
            fits = hits > 0 or any(headings.header_key(cell.lower()) for cell in cells[:_SAMPLE])
        return cells if fits else None


def _first_row(lines: list[_Line], vocabulary: _Vocabulary, name: str) -> int:
    """The index of the first row of numbers. A title such as "Line 5, 2024" is none."""
    top = [(index, line) for index, line in enumerate(lines[:_PREAMBLE]) if not line.is_comment]
    header = next((index for index, line in top if vocabulary.surely_heads(line)), -1)
    for index, line in top:
        if not _is_data(line):
            continue
        cells = line.cells
        if index < header:
            if sum(map(numbers.is_number, cells[:2])) == 2:
                raise InputError(
                    f"{name}, line {line.number}: a row stands above the header row on line "
                    f"{lines[header].number}; move it down, or start it with #"
                )
            continue
        numbered_title = index == 0 and re.fullmatch(r"\s*[^\W\d]{3,} +\d+\s*", line.text)
        if not numbered_title:
            return index
    raise InputError(f"{name} has no rows of numbers")


def _layout(rows: list[_Line]) -> tuple[str, int]:
    """The delimiter and the number of cells that most of these rows have."""
    delimiter = Counter(_delimiter(row.text) for row in rows).most_common(1)[0][0]
    widths = Counter(len(_split(row.text, delimiter)) for row in rows)
    return delimiter, widths.most_common(1)[0][0]


def _header_row(
    above: list[_Line], vocabulary: _Vocabulary, width: int
) -> tuple[int, list[str]] | None:
    """The index and cells of the last line over the numbers that names columns.

    A comment serves only if no other line does. Under a header row as the commands write it, lines
    without known names are rows of words.
    """
    if vocabulary.open and above and not above[0].is_comment and _WRITTEN.fullmatch(above[0].text):
        named = any(vocabulary.surely_heads(line) for line in above[1:])
        if not named and len(above[0].cells) >= width:
            return 0, above[0].cells
    for index in sorted(range(len(above)), key=lambda index: (above[index].is_comment, -index)):
        line = above[index]
        if not (index and _is_units(line)) and (cells := vocabulary.headings_in(line, width)):
            return index, cells
    return None


def _columns(cells: Sequence[str], name: str) -> dict[str, str]:
    """Each column's name, and its unit."""
    columns: dict[str, str] = {}
    for index, cell in enumerate(cells):
        column, unit = headings.name_and_unit(cell or f"column_{index + 1}")
        if column in columns:
            raise InputError(f"{name} has two columns named {column}")
        columns[column] = unit
    return columns


def _with_units(columns: dict[str, str], line: _Line, delimiter: str, name: str) -> dict[str, str]:
    """The columns with the units of a row of units. Between spaces, counts may have none."""
    given = [cell.strip("()[] ").lower() for cell in _split(line.text, delimiter)]
    takers = list(columns)
    if delimiter == " " and len(given) < len(columns):
        counts = {headings.find(key, columns, headings.ALIASES) for key in ("fldr", "tracf", "cdp")}
        takers = [column for column in columns if column not in (*counts, *headings.REMARKS)]
    where = f"{name}, line {line.number}"
    if len(given) > len(takers) or (delimiter == " " and len(given) < len(takers)):
        raise InputError(f"{where}: {len(given)} units for {len(columns)} columns; use - for none")
    stated = {c: unit for c, unit in zip(takers, given, strict=False) if not units.is_blank(unit)}
    for column, unit in stated.items():
        if columns[column] not in ("", unit):
            raise InputError(f"{where}: {column} is in {unit} here and in {columns[column]} above")
    return columns | stated


def _spaced_row(row: list[str], names: list[str], where: str) -> list[str]:
    """A row between spaces, whose last column may be a remark of any number of words, or none."""
    last = len(names) - 1
    if names[last] in headings.REMARKS and len(row) >= last:
        return [*row[:last], " ".join(row[last:])]
    extra = row[len(names) :]
    if extra and not (numbers.is_number(extra[0]) or units.is_unit(extra[0])):
        warn(f"{where}: {' '.join(extra)[:40]!r} is not used; start a remark with #")
        return row[: len(names)]
    return row


def _row(line: _Line, names: list[str], delimiter: str, name: str) -> list[str]:
    """A cell for each column."""
    row = _split(line.text, delimiter)
    if len(row) == len(names):
        return row
    where = f"{name}, line {line.number}"
    if delimiter == " ":
        row = _spaced_row(row, names, where)
    elif delimiter == "\t" and len(line.text.split()) == len(names):
        row = line.text.split()
    elif len(row) < len(_split(line.whole, delimiter)) <= len(names):
        row = _split(line.whole, delimiter)
    if len(row) > len(names) or (delimiter == " " and len(row) < len(names)):
        hint = "; with decimal commas, separate columns by semicolons" if delimiter == "," else ""
        raise InputError(f"{where}: {len(row)} values for {len(names)} columns{hint}")
    return row + [""] * (len(names) - len(row))


def _check_unheaded(
    titles: list[_Line], first: _Line, known: Sequence[str], order: Sequence[str], name: str
) -> None:
    """Raise InputError unless columns may go by their `order`, and name a title above them."""
    delimiter, width = _layout([first])
    title = titles[-1] if titles else None
    unknown = title and _delimiter(title.text) == delimiter != " " and len(title.cells) == width
    if not order or unknown:
        expected = ",".join(order or known[:6]) or "the column names"
        raise InputError(
            f"{name}, line {(title or first).number}: expected a header row such as {expected}"
        )
    if title:
        warn(
            f"{name}, line {title.number}: {title.text.strip()[:40]!r} is taken for a title, and "
            f"the columns for {','.join(order[:width])}; give a header row"
        )


def _tabulated(
    body: list[_Line], names: list[str], delimiter: str, name: str
) -> dict[str, list[str]]:
    rows = [_row(line, names, delimiter, name) for line in body]
    if not rows:
        raise InputError(f"{name} has no rows of numbers")
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))


def _uncommented(lines: list[_Line]) -> list[_Line]:
    return [line for line in lines if not line.is_comment]


def _without_repeats(lines: list[_Line], preamble: list[_Line]) -> list[_Line]:
    """The rows among these lines. Where files were joined, their first lines stand again."""
    repeats = {line.text.lower().replace(" ", "") for line in _uncommented(preamble)}
    rows = _uncommented(lines)
    return [line for line in rows if line.text.lower().replace(" ", "") not in repeats]


def parse(
    text: str, name: str, known: Sequence[str], order: Sequence[str], aliases: headings.Aliases
) -> TextTable:
    """Split text into a table. Below the header row, every line is a row or a comment."""
    lines = list(_content_lines(text))
    wanted = (*known, *order)
    vocabulary = _Vocabulary(headings.vocabulary(wanted or aliases, aliases), open=not wanted)
    start = _first_row(lines, vocabulary, name)
    sample = list(filter(_is_data, _uncommented(lines[start : start + _SAMPLE])))
    delimiter, width = _layout(sample)
    limits.check(width, limits.TABLE_COLUMNS, f"columns in {name}")

    header = _header_row(lines[:start], vocabulary, width)
    remarks = lines[: header[0] if header else start]
    if header is None:
        _check_unheaded(_uncommented(remarks), lines[start], known, order, name)
        columns = _columns(order[:width], name)
    else:
        index, cells = header
        remarks += [line for line in lines[index + 1 : start] if line.is_comment]
        start = index + 1
        columns = _columns(cells, name)
        own = _delimiter(lines[index].text)
        if width == 1 or own == ";":
            delimiter = own if len(cells) > 1 else ";"
    if delimiter == "\t" and any(len(_split(row.text, "\t")) > len(columns) for row in sample):
        delimiter = " "
    if header and _is_units(lines[start]):
        columns = _with_units(columns, lines[start], delimiter, name)
        start += 1

    body = _without_repeats(lines[start:], lines[:start])
    limits.check(len(body), limits.TABLE_ROWS, f"rows in {name}")
    return TextTable(
        name,
        _tabulated(body, list(columns), delimiter, name),
        columns,
        [line.number for line in body],
        delimiter,
        headed=header is not None,
        remarks="\n".join(line.whole[:200] for line in remarks),
        aliases=aliases,
    )

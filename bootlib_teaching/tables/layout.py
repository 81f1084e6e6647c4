"""Where the table lies among the rows: its title, header, body and footer."""

import re
from collections import Counter
from itertools import islice, pairwise

from bootlib_teaching.tables.cells import is_missing, is_number
from bootlib_teaching.tables.reading import Reading, Rows, check_size, listed, quoted

#: How many rows are searched for the header, and how many then show what a column holds.
_TOP = 40
_TOTAL = re.compile(
    r"(?i)((grand |sub-?)?totals?|sum|summe|gesamt|insgesamt|totaal|totale|suma|итого|合计|合計)"
    r"( *[:(].*)?"
)
_REMARK = re.compile(r"(?i)(source|note|quelle)s? ?:|©")
_SUMMARY = re.compile(r"(?i)(mean|average|avg|median|sd|st(d\.? ?)?dev|mittelwert|moyenne):?")


def arranged(rows: Rows, reading: Reading) -> tuple[dict[str, list[str]], list[int]]:
    """The cells of each column by its name, and the numbers of the rows that they come from."""
    if not rows:
        raise ValueError("The table is empty. Check that the file was saved, or the text pasted.")
    above = {number: rows.pop(number) for number in _titles(rows)}
    _drop_footer(rows, reading)
    first, top = next(iter(rows.items()))
    if len(rows) == 1 and len(top) > 1 and all(map(is_number, top)) and not reading.header:
        reading.notes.append("The one row of numbers was read as a column.")
        return {"column 1": top}, [first] * len(top)

    width = _width(rows, reading)
    for cells in rows.values():
        cells[width:] = [""] * (width - len(cells))
    has_header = _has_header(rows, reading) if reading.header is None else reading.header
    for number, cells in above.items():
        # In a single column, what follows a title at once may be a spoilt number.
        doubtful = not has_header or any(map(is_number, cells)) or width == first - number == 1
        (reading.warnings if doubtful else reading.notes).append(
            f"Row {number} ({_shown(cells)}) is above the table, and was left out."
            + f" To confirm that, pass {reading.cure('skip', above)}." * doubtful
        )
    if has_header:
        reading.header_row = first
        del rows[first]
        # A rule under the header, or a row of units that has none.
        if width > 1 and {*rows.get(first + 1, "?")} <= {"", "-", "--"}:
            reading.notes.append(f"Row {first + 1} has only dashes, and was left out.")
            reading.skip.add(first + 1)
            del rows[first + 1]
    else:
        reading.notes.append(f"Row {first} was read as data. If it names columns, use header=True.")
    if not rows:
        raise ValueError(f"There are no data below the header, row {first} ({_shown(top)}).")

    columns: dict[str, list[str]] = {}
    seen: Counter[str] = Counter()
    for j in range(width):
        cells, given = [row[j] for row in rows.values()], " ".join(top[j].split()) * has_header
        if given or any(cells):
            name = stem = given or f"column {len(columns) + 1}"
            while name in columns:
                seen[stem] += 1
                name = f"{stem} ({seen[stem] + 1})"
            if has_header and name != given:
                reading.notes.append(f"A blank or repeated name became {name!r}.")
            columns[name] = cells
    _refuse_totals(columns, [*rows], reading)
    _note_gaps([*rows], reading)
    return columns, [*rows]


def _shown(cells: list[str]) -> str:
    return quoted(", ".join(filter(None, cells)))


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _is_words(cells: list[str]) -> bool:
    return not any(is_number(cell) or is_missing(cell) for cell in cells if cell)


def _titles(rows: Rows) -> list[int]:
    """The rows above a header that is much wider, or is wider and follows a blank row."""
    top = list(islice(rows, _TOP))
    single = all(_filled(rows[number]) == 1 for number in top)
    start = widest = 0
    for i, (number, below) in enumerate(pairwise(top)):
        cells, apart = rows[number], i > 0 and number > top[i - 1] + 1
        count = _filled(cells)
        if single:
            if not _is_words(cells):
                break
            titled = apart or (i > 0 and "".join(rows[top[i - 1]]).count(" ") > 1)
            if titled and not _is_words(rows[below]) and not re.search(r"\b\d", "".join(cells)):
                start = i
        elif _is_words(cells):
            # A row that starts further right is a header whose first name is blank.
            indented = i > 0 and cells[0] and not rows[top[i - 1]][0]
            if count > widest if apart else count >= 2 * widest and not indented:
                start = i
        elif widest == 1 and count > 1 and all(_is_words(rows[n]) and rows[n][0] for n in top[:i]):
            start = i
        widest = max(widest, count)
    return top[:start]


def _drop_footer(rows: Rows, reading: Reading) -> None:
    """Remarks below a blank row, each alone in its row."""
    numbers, start = list(rows), None
    if _filled(rows[numbers[0]]) > 1:
        for i in range(len(numbers) - 1, 1, -1):
            if _filled(cells := rows[numbers[i]]) > 1 or not _is_words(cells):
                break
            if numbers[i] > numbers[i - 1] + 1:
                start = i
    if start:
        footer = numbers[start:]
        reading.warnings.append(
            f"The text below the table ({_shown(rows[footer[0]])}) was left out. To confirm "
            f"that, pass {reading.cure('skip', footer)}."
        )
        for number in footer:
            del rows[number]


def _width(rows: Rows, reading: Reading) -> int:
    """The number of columns. In text, a row with more or fewer may have its cells out of place."""
    ends = {n: max(j for j, cell in enumerate(row, 1) if cell) for n, row in rows.items()}
    width, first = max(ends.values()), next(iter(rows))
    check_size(cells=width * len(rows))
    if reading.separator is not None:
        size = len(rows[first])
        needed = min(size, width)
        if odd := [n for n, row in rows.items() if len(row) < needed or ends[n] > size]:
            spare = [first] if 2 * len(odd) > len(rows) else odd
            raise ValueError(
                f"Row {odd[0]} ({_shown(rows[odd[0]])}) has {len(rows[odd[0]])} cell(s), but row "
                f"{first} has {size}, when split at {reading.separator!r}. Correct {listed(odd)} "
                "(a number with a comma may need quotation marks), "
                f"leave rows out as in {reading.cure('skip', spare)}, "
                "or give another separator= ('' for a single column)."
            )
    return width


def _has_header(rows: Rows, reading: Reading) -> bool:
    """Judge by what the first row has at the head of the columns of numbers."""
    (first, top), *body = islice(rows.items(), _TOP)
    heads, odd = [], False
    for j, head in enumerate(top):
        known = [r[j] for _, r in body if not is_missing(r[j]) and r[j] not in reading.missing]
        if is_number(head) or 2 * sum(map(is_number, known)) >= max(len(known), 1):
            heads.append(head)
            years = [bool(re.fullmatch(r"(19|20)\d\d", cell)) for cell in (head, *known)]
            odd |= years[0] and not any(years[1:]) and len(top) > 1
    numbers = [head for head in heads if is_number(head)]
    words = [head for head in heads if head not in reading.missing and _is_words([head]) and head]
    # 24h may be a name, or a spoilt number.
    if not heads or (not numbers and not all(re.match(r"[<>~≈ ]*\d", word) for word in words)):
        return True
    counting = len(numbers) > 2 and numbers == [str(i + 1) for i in range(len(numbers))]
    if any(heads) and not (words or odd or (counting and body)):
        return False
    raise ValueError(
        f"Row {first} ({_shown(top)}) may hold the columns' names, or data. Pass header=True for "
        "names, or header=False for data."
    )


def _refuse_totals(columns: dict[str, list[str]], numbers: list[int], reading: Reading) -> None:
    for name, cells in columns.items():
        # "Average" is also a common rating, so it counts only if it is new at the foot.
        foot = {cell for cell in cells[-6:] if _SUMMARY.fullmatch(cell) and cells.count(cell) == 1}
        found = [i for i, cell in enumerate(cells) if _TOTAL.fullmatch(cell)]
        if cells is next(iter(columns.values())):
            foot |= set(filter(_REMARK.match, cells[-6:]))
        found += [i for i in range(len(cells))[-6:] if cells[i] in foot]
        if found and name not in reading.text:
            rows = sorted(numbers[i] for i in found)
            raise ValueError(
                f"Row {numbers[found[0]]} ({quoted(cells[found[0]])}) looks like a summary or a "
                f"remark. Leave it out with {reading.cure('skip', rows)}, or if it is a case like "
                f"the rest, pass {reading.cure('text', [name])}."
            )


def _note_gaps(numbers: list[int], reading: Reading) -> None:
    blank = sorted({*range(numbers[0], numbers[-1])} - {*numbers} - reading.skip)
    if blank:
        reading.notes.append(f"Blank, and left out: {listed(blank)}.")
    if blank and len(numbers) > 3 and blank[0] > numbers[-2]:
        reading.warnings.append(
            f"Row {numbers[-1]} stands apart from the rest. It was kept; if it is a summary, pass "
            f"{reading.cure('skip', numbers[-1:])}."
        )

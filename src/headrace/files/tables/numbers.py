"""Numbers with either decimal mark, and with whatever a spreadsheet puts around them."""

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headrace.case.base import Flags, Floats
from headrace.case.errors import InputError
from headrace.case.findings import MOST_OF_A_KIND, Findings, first_few
from headrace.case.names import quoted
from headrace.files.tables.table import Table, Texts, flags, matches

GREATEST = 1e12
"""Beyond any price or flow, and short of what a solver takes for infinity."""

NO_VALUE = r"^(|-+|–|—|\.|\?|n/?[ae]|n\.[ad]\.?|nan|null|none|#n/?[av]|lücke)$"
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$"
_NUMBER = r"^[-−+('€ ]*[.,]?\d[\d\s\x{a0}\x{202f}.,'’e+)-]*(€|eur\S*|m[3³]/s|mw)?$"
_CLEANING = (
    (r"^'|^=\"|\"$", ""),
    (r"[−–‑]", "-"),
    (r"(?i)[\s\x{a0}\x{202f}]*(€|eur)(/mwh)?[\s\x{a0}\x{202f}]*", ""),
    (r"(?i)[\s\x{a0}\x{202f}]*(m[3³]/s|mw)$", ""),
    # Twice, as neighbouring groups share a digit.
    *[(r"(\d)[ '’\x{a0}\x{202f}\x{2009}](\d{3})\b", r"\1\2")] * 2,
    (r"^\((.*)\)$|^([\d.,]+)-$", r"-\1\2"),
    (r"^([-+]) +", r"\1"),
)


def holds_numbers(cells: Texts) -> bool:
    """Whether most cells that have a value are numbers."""
    return bool(matches(cells, _NUMBER).sum() > (~matches(cells, NO_VALUE)).sum() / 2)


def holds_text(cells: Texts) -> bool:
    """Whether a column holds words or dates, as against numbers or nothing."""
    dates = matches(cells, r"^\d+-\d+-\d+$|^\d\d?\.\d\d?\.\d{2,4}$").any()
    return bool(dates or not (holds_numbers(cells) or matches(cells, NO_VALUE).all()))


def read_numbers(table: Table, columns: Sequence[int], findings: Findings) -> Floats:
    """Columns by rows; NaN where a cell has no value."""

    def place(cell: int) -> str:
        column, row = divmod(cell, len(table))
        return f"{table.place(row)}, column {quoted(table.header[columns[column]])}"

    cells = pa.concat_arrays([table.columns[column] for column in columns])
    return parse_numbers(cells, table, place, findings).reshape(len(columns), len(table))


def parse_numbers(
    cells: Texts, table: Table, place: Callable[[int], str], findings: Findings
) -> Floats:
    """All cells are judged together, as one of them may show which mark is the decimal one.

    If none does, it is the comma between semicolons and the point elsewhere. The other mark is
    taken, with a warning, only if every value has it and commas do not part the cells.
    """

    def refuse(wrong: Flags, cause: str) -> None:
        if wrong.any():
            first = np.flatnonzero(wrong)[:MOST_OF_A_KIND].tolist()
            problems = [f"{place(at)}: {quoted(cells[at].as_py())} {cause}" for at in first]
            raise InputError(*first_few(problems, table.path, int(wrong.sum())))

    values = None if table.delimiter == ";" else _plain(cells)
    if values is None:
        texts = _cleaned(cells)
        points, commas = _grouped(texts, ".", ","), _grouped(texts, ",", ".")
        for mark, grouped in ((".", points), (",", commas)):
            unsure = matches(texts, rf"^[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$")
            verdict = _parts_thousands(texts, unsure, mark, table, findings)
            if verdict is None:
                refuse(unsure, "may have decimals or thousands. Write no thousands separator.")
            grouped[unsure] = verdict
        texts = pc.if_else(points, pc.replace_substring(texts, ".", ""), texts)
        texts = pc.if_else(commas, pc.replace_substring(texts, ",", ""), texts)
        texts = pc.replace_substring(texts, ",", ".")
        empty = matches(cells, NO_VALUE)
        refuse(~empty & ~matches(texts, _PLAIN), "is not a number. Correct it.")
        values = _floats(pc.if_else(empty, "nan", texts))
    refuse(np.abs(values) > GREATEST, f"is not a number within ±{GREATEST:g}. Correct it.")
    return values


def _floats(texts: Texts) -> Floats:
    return texts.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)


def _plain(cells: Texts) -> Floats | None:
    try:
        return _floats(pc.if_else(pc.equal(cells, ""), "nan", cells))
    except pa.ArrowInvalid:
        return None


def _cleaned(cells: Texts) -> Texts:
    unusual = ~matches(cells, r"^-?[\d.,]*$")
    texts = cells.filter(unusual)
    for pattern, replacement in _CLEANING:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return pc.replace_with_mask(cells, pa.array(unusual), texts)


def _grouped(texts: Texts, mark: str, decimal: str) -> Flags:
    """The cells in which `mark` could part thousands."""
    return matches(texts, rf"^[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([{decimal}]\d*)?$")


def _parts_thousands(
    texts: Texts, unsure: Flags, mark: str, table: Table, findings: Findings
) -> bool | None:
    """Whether cells such as 1.234 are above a thousand; None if nothing in the file tells."""
    if not unsure.any():
        return False
    other = "," if mark == "." else "."
    sure = texts.filter(~matches(texts, r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"))
    is_decimal, other_is_decimal = (
        matches(sure, rf"^[-+]?[\d{second}]*[{first}]\d+(e[-+]?\d+)?$").any()
        for first, second in ((mark, other), (other, mark))
    )
    if is_decimal or other_is_decimal:
        return None if is_decimal and other_is_decimal else bool(other_is_decimal)
    if mark == ("," if table.delimiter == ";" else "."):
        return False
    # Three decimals on every value are a format; beside whole numbers they may be thousands.
    if table.delimiter == "," or matches(sure, r"^[-+]?[1-9]").any():
        return None
    example = texts.filter(unsure)[0].as_py()
    if flags(pc.match_substring(texts, other)).any():
        return None
    findings.doubts.append(
        f"{table.path}: the {mark!r} in {example} is read as the decimal mark. "
        "If it parts thousands, write the numbers without it."
    )
    return False

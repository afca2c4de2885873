"""The effect of each failure mode."""

import re

from safety_analysis.fmeda.reading.keywords import CROSS, EFFECT_WORDS, NO, YES, keyword
from safety_analysis.fmeda.reading.parts import Parts
from safety_analysis.fmeda.worksheet import Effect
from safety_analysis.inputs.table.grid import Line, quoted, text_of
from safety_analysis.inputs.table.table import Table

_ASKS_IF_DANGEROUS = re.compile(r"danger|unsafe|violat|위험|영향", re.IGNORECASE)
_ASKS_IF_SAFE = re.compile(
    r"\bsafe\b|no.?effect|\bno[nt]?.?(danger|violat)|harmless"
    r"|^안전( ?고장)?( ?여부)?\W*$|(영향|위험) ?없|비위험|무영향",
    re.IGNORECASE,
)
_REVERSED_LEGEND = re.compile(
    r"(?<!\w)([o○◯] ?[:=] ?(safe\b|안전(?! ?(관련|기능|영향|에)))"
    r"|[x×] ?[:=] ?(danger\w*|unsafe|위험(?! ?(없|하지|아))))",
    re.IGNORECASE,
)


def read_effects(parts: Parts) -> list[Effect]:
    table = parts.table
    lines = [entry.line for entry in parts.entries]
    words = [keyword(table.text(line, "effect")) for line in lines]
    if "o" in words:
        _refuse_reversed_legend(table, lines[words.index("o")])
    marks = _marks(table, has_circles="o" in words)
    for line, word in zip(lines, words, strict=True):
        if word not in EFFECT_WORDS and word not in marks:
            raise table.error(line, "effect", _why_not(table, line))
    if CROSS in words:
        cause = (
            "O is read as dangerous and X as safe; write 'no effect' where X means that, since it lowers SFF"
        )
        table.warn("effects", cause, lines[words.index(CROSS)], "effect")
    elif denials := [line for line, word in zip(lines, words, strict=True) if word in NO]:
        said = quoted(table.text(denials[0], "effect"))
        cause = f"{said} is read as safe; write 'no effect' where it means that, since it lowers SFF"
        table.warn("effects", cause, denials[0], "effect")
    return [EFFECT_WORDS.get(word) or marks[word] for word in words]


def _refuse_reversed_legend(table: Table, first: Line) -> None:
    legends = (*table.header.above, *table.header.lines, *table.body.notes)
    for line in legends:
        if found := _REVERSED_LEGEND.search(" ".join(map(text_of, line.cells))):
            cause = f"O usually means dangerous, but row {line.row} says {quoted(found[0])}"
            raise table.error(first, "effect", f"{cause}; write safe and dangerous in place of O and X")


def _marks(table: Table, has_circles: bool) -> dict[str, Effect]:
    """O, X, yes and no answer the header's question, so they count only where that is clear."""
    title = table.matches["effect"].heading.title
    if _ASKS_IF_SAFE.search(title):
        return {}
    marks = {"o": Effect.DANGEROUS, CROSS: Effect.SAFE} if has_circles else {}
    if _ASKS_IF_DANGEROUS.search(title):
        marks |= dict.fromkeys(YES, Effect.DANGEROUS) | dict.fromkeys(NO, Effect.SAFE)
    return marks


def _why_not(table: Table, line: Line) -> str:
    text = table.text(line, "effect")
    if not text:
        return "is empty; write safe, dangerous or no effect"
    advice = "if another column says that, give --column effect=HEADER"
    return f"{quoted(text)} is not safe, dangerous or no effect; {advice}"

"""The safety functions that need each part."""

import re

from safety_analysis.fmeda.reading.keywords import CROSS, NO, YES, keyword
from safety_analysis.fmeda.reading.parts import Parts
from safety_analysis.inputs.table.grid import quoted
from safety_analysis.inputs.table.schema import key

_MARKS = YES | NO | {CROSS}
_OTHER_SEPARATORS = re.compile(r"[,/+&|]| and ")


def read_safety_functions(parts: Parts) -> list[tuple[str, ...]]:
    """Refuses a name that seems to mean another, since its rows would be missing from that one's totals."""
    named = [_names(text) for text in parts.texts("safety_functions")]
    spellings = {key(name): name for names in reversed(named) for name in reversed(names)}
    for entry, names in zip(parts.entries, named, strict=True):
        for name in names:
            if keyword(name) in _MARKS and not name.isdigit():
                advice = "if the column says whether a mode is dangerous, give --column effect=HEADER"
                cause = f"{quoted(name)} names no function; {advice}, or else --column safety_functions="
                raise parts.table.error(entry.line, "safety_functions", cause)
            for piece in filter(key, (name, *_OTHER_SEPARATORS.split(name))):
                if (other := spellings.get(key(piece), name)) != name:
                    advice = "spell each function one way, and put ';' between them"
                    cause = f"{quoted(name)} would be another function than {quoted(other)}; {advice}"
                    raise parts.table.error(entry.line, "safety_functions", cause)
    return named


def _names(text: str) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(name.strip() for name in text.split(";") if name.strip(" -")))
    return () if "all" in map(str.casefold, names) else names

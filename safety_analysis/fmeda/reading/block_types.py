"""Whether a block is an element of type A or B."""

from typing import get_args

from safety_analysis.fmeda.reading.columns import BLOCK_TYPE
from safety_analysis.fmeda.reading.parts import Parts
from safety_analysis.fmeda.sil import ElementType
from safety_analysis.inputs.table.grid import quoted

_TYPES: dict[str, ElementType | None] = {"": None} | {name: name for name in get_args(ElementType)}


def read_block_types(parts: Parts) -> list[ElementType | None]:
    types = []
    for entry in parts.entries:
        text = parts.table.text(entry.line, BLOCK_TYPE.name)
        if text.upper() not in _TYPES:
            raise parts.table.error(entry.line, BLOCK_TYPE.name, f"{quoted(text)} is neither A nor B")
        types.append(_TYPES[text.upper()])
    return types

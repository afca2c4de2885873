"""What a design says of its worksheet's rows: the types of their blocks, and which are excluded."""

from collections.abc import Sequence
from dataclasses import replace

from fault_injection.experiment import row_key
from safety_analysis.fmeda.elements import element_name
from safety_analysis.fmeda.reader import read_worksheet
from safety_analysis.fmeda.sil import ElementType
from safety_analysis.fmeda.worksheet import Row
from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.toml_file import unknown_name
from sim.design.design import Design, load_design


def typed_rows(design: Design, rows: Sequence[Row]) -> list[Row]:
    """A row that the worksheet calls type B stays so: the design may only have inherited its A."""
    is_stated = design.element_types or any(row.block_type for row in rows)
    types = design.element_types if is_stated else _types_of_bundled_blocks(rows)
    return [
        row
        if row.block_type == "B"
        else replace(row, block_type=types.get(element_name(row), row.block_type))
        for row in rows
    ]


def check_row_names(design: Design, rows: Sequence[Row]) -> None:
    """A design may inherit the types of bundled blocks that its own worksheet lacks."""
    blocks = list(dict.fromkeys(map(element_name, rows)))
    inherited = load_design("improved").element_types
    for name in design.element_types:
        if name not in blocks and name not in inherited:
            raise InputError(unknown_name("block", name, blocks), design.name, "element_types")
    keys = list(dict.fromkeys(map(row_key, rows)))
    for key in design.single_faults.exclusions:
        if key not in keys:
            raise InputError(unknown_name("row", key, keys), design.name, "single_faults.exclusions")


def _types_of_bundled_blocks(rows: Sequence[Row]) -> dict[str, ElementType]:
    """Of those with only bundled parts, so that a copy from before designs had types keeps its verdict."""
    bundled = load_design("improved")
    known = {(row.part, row.function) for row in read_worksheet(bundled.worksheet).rows}
    altered = {row.block for row in rows if (row.part, row.function) not in known}
    return {block: kind for block, kind in bundled.element_types.items() if block not in altered}

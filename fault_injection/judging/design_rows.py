"""What a design says of its worksheet's rows: which it has, the types of their blocks, and exclusions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from fault_injection.experiment import row_key
from safety_analysis.fmeda.elements import element_name
from safety_analysis.fmeda.reader import read_worksheet
from safety_analysis.fmeda.sil import ElementType
from safety_analysis.fmeda.worksheet import Row
from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.toml_file import unknown_name
from sim.design.design import Design
from sim.design.fault_models import bundled_design, fault_models, stand_ins
from sim.design.faults import FaultModel

_OF_THE_BRAKE_RELAY = {"brake", "brake_released"}


class FittedRows(NamedTuple):
    rows: tuple[Row, ...]
    left_out: list[str]
    """As `REF:MODE`, the rows of parts that the design's wiring lacks."""
    added: list[str]
    """For its own switches, with assumed rates."""


def fitted_rows(design: Design, listed: Sequence[Row]) -> FittedRows:
    """The worksheet of the hardware that the design describes."""
    models, keys = fault_models(design), dict.fromkeys(map(row_key, listed))
    left_out = [key for key in keys if design.faults.get(key) and not models[key]]
    added = [row for row in _stand_in_rows(design) if row_key(row) not in keys]
    kept = [row for row in (*listed, *added) if row_key(row) not in left_out]
    rows = tuple(_as_fitted(row, models.get(row_key(row), ()), design) for row in kept)
    struck = {site for row in rows for model in models.get(row_key(row), ()) for site in model.site}
    for name in design.switches:
        if name not in struck:
            cause = "has faults in [faults], but the worksheet has none of their rows"
            raise InputError(cause, design.name, f"switches.{name}")
    return FittedRows(rows, left_out, list(map(row_key, added)))


def _stand_in_rows(design: Design) -> Iterator[Row]:
    for key, (switch, part, like) in stand_ins(design).items():
        row = next(row for row in read_worksheet(bundled_design().worksheet).rows if row_key(row) == like)
        yield replace(row, ref=key.partition(":")[0], function=f"{switch} {part}", safety_functions=(switch,))


def _as_fitted(row: Row, models: Sequence[FaultModel], design: Design) -> Row:
    """A row that lists its functions also serves each own switch that depends on what it strikes."""
    sites = {site for model in models for site in model.site}
    served = [
        name
        for name, switch in design.switches.items()
        if name in sites or (switch.aux_brake and sites & _OF_THE_BRAKE_RELAY)
    ]
    functions = tuple(dict.fromkeys((*row.safety_functions, *served))) if row.safety_functions else ()
    return replace(row, shared=design.shares(row.block, row.shared), safety_functions=functions)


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
    inherited = bundled_design().element_types
    for name in design.element_types:
        if name not in blocks and name not in inherited:
            raise InputError(unknown_name("block", name, blocks), design.name, "element_types")
    keys = list(dict.fromkeys(map(row_key, rows)))
    for key in design.single_faults.exclusions:
        if key not in keys:
            raise InputError(unknown_name("row", key, keys), design.name, "single_faults.exclusions")


def _types_of_bundled_blocks(rows: Sequence[Row]) -> dict[str, ElementType]:
    """Of those with only bundled parts, so that a copy from before designs had types keeps its verdict."""
    bundled = bundled_design()
    known = {(row.part, row.function) for row in read_worksheet(bundled.worksheet).rows}
    altered = {row.block for row in rows if (row.part, row.function) not in known}
    return {block: kind for block, kind in bundled.element_types.items() if block not in altered}

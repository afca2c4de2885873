"""Reading a risk model, checked all the way through."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.toml_file import read_toml, validate
from safety_analysis.risk.model import RiskModel
from safety_analysis.risk.structure import build_structure

BUNDLED = Path(__file__).parent / "bundled"
FORMAT = 1


def load_model(path: Path) -> RiskModel:
    return checked_model({"name": path.stem, **read_toml(path, FORMAT)}, path)


def ship_model() -> RiskModel:
    return load_model(BUNDLED / "ship.toml")


def checked_model(document: Mapping[str, Any], path: Path | None = None) -> RiskModel:
    """The tables of a model file as a model whose names all resolve."""
    model = validate(RiskModel, document, path)
    try:
        build_structure(model)
    except InputError as error:
        raise InputError(error.cause, path, error.place) from None
    return model

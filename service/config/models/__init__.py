"""Model files: the TOML that `alphacut reliability` solves and a class's `model` names."""

from pathlib import Path

from prognostics import InputError
from service.config.base import suggestion
from service.config.files import read_toml, validate
from service.config.models.belief import BeliefFile
from service.config.models.common import LifeModelFile
from service.config.models.growth import FittedFile, GammaFile, ParisFile
from service.config.models.pdmp import PdmpFile

__all__ = [
    "BeliefFile",
    "FittedFile",
    "LifeModelFile",
    "ModelFile",
    "PdmpFile",
    "load_model_file",
]

ModelFile = ParisFile | GammaFile | FittedFile | PdmpFile | BeliefFile

_KINDS: dict[str, type[ModelFile]] = {
    "paris": ParisFile,
    "gamma": GammaFile,
    "pdmp": PdmpFile,
    "belief": BeliefFile,
}


def load_model_file(path: Path) -> ModelFile:
    document = read_toml(path)
    kind = document.get("kind")
    if kind is None:
        raise InputError(f"{path}: kind: a reliability model needs one of {', '.join(_KINDS)}")
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InputError(f"{path}: kind: unknown kind {kind!r}; {suggestion(str(kind), _KINDS)}")
    if "library" in document and kind in ("paris", "gamma"):
        return validate(document, FittedFile, path)
    return validate(document, _KINDS[kind], path)

"""Libraries that only some settings need, and that `screen-trex[formats]` brings."""

from importlib import import_module
from types import ModuleType

from .errors import UserError


def require_extra(module: str, purpose: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise UserError(
            f"{purpose} needs the package {module.partition('.')[0]}. "
            "Install it with pip install 'screen-trex[formats]'."
        ) from None

"""What a reader took a file to mean, so that no guess is a silent one."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType

from gossipd.errors import InputError

EXTRA = "pip install 'gossipd[files]'"


def as_flag(name: str, value: str = "") -> str:
    return f"--{name.replace('_', '-')} {value}".strip()


@dataclass(frozen=True)
class Notes:
    option: Callable[..., str] = as_flag
    """Spells an option, and any value, as the user would type it."""
    taken: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


def library(name: str, purpose: str) -> ModuleType:
    """One that is too heavy for a node, and so is loaded only for the file that needs it."""
    try:
        return import_module(name)
    except ImportError:
        raise InputError(f"{purpose} needs {name}; install it with {EXTRA}") from None

"""Loads a researcher's algorithm from their own file, and points at the line where it fails."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from gossipd.errors import InputError
from gossipd.formats.text import read_text
from gossipd.lab.own import METHODS, Algorithm

_MAX_BYTES = 1024 * 1024


def names_a_file(text: str) -> bool:
    """Whether it is FILE.py or FILE.py:CLASS."""
    return any(part.lower().endswith(".py") for part in (text, text.rpartition(":")[0]))


class OwnFiles:
    """Runs each file once, with its folder on the path, as Python runs a script."""

    def __init__(self) -> None:
        self._modules: dict[str, ModuleType] = {}

    def load(self, text: str) -> type[Algorithm]:
        file, _, name = (text, "", "") if text.lower().endswith(".py") else text.rpartition(":")
        module = self._modules.get(file) or self._run(file)
        classes = {key: each for key, each in vars(module).items() if isinstance(each, type)}
        if name in classes:
            return classes[name]
        own = {key: each for key, each in classes.items() if each.__module__ == module.__name__}
        # A class that lacks one method is better refused for that than not found.
        for enough in all, any:
            if found := [key for key in own if enough(hasattr(own[key], m) for m in METHODS)]:
                break
        else:
            raise InputError(f"{file} has no class with the methods start, exchange and estimate")
        if name or len(found) > 1:
            problem = f"no class {name}" if name else "several algorithms"
            choices = " or ".join(f"{file}:{key}" for key in found)
            raise InputError(f"{file} has {problem}; give {choices}")
        return own[found[0]]

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """An exception that came through one of the files becomes a line that says where."""
        try:
            yield
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            for frame in reversed(frames):
                if frame.filename in self._modules:
                    where = f"{frame.filename}, line {frame.lineno}, in {frame.name}"
                    raise InputError(f"{where}: {type(error).__name__}: {error}") from error
            raise

    def _run(self, file: str) -> ModuleType:
        source = read_text(Path(file), "algorithm file", max_bytes=_MAX_BYTES)
        try:
            code = compile(source, file, "exec", dont_inherit=True)
        except (SyntaxError, ValueError) as error:
            raise InputError(f"{file} is not valid Python: {error}") from error
        module = ModuleType(f"_gossipd_algorithm_{len(self._modules)}")
        module.__file__ = file
        self._modules[file] = sys.modules[module.__name__] = module  # where dataclasses look
        sys.path.append(str(Path(file).resolve().parent))
        with self.blamed():
            exec(code, vars(module))
        return module

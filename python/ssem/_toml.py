"""Python values as the text of a problem file."""

import json
import numbers
import os
from collections.abc import Mapping

import numpy as np


def text(string: str) -> str:
    return json.dumps(string, ensure_ascii=False).replace("\x7f", "\\u007f")


def key(name: object) -> str:
    if not isinstance(name, str):
        raise TypeError(f"a key is a string, not {name!r}")
    return name if name.isascii() and name.isidentifier() else text(name)


def value(item: object) -> str:
    """One value, on one line."""
    if isinstance(item, np.ndarray | np.generic):
        item = item.tolist()
    if isinstance(item, bool):
        return "true" if item else "false"
    if isinstance(item, numbers.Real):
        return repr(float(item)).removesuffix(".0")
    if isinstance(item, str | os.PathLike):
        return text(os.fspath(item))
    if isinstance(item, Mapping):
        return "{ " + ", ".join(assignments(item)) + " }"
    if isinstance(item, list | tuple | range):
        return "[" + ", ".join(map(value, item)) + "]"
    if callable(item):
        raise TypeError("a function can only be a value of `parameters`: put it there, and use its name here")
    raise TypeError(f"a problem holds real numbers, strings, lists and dictionaries, not {type(item).__name__}")


def assignments(table: Mapping[str, object]) -> list[str]:
    return [f"{key(name)} = {value(item)}" for name, item in table.items() if item is not None]


def document(tables: Mapping[str, object]) -> str:
    """A whole file, with a line for each entry, so that an error shows just the one at fault."""
    lines = []
    for name, table in tables.items():
        if isinstance(table, Mapping):
            lines += [f"{name}.{line}" for line in assignments(table)] or [f"{name} = {{}}"]
        elif isinstance(table, list | tuple):
            lines += [f"{name} = [", *(f"  {value(entry)}," for entry in table), "]"]
        elif table is not None:
            lines.append(f"{name} = {value(table)}")
    return "\n".join(lines)

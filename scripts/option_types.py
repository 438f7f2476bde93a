"""Writes python/gridpact/_options.py from the flags that the installed package declares.

python scripts/option_types.py [--check]
"""

import json
import sys
from pathlib import Path
from typing import Any

from gridpact import _native

TARGET = Path(__file__).resolve().parents[1] / "python" / "gridpact" / "_options.py"
HEAD = '''"""Each command's keywords, for type checkers. scripts/option_types.py writes this file."""

from collections.abc import Iterable
from datetime import timedelta
from os import PathLike
from typing import Literal, TypeAlias, TypeVar

from typing_extensions import Required, TypedDict

T = TypeVar("T")
Many: TypeAlias = T | Iterable[T] | str
"""One value, several, or a list as the command line takes it, such as `"2..8:2"`."""
Text: TypeAlias = str | float | timedelta
Path: TypeAlias = str | PathLike[str]
'''
KINDS = {"bool": "bool", "int": "int", "float": "float", "path": "Path", "text": "Text"}


def module() -> str:
    """The text of the file."""
    aliases: dict[str, str] = {}

    def annotation(name: str, option: dict[str, Any]) -> str:
        kind = KINDS[option["kind"]]
        if option["choices"]:
            kind = name.title().replace("_", "")
            choices = "".join(f'    "{choice}",\n' for choice in option["choices"])
            aliases[kind] = f"{kind}: TypeAlias = Literal[\n{choices}]\n"
        kind = f"Many[{kind}]" if option["is_list"] else kind
        return f"Required[{kind}]" if option["is_required"] else f"{kind} | None"

    classes = ""
    for command, options in json.loads(_native.declared()).items():
        classes += f"\n\nclass {command.title()}Options(TypedDict, total=False):\n"
        classes += "".join(f"    {name}: {annotation(name, o)}\n" for name, o in options.items())
    return HEAD + "".join(aliases.values()) + classes


if __name__ == "__main__":
    if sys.argv[1:] != ["--check"]:
        TARGET.write_text(module(), encoding="utf-8")
    elif TARGET.read_text(encoding="utf-8") != module():
        sys.exit(f"{TARGET} is out of date: install the package, and run scripts/option_types.py")

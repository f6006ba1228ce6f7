#!/usr/bin/env python3
"""Check the layout of the source: which way includes point, that names are unique, and first lines."""
import re
import subprocess
import sys
from pathlib import Path, PurePosixPath
from typing import Iterator, Optional

RUNTIME, COMMAND = "harness/runtime/", "harness/command/"

# Lowest first. A file may include only from its own layer and those before it in its wing.
WINGS = [
    [
        "harness/protocol",
        *(RUNTIME + name for name in ["base", "scheduler", "sanitizer", "carrier", "world"]),
        *(RUNTIME + name for name in ["memory", "models"]),
        RUNTIME + "strategy",
        RUNTIME + "strategy/exhaustive",
        "fuzz/guidance",
        RUNTIME + "worker",
    ],
    ["harness/protocol", RUNTIME + "base", RUNTIME + "strategy", "fuzz/guidance", "fuzz/engines"],
    [
        "harness/protocol",
        *(COMMAND + name for name in ["support", "schedule_file", "shrinking", "symbols"]),
        *(COMMAND + name for name in ["frameworks", "explain"]),
        *(COMMAND + name for name in ["report", "report/formats", "report/tests"]),
        *(COMMAND + name for name in ["options", "supervisor", "campaign", "suites", "cli"]),
    ],
    ["harness/protocol", COMMAND + "support", "harness/compiler"],
    ["harness/protocol", "harness/linearizable"],
    ["primitives"],
]
LAYERS = {layer for wing in WINGS for layer in wing}
INCLUDE_ROOTS = [RUNTIME, COMMAND, "harness/", "fuzz/"]
# All that a model may see of the scheduler.
MODELS_INTERFACE = {"scheduler.h", "run.h", "ending.h", "order.h", "tracing.h", "blind_spots.h",
                    "libraries.h"}
SOURCE = re.compile(r"\.(c|h|cpp|hpp|S)$")
COMMENT = re.compile(r'//|/\*|# |"""|<!--')


def layer_of(path: str) -> Optional[str]:
    return next((str(folder) for folder in PurePosixPath(path).parents if str(folder) in LAYERS), None)


def resolve(root: Path, path: str, name: str) -> Optional[str]:
    for folder in [f"{PurePosixPath(path).parent}/", *INCLUDE_ROOTS]:
        if (root / folder / name).is_file():
            return str((root / folder / name).resolve().relative_to(root))
    return None


def fault_in_include(path: str, header: str) -> Optional[str]:
    own, other = layer_of(path), layer_of(header)
    if not any(own in wing and other in wing[: wing.index(own) + 1] for wing in WINGS):
        return f"{own} may not include from {other or header}"
    if header.endswith("_internal.h") and own != other:
        return f"only {other} may include {header}"
    is_model = own == RUNTIME + "models" and other == RUNTIME + "scheduler"
    if is_model and PurePosixPath(header).name not in MODELS_INTERFACE:
        return f"a model may not include {header}"
    return None


def check_includes(root: Path, paths: list[str]) -> Iterator[str]:
    for path in filter(SOURCE.search, paths):
        if not layer_of(path):
            if path.startswith((RUNTIME, COMMAND)) and not path.endswith(".S"):
                yield f"{path}: its folder is in no layer of ci/check_layout.py"
            continue
        for number, line in enumerate((root / path).read_text().splitlines(), 1):
            include = re.match(r'\s*#\s*include\s*["<]([^">]+)', line)
            header = resolve(root, path, include[1]) if include else None
            fault = fault_in_include(path, header) if header else None
            if fault:
                yield f"{path}:{number}: {fault}"


def check_names(paths: list[str]) -> Iterator[str]:
    """In the harness a name means one thing: a folder, or a source file and its header."""
    homes: dict[str, PurePosixPath] = {}
    for path in map(PurePosixPath, filter(SOURCE.search, paths)):
        if not layer_of(str(path)) or path.parts[0] == "primitives" or "tests" in path.parts:
            continue
        for name, home in [(path.stem, path.parent), (path.parent.name, path.parent)]:
            if homes.setdefault(name, home) != home:
                yield f"{path}: the name `{name}` is taken in {homes[name]}"


def check_first_lines(root: Path, paths: list[str]) -> Iterator[str]:
    for path in paths:
        if re.search(r"^docs/|(^|/)(corpus|released)/|\.(json|md)$", path):
            continue
        text = (root / path).read_text()
        lines = [line for line in text.splitlines() if not line.startswith(("#!", "<!DOC"))]
        if not lines or not COMMENT.match(lines[0]):
            yield f"{path}:1: the first line should say what the file is for"


def main() -> int:
    root = Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parents[1]).resolve()
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    listed = subprocess.run(command, cwd=root, check=True, capture_output=True, text=True).stdout
    paths = sorted(path for path in set(listed.split("\0")) if (root / path).is_file())
    faults = [*check_includes(root, paths), *check_names(paths), *check_first_lines(root, paths)]
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())

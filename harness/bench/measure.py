"""Builds programs, runs them and heddle, and says what that cost."""
import json
import os
import shutil
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BENCH = Path(__file__).resolve().parent
CASES = BENCH.parent / "tests" / "cases"


@dataclass
class Cost:
    runs: int
    cpu_seconds: float
    seconds: float

    @property
    def rate(self) -> float:
        """Runs per CPU second."""
        return self.runs / self.cpu_seconds


def timed(words: list[object], statuses: tuple[int, ...] = (0,)) -> tuple[float, float]:
    """Returns the CPU time of a command and all its descendants, and the real time."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [str(word) for word in words],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in statuses:
        raise SystemExit(f"{' '.join(map(str, words))} exited with {process.returncode}")
    return usage.ru_utime + usage.ru_stime, time.perf_counter() - start


def resident_mebibytes(root: int) -> float:
    """The resident memory of a process and its descendants."""
    try:
        pages = int(Path(f"/proc/{root}/statm").read_text().split()[1])
        children = Path(f"/proc/{root}/task/{root}/children").read_text().split()
    except OSError:
        return 0
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20 + sum(
        resident_mebibytes(int(child)) for child in children
    )


class Bench:
    def __init__(self, build: Path, scratch: Path) -> None:
        self.bin = build.resolve() / "bin"
        self.scratch = scratch
        self.out = scratch / "out"
        self.built = 0

    def _build(self, compiler: list[object], source: Path, flags: tuple[str, ...],
               environment: dict[str, str]) -> Path:
        self.built += 1
        program = self.scratch / f"{source.stem}-{self.built}"
        words = [*compiler, source, *flags, "-o", program]
        subprocess.run([str(word) for word in words], env={**os.environ, **environment}, check=True)
        return program

    def native(self, source: Path) -> Path:
        return self._build(["cc", "-O2", "-pthread"], source, (), {})

    def instrumented(self, source: Path, sanitizer: str, *flags: str) -> Path:
        """As `heddle audit` builds it."""
        compiler: list[object] = [self.bin / "heddle-cc"]
        if source.suffix == ".cpp":
            compiler = [self.bin / "heddle-c++", "-O0", "-std=gnu++20"]
        return self._build(compiler, source, flags, {"HEDDLE_SANITIZE": sanitizer})

    def command(self, name: str, *words: object) -> list[object]:
        shutil.rmtree(self.out, ignore_errors=True)
        return [self.bin / "heddle", name, "--out", self.out, *words]

    def report(self) -> Any:
        return json.loads((self.out / "report.json").read_text())

    def fuzz(self, program: Path, seconds: float, *options: object, arguments: tuple[str, ...] = ()) -> Cost:
        words = self.command("fuzz", "--time", seconds, *options, "--", program, *arguments)
        cpu_seconds, real_seconds = timed(words)
        return Cost(self.report()["runs"], cpu_seconds, real_seconds)

    def loop(self, driver: Path, seconds: float, *arguments: object) -> Cost:
        """Runs a baseline, whose first argument is a count of runs, for about that long."""
        trial = 200
        runs = max(trial, int(trial * seconds / timed([driver, trial, *arguments])[1]))
        return Cost(runs, *timed([driver, runs, *arguments]))

"""What the end-to-end tests share: where the build is, and a test case with a scratch folder."""
import json
import os
import shlex
import signal
import subprocess
import tempfile
import textwrap
import time
import unittest
from pathlib import Path
from typing import Any, Callable, Mapping, Optional

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "harness" / "tests" / "cases"
RING = CASES / "core" / "lock_ring.c"
QUEUE = ROOT / "fuzz" / "examples" / "queue.c"
BUILD = Path(os.environ.get("HEDDLE_BUILD", ROOT / "build")).resolve()
HEDDLE = BUILD / "bin" / "heddle"
HEDDLE_CC = BUILD / "bin" / "heddle-cc"
HEDDLE_CXX = BUILD / "bin" / "heddle-c++"

# Only ends what hangs; no test depends on it.
PATIENCE_SECONDS = 300

Result = subprocess.CompletedProcess[str]


def run(*words: object, cwd: Optional[Path] = None, env: Optional[Mapping[str, str]] = None,
        stdin: str = "", timeout: float = PATIENCE_SECONDS) -> Result:
    """Run a command with `env` added to the environment. On a timeout, end its whole process group."""
    command = [str(word) for word in words]
    with subprocess.Popen(command, cwd=cwd, env={**os.environ, **(env or {})}, stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, errors="replace",
                          start_new_session=True) as process:
        try:
            output, errors = process.communicate(stdin, timeout)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    return subprocess.CompletedProcess(command, process.returncode, output, errors)


def describe(result: Result) -> str:
    return f"{shlex.join(result.args)} exited with {result.returncode}\n{result.stdout}{result.stderr}"


def kinds(report: Mapping[str, Any]) -> list[str]:
    return [finding["kind"] for finding in report["findings"]]


class HeddleTest(unittest.TestCase):
    """Each test gets an empty folder, `self.folder`, in which its commands run."""

    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory(prefix="heddle-test-")
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name).resolve()

    def write(self, name: str, text: str) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"))
        return path

    def call(self, *words: object, status: Optional[int] = 0, **options: Any) -> Result:
        """Run a command, and check its exit status unless `status` is None."""
        options.setdefault("cwd", self.folder)
        result = run(*words, **options)
        if status is not None:
            self.assertEqual(result.returncode, status, describe(result))
        return result

    def heddle(self, *words: object, status: Optional[int] = 0, **options: Any) -> Result:
        return self.call(HEDDLE, *words, status=status, **options)

    def start(self, *words: object, **options: Any) -> "subprocess.Popen[bytes]":
        """Start heddle in a session of its own, by default with no input or output."""
        streams: dict[str, Any] = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.DEVNULL)
        process = subprocess.Popen([str(word) for word in (HEDDLE, *words)], cwd=self.folder,
                                   start_new_session=True, **{**streams, **options})
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def wait_until(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)

    def compile(self, source: Path, *flags: object, sanitize: str = "thread", name: str = "") -> Path:
        """Build a program with heddle-cc, or with heddle-c++ for a .cpp file."""
        program = self.folder / (name or source.stem)
        compiler = [HEDDLE_CXX, "-std=gnu++20"] if source.suffix == ".cpp" else [HEDDLE_CC]
        self.call(*compiler, source, "-o", program, *flags, env={"HEDDLE_SANITIZE": sanitize})
        return program

    def report(self, out: object = "heddle-out") -> Any:
        return json.loads((self.folder / str(out) / "report.json").read_text())

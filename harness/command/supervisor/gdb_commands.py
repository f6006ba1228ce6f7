"""The commands that `heddle replay --debug` gives gdb."""
import json
import os
import struct
from typing import Any, Callable, Optional

import gdb  # type: ignore[import]

HELP = """heddle-threads lists the threads, heddle-thread N goes to one, heddle-step N stops before the step
that report.html gives that number, and heddle-failure comes back here."""
facts: dict[str, Any] = {}


def number_of(thread: Any) -> Optional[int]:
    """The runtime names each thread that it starts."""
    name = thread.name or ""
    return int(name[1:]) if name[:1] == "T" and name[1:].isdigit() else None


def threads() -> dict[int, Any]:
    names = dict(facts["threads"])
    # One that has not started yet still has its creator's name, so the oldest counts.
    newest_first = sorted(gdb.selected_inferior().threads(), key=lambda thread: -thread.num)
    numbered = ((number_of(thread), thread) for thread in newest_first)
    return {number: thread for number, thread in numbered if number is not None and number in names}


def own_frame() -> Any:
    """The innermost frame of the selected thread that is in the user's source, or None."""
    frame: Any = gdb.newest_frame()
    while frame:
        table = frame.find_sal().symtab
        if table and os.path.realpath(table.fullname()) in facts["files"]:
            return frame
        frame = frame.older()
    return None


def place_of(frame: Any) -> str:
    line = frame.find_sal()
    return f"{os.path.basename(line.symtab.filename)}:{line.line}"


def show(thread: Any) -> None:
    thread.switch()
    number = number_of(thread)
    frame = own_frame()
    name = "A thread" if number is None else f"T{number} ({dict(facts['threads']).get(number, '')})"
    print(f"{name} is in {frame.name()} at {place_of(frame)}" if frame else f"{name} is not in your source")
    if frame:
        frame.select()
        print(str(gdb.execute("frame", to_string=True)).splitlines()[-1])


def quietly(*commands: str) -> None:
    for command in commands:
        gdb.execute(f"with suppress-cli-notifications -- {command}", to_string=True)


def run_to(step: int) -> bool:
    """Start again, and return whether the program is stopped, at that step or else where it fails."""
    quietly(*(f"kill inferiors {each.num}" for each in gdb.inferiors() if each.pid), "inferior 1")
    with open(facts["channel"], "r+b", buffering=0) as channel:
        for field, value in (("answered", 0), ("step", step)):
            os.pwrite(channel.fileno(), struct.pack("I", value), facts[field])
    quietly("run")
    if not gdb.selected_thread():
        print("The program has ended without stopping.")
    return bool(gdb.selected_thread())


def go_to_failure(_: str) -> None:
    """Run the schedule again, and stop where it fails."""
    if run_to(0):
        numbers = [number for row in facts["rows"] for number in row["numbers"]]
        show(threads().get(numbers[0] if numbers else -1, gdb.selected_thread()))


def go_to_step(argument: str) -> None:
    """heddle-step N: run the schedule again, and stop before the step of this number in report.html."""
    if not argument.isdigit() or not 0 < int(argument) < 1 << 32:
        raise gdb.GdbError("heddle-step takes the number of a step, from 1")
    if run_to(int(argument)):
        show(gdb.selected_thread())


def go_to_thread(argument: str) -> None:
    """heddle-thread N: select the thread that heddle calls TN, in your own frame."""
    number = argument.removeprefix("T")
    if not number.isdigit() or int(number) not in threads():
        raise gdb.GdbError("heddle-thread takes one of the threads that heddle-threads lists")
    show(threads()[int(number)])


def list_threads(_: str) -> None:
    """List the threads as heddle names them, each at its own line."""
    if not gdb.selected_thread():
        raise gdb.GdbError("The program is not running. heddle-failure starts it again.")
    selected, frame = gdb.selected_thread(), gdb.selected_frame()
    for number, thread in sorted(threads().items()):
        thread.switch()
        own = own_frame()
        place = place_of(own) if own else ""
        mark = "*" if thread == selected else " "
        print(f"{mark} T{number}  {dict(facts['threads'])[number]}  {place}  (gdb's thread {thread.num})")
    selected.switch()
    frame.select()


def define(name: str, action: Callable[[str], None]) -> None:
    members = {"__doc__": action.__doc__, "invoke": lambda self, argument, from_tty: action(argument.strip())}
    type(name, (gdb.Command,), members)(name, gdb.COMMAND_USER)


def begin(digits: str) -> None:
    facts.update(json.loads(bytes.fromhex(digits)))
    facts["files"] = set(map(os.path.realpath, facts["files"]))
    # The runtime stops with a signal, of which gdb says nothing if it is caught.
    quietly("handle all nostop noprint pass", "handle SIGSEGV SIGBUS SIGFPE SIGILL SIGABRT stop print",
            "handle SIGPWR nopass", "catch signal SIGPWR")
    define("heddle-failure", go_to_failure)
    define("heddle-step", go_to_step)
    define("heddle-thread", go_to_thread)
    define("heddle-threads", list_threads)
    go_to_failure("")
    print(HELP)

"""Holds what a finding says about its choices to the schedule that was saved with it."""
import re
from pathlib import Path
from typing import Any, Iterator, Mapping

NONSENSE = re.compile(r"(T\d+) runs next, once \1 |`default`|hold an object|\(null\)|\(timers\)"
                      r"|heddle's timers|behind itself|to another thread")
DEPARTURE = re.compile(r"^(?:P\d+ )?T\d+ (\S+) \S+: (\w+)", re.MULTILINE)

# By a schedule's action or, for `take`, by its operation.
CHOICES = {
    "run": r"(runs|goes off) (before|as soon as|next)|goes on(,| as soon as)",
    "spurious": r"wakes for no reason",
    "timeout": r"time is up|comes back after its deadline",
    "wake": r"wakes T\d+, not the longest waiter",
    "pick": r"option \d+$|passes over the longest waiter",
    "stale": r"loads an old value|is placed before an earlier one|fails for no reason",
    "long-spin": r"spins on until",
    "patience": r"a wait lasts for as long",
    "clock-start": r"the clock is first read",
    "child-first": r"the child process runs",
    "handle-reuse": r"gets the pthread_t",
    "cancel-timing": r"the cancel of T\d+ comes",
    "signal-timing": r"a signal for the process comes",
    "thread-fault": r"fails with EAGAIN",
    "memory-fault": r"an allocation by T\d+ fails",
    "interrupt-fault": r"returns EINTR instead",
    "short-io-fault": r"is short and moves",
    "clock-fault": r"the wall clock is stepped",
}


def untruths(finding: Mapping[str, Any]) -> Iterator[str]:
    """What the finding says although its schedule does not bear it out, or leaves out although it does."""
    taken = [operation if action == "take" else action
             for operation, action in DEPARTURE.findall(Path(finding["schedule"]).read_text())]
    if finding["kind"] == "not-linearizable":  # its picks are the calls, which it shows as such
        taken = [name for name in taken if name != "pick"]
    choices = [choice["text"] for choice in finding["choices"]]
    needs, cause = finding["needs"], " ".join(finding["cause"])
    rows = [f"{row['name']} {row['action']} {row['remark']}" for row in finding["threads"]]
    turns = [turn["text"] for turn in finding["history"]]
    yield from filter(NONSENSE.search, [finding["headline"], cause, *rows, *turns, *choices])
    for text in choices:
        if not any(re.search(CHOICES[name], text) for name in taken):
            yield text
    for part, text, applies in [
            ("default schedule", needs, not taken),
            ("preemption(s|\\.|, [a0-9]| and)", needs, finding["preemptions"] > 0),
            ("spurious wakeup", needs, "spurious" in taken),
            ("timeout", needs, "timeout" in taken),
            ("stale load|reordered store|compare-exchange", needs, "stale" in taken),
            ("failed call", needs, any(name.endswith("-fault") for name in taken)),
            ("As --faults allows", cause, any(name.endswith("-fault") for name in taken)),
            ("counts on the other threads", cause, "timing_assumption" in finding)]:
        if bool(re.search(part, text)) != applies:
            yield f"{'no' if applies else 'needless'} `{part}` in: {text}"

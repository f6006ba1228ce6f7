"""The outcomes that C11's axioms allow a litmus shape, found by trying every execution graph.

A shape is threads between bars, each a list of accesses. An access is a kind (Read, Write, Update by
exchange, Compare-exchange from 0, Fence), an object (x, y), an order (relaxed, acquire, reLease, both,
seq_cst) and a value. The rules are RC11's, but "strongly happens before" is C++20's, which does not ask
which objects its two ends use.
"""
from itertools import permutations, product
from typing import Iterator, NamedTuple

Relation = set[tuple[int, int]]


class Access(NamedTuple):
    thread: int
    kind: str
    place: str
    order: str
    value: int


def then(first: Relation, second: Relation) -> Relation:
    return {(a, d) for a, b in first for c, d in second if b == c}


def closure(relation: Relation) -> Relation:
    result = set(relation)
    for middle in {a for a, _ in relation}:
        result |= set(product([a for a, b in result if b == middle], [b for a, b in result if a == middle]))
    return result


def has_cycle(relation: Relation) -> bool:
    return any(a == b for a, b in closure(relation))


def is_consistent(events: list[Access], sources: dict[int, int], orders: list[tuple[int, ...]]) -> bool:
    def only(test: str, kinds: str = "RWUF") -> Relation:
        return {(n, n) for n, event in enumerate(events) if event.order in test and event.kind in kinds}

    program = {(a, b) for b in range(len(events)) for a in range(b) if events[a].thread == events[b].thread}
    reads_from = {(write, read) for read, write in sources.items()}
    modification = {(a, b) for order in orders for n, a in enumerate(order) for b in order[n + 1:]}
    overwritten = {(read, b) for read, write in sources.items()
                   for a, b in modification if a == write and b != read}
    coherence = closure(reads_from | modification | overwritten)
    if has_cycle(coherence) or has_cycle(program | reads_from):
        return False
    heads = only("ralbs", "WU") | (program & modification)
    sequences = heads | then(heads, closure(then(reads_from, only("ralbs", "U"))))
    releases = only("lbs", "WU") | then(only("lbs", "F"), program)
    acquires = only("abs", "RU") | then(program, only("abs", "F"))
    synchronises = then(then(then(releases, sequences), reads_from), acquires)
    happens = closure(program | synchronises)
    happens |= {(first, b) for first in (0, 1) for b in range(2, len(events))}
    if any((b, a) in coherence for a, b in happens):
        return False
    sequential = only("s")
    same_place = {(a, b) for a, b in happens if events[a].place == events[b].place != "-"}
    fences = only("s", "F")
    strongly = program | then(then(program, happens), program) | same_place | modification | overwritten
    before, after = sequential | then(fences, happens), sequential | then(happens, fences)
    between_fences = then(then(fences, happens | then(then(happens, coherence), happens)), fences)
    return not has_cycle(then(then(before, strongly), after) | between_fences)


def outcomes_of(events: list[Access], accesses: list[Access]) -> Iterator[int]:
    writes = {place: [n for n, event in enumerate(events) if event.place == place and event.kind in "WU"]
              for place in "xy"}
    reads = [n for n, event in enumerate(events) if event.kind in "RU"]
    for tails in product(*(permutations(writes[place][1:]) for place in "xy")):
        orders = [(first, *tail) for first, tail in enumerate(tails)]
        previous = {b: a for order in orders for a, b in zip(order, order[1:])}
        for choice in product(*([previous[n]] if n in previous else writes[events[n].place] for n in reads)):
            sources = dict(zip(reads, choice))
            if any(accesses[n].kind == "C" and (events[sources[n]].value == 0) != (n in previous)
                   for n in reads):
                continue
            if is_consistent(events, sources, orders):
                yield int("".join(str(events[n].value) for n in (*choice, orders[0][-1], orders[1][-1])), 16)


def allowed_outcomes(shape: str) -> set[int]:
    accesses = [Access(-1, "W", "x", "r", 0), Access(-2, "W", "y", "r", 0)]
    accesses += [Access(thread, word[0], word[1], word[2], int(word[3]))
                 for thread, text in enumerate(shape.split("|")) for word in text.split()]
    # A compare-exchange is an update, or else a relaxed read.
    forms = [[access._replace(kind="U"), access._replace(kind="R", order="r")]
             if access.kind == "C" else [access] for access in accesses]
    return {outcome for events in product(*forms) for outcome in outcomes_of(list(events), accesses)}

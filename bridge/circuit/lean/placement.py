"""Choose the terms that get a node of their own.

ngspice evaluates a behavioural source's tree, and one derivative tree for each voltage in it, and
shares nothing between them. A node ends that repetition, and costs a row of the matrix.
"""

import heapq
from collections.abc import Container, Iterable, Iterator, Mapping

from bridge.circuit.lean.graph import Graph, Term
from bridge.circuit.lean.ranges import Range
from bridge.circuit.lean.safety import Safety, misleading

# Costs, in visits to one node of a tree.
NODE = 12
SOURCE = 12
ENTRY = 5  # of the matrix, for each voltage that a source reads
# Of a function: its value, and what its derivative adds.
FUNCTIONS = {
    "tanh": (6, 16), "exp": (3, 4), "ln": (3, 4), "sqrt": (2, 7), "abs": (1, 2),
    "min": (1, 4), "max": (1, 4),
}  # fmt: skip
SQUARING = 8  # the derivative of a quotient calls pow()

Cost = tuple[int, int, int]  # of the value, of all derivatives, and the voltages read, as bits


def summands(term: Term, nodes: Container[Term]) -> Iterator[Term]:
    """The parts of a source's sum. Those that are voltages need only a linear source."""
    if not separable(term):
        yield term
        return
    for arg in term.args:
        yield from summands(arg, nodes) if opens(arg, nodes) else [arg]


def separable(term: Term) -> bool:
    """Whether this is a sum that bears rounding of its weights, which x + abs(x) does not."""
    return term.op == "sum" and all(arg.op != "abs" for arg in term.args)


def opens(term: Term, nodes: Container[Term]) -> bool:
    """Whether this is a sum that only one other uses, and that may be multiplied out."""
    return separable(term) and len(term.users) == 1 and term not in nodes


class _Placement:
    def __init__(
        self, graph: Graph, values: Mapping[str, float], ranges: Mapping[Term, Range]
    ) -> None:
        self.roots, self.barred = set(graph.roots.values()), misleading(graph, values, ranges)
        self.nodes = {term for term in graph.terms if term in graph.named} - self.barred
        self.safety = Safety(values, ranges)
        hopeless = self.safety.unsafe(graph.terms, ())
        while culprits := self.read_by(self.safety.unsafe(graph.terms, self.nodes) - hopeless):
            self.nodes -= culprits
        self.own: dict[Term, Cost] = {}
        self.seen: dict[Term, Cost] = {}
        self.spent: dict[Term, int] = {}
        self.plain = {
            term: 2 * sum(not k.equals(1) for k in term.weights) + 2 * (not term.offset.equals(0))
            for term in graph.terms
        }
        for term in graph.terms:
            self.update(term)

    def read_by(self, terms: Iterable[Term]) -> set[Term]:
        """The nodes that the trees of these terms read."""
        args = {arg for term in terms for arg in term.args}
        return (args & self.nodes) | self.read_by(args - self.nodes) if args else set()

    def above(self, term: Term) -> list[Term]:
        """The term, and all whose trees hold it."""
        found, waiting = {term}, [term]
        while waiting:
            for user in waiting.pop().users:
                if user not in found:
                    found.add(user)
                    if user not in self.nodes:
                        waiting.append(user)
        return sorted(found, key=lambda term: term.index)

    def update(self, term: Term) -> int:
        """Return what the term's sources cost, if it has any."""
        own = self.own[term] = self.tree(term)
        placed = term in self.nodes
        self.seen[term] = (1, 1, 1 << term.index) if placed else own
        spent = NODE + self.source(term) if placed else 0
        if term in self.roots:
            spent += ENTRY if placed else self.source(term)
        self.spent[term] = spent
        return spent

    def tree(self, term: Term) -> Cost:
        if not term.args:
            return (1, 0, 0) if term.op in ("constant", "ambient") else (1, 1, 1 << term.index)
        if term.op == "sum":
            value, slopes, reads = self.plain[term] - 1, 0, 0
            for arg in term.args:
                a, da, ra = self.seen[arg]
                value, slopes, reads = value + a + 1, slopes + da + (a > 1), reads | ra
            return value, slopes, reads
        a, da, ra = self.seen[term.args[0]]
        b, db, rb = self.seen[term.args[1]] if len(term.args) > 1 else (0, 0, 0)
        count = (ra | rb).bit_count()
        if term.op in FUNCTIONS:
            call, slope = FUNCTIONS[term.op]
            return a + b + call, da + db + count * (a + b + slope), ra | rb
        slopes = da + db + ra.bit_count() * (b + 1) + rb.bit_count() * (a + 1)
        return a + b + 1, slopes + (count * (b + SQUARING) if term.op == "/" else 0), ra | rb

    def source(self, term: Term) -> int:
        spent = reads = 0
        for part in summands(term, self.nodes):
            value, slopes, bits = self.own[part] if part is term else self.seen[part]
            if value == 1:
                spent += ENTRY
            else:
                spent, reads = spent + value + slopes + 2, reads | bits
        return spent + (SOURCE + ENTRY * reads.bit_count() if reads else 0)

    def change(self, term: Term, keep: bool = False) -> int:
        """What it saves to give the term a node, or to take its node away."""
        above = self.above(term)
        before = [(t, self.own[t], self.seen[t], self.spent[t]) for t in above]
        self.nodes ^= {term}
        saved = sum(self.spent[t] - self.update(t) for t in above)
        if not (keep and saved > 0 and self.safety.allows(above, self.nodes)):
            self.nodes ^= {term}
            for t, self.own[t], self.seen[t], self.spent[t] in before:  # noqa: B007
                pass
        return saved


def place(graph: Graph, values: Mapping[str, float], ranges: Mapping[Term, Range]) -> set[Term]:
    """Start from the circuit's own signals, and make the best change until none saves anything."""
    state = _Placement(graph, values, ranges)
    terms = {t.index: t for t in graph.terms if t.args and t.users and t not in state.barred}
    for _ in range(2):
        queue = [(-state.change(term), k) for k, term in terms.items()]
        queue = sorted(entry for entry in queue if entry[0] < 0)
        while queue:
            _, k = heapq.heappop(queue)
            saved = state.change(terms[k])
            if queue and 0 < saved < -queue[0][0]:
                heapq.heappush(queue, (-saved, k))
            elif saved > 0:
                state.change(terms[k], keep=True)
    return state.nodes

"""Finds the checks in C sources, and wraps each in a call of mutant_switch().

A check is the condition of an `if`, the condition of a `?:` that is returned or assigned, what a
bool function returns, or what a bool starts as. Each is forced to be true, and to be false. In one
that has && or ||, each operand is taken out in turn instead of the outcome that this implies.
"""

import collections
import hashlib
import re
from dataclasses import dataclass

EVERY = ""
RIGHTS = r"peer_is_entitled|peer_speaks_for|peer_may_claim_plmn"
VERIFICATIONS = (r"secret_equal|\bSAME\b|verif|fresh|is_recent|_check\b"
                 r"|AUTH_\w*(MAC|SEAL|SIGNATURE|PROOF|STALE|REPLAY|SQN|SYNC|EXPIRED)")

# (area, files, what the function's name or the statement must match). A file's first row wins.
SCOPE = [
    ("decisions", "acd/auth/**/*.[ch]", EVERY),
    ("reply gate", "acd/core/link.c", r"^(link_send\w*|open_gate) "),
    ("sealing", "libauth/crypto/seal.c", EVERY),
    ("sealing", "acd/store/keys/data_key.c", EVERY),
    ("sealing", "acd/store/journal/frame.c", EVERY),
    ("rights", "acd/config/peers.c", RIGHTS),
    ("rights", "acd/core/**/*.c", RIGHTS),
    ("rights", "acd/protocols/**/*.c", RIGHTS),
    ("verifications", "libauth/crypto/*.c", VERIFICATIONS),
    ("verifications", "libauth/schemes/*.c", VERIFICATIONS),
]

TOKEN = re.compile(r"""/\*.*?\*/ | //[^\n]* | ^\#(?:\\\n|[^\n])*
    | (?P<code> "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])*' | \w+ | && | \|\| | [-+*/|&^<>=!]= | \S )""",
                   re.S | re.M | re.X)


@dataclass
class Mutant:
    number: int
    area: str
    path: str
    line: int
    function: str
    name: str  # which holds no line number, so that it outlasts edits elsewhere
    version: str  # of its function


def digest(text):
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class Source:
    """A span is a pair of token indexes, of which the second is past its end."""

    def __init__(self, text):
        self.text = text
        self.tokens = [match for match in TOKEN.finditer(text) if match["code"]]
        self.words = [match[0] for match in self.tokens]
        self.closer, opened = {}, []
        for i, word in enumerate(self.words):
            if word in ("(", "[", "{"):
                opened.append(i)
            elif word in (")", "]", "}"):
                self.closer[opened.pop()] = i

    def quote(self, start, end):
        return " ".join(self.text[self.tokens[start].start():self.tokens[end - 1].end()].split())

    def outermost(self, start, end):
        while start < end:
            yield start
            start = self.closer.get(start, start) + 1

    def find(self, words, start, end):
        return next((i for i in self.outermost(start, end) if self.words[i] in words), end)

    def functions(self):
        """Each one's name, whether it returns bool, and its body."""
        outer = list(self.outermost(0, len(self.words)))
        for parameters, body in zip(outer, outer[1:]):
            if (self.words[parameters], self.words[body]) == ("(", "{"):
                yield (self.words[parameters - 1], self.words[parameters - 2] == "bool",
                       (body, self.closer[body]))

    def conditions(self, returns_bool, start, end):
        """Each one's span, and the span of its statement."""
        for i in range(start, end):
            word = self.words[i]
            if word == "if":
                close = self.closer[i + 1]
                yield (i + 2, close), (i, self.find({";"}, close + 1, min(end, close + 40)))
            elif word in ("return", "="):
                stop = self.find({";", ",", ")", "}"}, i + 1, end)
                question = self.find({"?"}, i + 1, stop)
                is_bool = returns_bool if word == "return" else self.words[i - 2] == "bool"
                if self.find({"="}, i + 1, question) < question:
                    continue
                if question < stop and not self.words[question + 1].startswith('"'):
                    yield (i + 1, question), (i, stop)
                elif is_bool and stop > i + 2:
                    yield (i + 1, stop), (i, stop)

    def forcings(self, start, end, outcomes):
        """Pairs of a span and the outcome that a mutant forces on it."""
        if self.words[start] == "(" and self.closer[start] == end - 1:
            yield from self.forcings(start + 1, end - 1, outcomes)
            return
        is_choice = self.find({"?", "="}, start, end) < end
        for operator, neutral in ("||", False), ("&&", True):
            cuts = [i for i in self.outermost(start, end) if self.words[i] == operator]
            if cuts and not is_choice:
                for before, after in zip([start - 1, *cuts], [*cuts, end]):
                    yield from self.forcings(before + 1, after, [neutral])
                outcomes = [outcome for outcome in outcomes if outcome != neutral]
                break
        for outcome in outcomes:
            yield (start, end), outcome

    def wrapped(self, checks):
        edits = []
        for (start, end), number in checks.items():
            edits.append((self.tokens[start].start(), 1, -end, f" mutant_switch({number}, ("))
            edits.append((self.tokens[end - 1].end(), 0, 0, "))"))
        pieces, done = [], 0
        for at, _, _, insertion in sorted(edits):
            pieces += [self.text[done:at], insertion]
            done = at
        return "".join(pieces) + self.text[done:]


def mutate_file(text, path, area, wanted, first_check):
    source, checks, mutants, seen = Source(text), {}, [], collections.Counter()
    for function, returns_bool, body in source.functions():
        version = digest(source.quote(*body))
        for condition, statement in source.conditions(returns_bool, *body):
            if not re.search(wanted, f"{function} {source.quote(*statement)}"):
                continue
            for span, outcome in source.forcings(*condition, [False, True]):
                check = checks.setdefault(span, first_check + len(checks))
                name = f"{path} {function}: {source.quote(*span)} => {str(outcome).lower()}"
                seen[name] += 1
                name += f" ({seen[name]})" if seen[name] > 1 else ""
                line = text.count("\n", 0, source.tokens[span[0]].start()) + 1
                mutants.append(
                    Mutant(2 * check + outcome, area, path, line, function, name, version))
    return source.wrapped(checks), mutants, first_check + len(checks)


def mutate_tree(root):
    """The new text of each file in scope, by its path, and all the mutants."""
    texts, mutants, next_check = {}, [], 0
    for area, pattern, wanted in SCOPE:
        files = sorted(root.glob(pattern))
        assert files, f"no file matches {pattern}"
        for file in files:
            path = str(file.relative_to(root))
            if path not in texts:
                texts[path], found, next_check = mutate_file(file.read_text(), path, area, wanted,
                                                             next_check)
                mutants += found
    return texts, mutants

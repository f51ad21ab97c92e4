"""Data with groups: each department has teachers, and students whose advisor is one of them."""
import random

PREFIX = "PREFIX : <urn:school:> "
CHAIN = PREFIX + "SELECT ?s ?n { ?s a :Student ; :advisor ?t . ?t :worksFor ?d . ?d :name ?n }"
TEACHERS = PREFIX + "SELECT ?t ?n { ?t a :Teacher ; :worksFor ?d . ?d :name ?n }"
ADVISORS = PREFIX + "SELECT ?s ?n { ?s a :Student ; :advisor ?t . ?t :name ?n }"


def layout(*lines):
    return "\n".join(['prefixes.s = "urn:school:"', "[layout]", *lines, ""])


SCOPE_1 = layout('strategy = "scope"', "scope = 1", 'allocation = "round-robin"')
SCOPE_3 = layout('strategy = "scope"', "scope = 3", 'allocation = "coarse"')
MANUAL = layout('strategy = "manual"', 'allocation = "round-robin"',
                "[[layout.molecule]]", 'root = "s:Student"', 'paths = ["s:advisor/s:worksFor"]')


class School:
    """`text` is its Turtle, and `chain` the sorted answer to CHAIN."""

    def __init__(self, departments=12):
        chance = random.Random(1)
        lines, self.chain = [], []
        for department in range(departments):
            lines.append(f':d{department} a :Department ; :name "D{department}" .')
            teachers = [f":t{department}-{n}" for n in range(4)]
            lines += [f'{teacher} a :Teacher ; :name "{teacher}" ; :worksFor :d{department} .'
                      for teacher in teachers]
            for n in range(20):
                lines.append(f":s{department}-{n} a :Student ; :memberOf :d{department} ; "
                             f":advisor {chance.choice(teachers)} .")
                self.chain.append((f"urn:school:s{department}-{n}", f"D{department}"))
        chance.shuffle(lines)
        self.chain.sort()
        self.text = "\n".join([PREFIX, *lines])

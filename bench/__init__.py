"""Times Diplo beside Virtuoso. Run it as `python3 -m bench`; see README.md."""


class BenchError(Exception):
    """A failure that one sentence explains to the user."""

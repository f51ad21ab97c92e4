"""Checks of the source tree. Run them from its root, as `python3 -m scripts.NAME`."""

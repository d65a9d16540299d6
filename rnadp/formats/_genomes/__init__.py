"""Sequences of any length and number, for searching.

`reading.read_genome` passes over them once, in chunks of text, and leaves a `Genome` on disk. A chunk of
plain bases is converted whole. Any other goes to the readers of short sequences, so that their rules hold.
"""

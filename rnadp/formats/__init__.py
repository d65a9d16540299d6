"""Reading sequences, alignments and models from files as people have them.

A source is a path, `-` for standard input, bytes, or an open text or binary file.
"""

from rnadp.formats._readers import read_alignment, read_alignments, read_model, read_models, read_sequences

__all__ = ["read_alignment", "read_alignments", "read_model", "read_models", "read_sequences"]

"""Named sequences and multiple alignments."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Sequence:
    """One RNA. `problem` says why a record of a file cannot be used, so that its batch can go on."""

    name: str
    residues: str
    description: str = ""
    problem: str | None = None

    def __len__(self) -> int:
        return len(self.residues)


@dataclass
class Alignment:
    """Rows of equal length, with the four kinds of Stockholm annotation."""

    names: list[str]
    rows: list[str]
    column_annotation: dict[str, str] = field(default_factory=dict)  # #=GC: SS_cons, RF, ...
    file_annotation: list[tuple[str, str]] = field(default_factory=list)  # #=GF: (tag, text)
    sequence_annotation: list[tuple[str, str, str]] = field(default_factory=list)  # #=GS: (name, tag, text)
    residue_annotation: dict[tuple[str, str], str] = field(default_factory=dict)  # #=GR: by (name, tag)
    source: str | None = field(default=None, compare=False)

"""The public readers, which tell a file's format and hand it to the reader of that format."""

from collections.abc import Iterable, Iterator

from rnadp._core.alignment import Alignment, Sequence
from rnadp._core.errors import InputError
from rnadp._core.reading.plain import plain_records
from rnadp._core.reading.records import TOO_LONG, Record
from rnadp._core.reading.repairs import Repairs, quoted
from rnadp._core.reading.sequences import PROTEIN, Cleaned, clean
from rnadp._core.reading.text import Entry, Source, Text, open_text
from rnadp._core.scratch import IN_MEMORY, Storage
from rnadp.cm._building.build import build
from rnadp.cm._model import Model
from rnadp.formats._aligned import parse_clustal
from rnadp.formats._choosing import choose
from rnadp.formats._detecting import format_of, refuse
from rnadp.formats._families import FOLDED_RNA, every_alignment, one_alignment
from rnadp.formats._infernal.reading import model_entries, parse_model
from rnadp.formats._records import fastq_records, flat_file_records
from rnadp.formats._stockholm import parse_stockholm, stockholm_entries
from rnadp.formats._structures import Structure


def read_sequences(source: Source) -> list[Sequence]:
    """Read FASTA, FASTQ, GenBank, EMBL, CT, BPSEQ, a bare sequence, or the rows of an alignment without gaps.

    The output of RNAfold, RNAalifold, RNAsubopt and tRNAscan-SE is read too, without its structures.

    Parameters
    ----------
    source : path, bytes or open file
        The file, which may be packed with gzip; "-" is standard input. A string is always a path, so pass
        text as bytes or as `io.StringIO(text)`. The content decides the format, and the extension does not.

    Returns
    -------
    list of Sequence
        In the file's order, with distinct names. Residues are upper case, with U for T, N for X and A for
        inosine. A record that cannot be used comes back with its `problem`, so that the rest can go on.

    Raises
    ------
    InputError
        If the file cannot be read, is too large, or holds no sequences, only protein, or a model.

    Warns
    -----
    InputWarning
        Once for each kind of repair that may hide a mistake, such as renaming a duplicate.

    Examples
    --------
    >>> read_sequences(b">a hairpin\\n1 gggaaa tcc\\n")
    [<Sequence 'a', 9 nt: GGGAAAUCC>]
    >>> good, bad = read_sequences(b">good\\nACGU\\n>bad\\nAC?U\\n")
    >>> bad.problem
    "line 4: '?' at position 3 is not a nucleotide; use A, C, G, U, T or an IUPAC code"
    """
    return list(each_sequence(source, IN_MEMORY))


def each_sequence(source: Source, storage: Storage) -> Iterator[Sequence]:
    """What `read_sequences` gives. Only when the last has been taken is the file known to be sound."""
    with open_text(source) as text, Repairs(text.source) as repairs:
        records = storage.collect(_records(text, repairs, storage))
        first = None
        is_all_protein = True
        for cleaned in clean(records, repairs, storage):
            first = first or cleaned
            is_all_protein = is_all_protein and cleaned.fault is not None and cleaned.fault.cause == PROTEIN
            yield cleaned.sequence
        if first is None:
            raise InputError("there are no sequences", text.source, remedy="Give a FASTA file.")
        _refuse_if_not_rna(text, first, is_all_protein)


def read_alignment(
    source: Source, *, name: str | None = None, structure: Structure = None, format: str | None = None
) -> Alignment:
    """Read one alignment from Stockholm, aligned FASTA, A2M or Clustal, or one folded RNA, as in CT or BPSEQ.

    Parameters
    ----------
    source : path, bytes or open file
        The file, which may be packed with gzip; "-" is standard input. A string is always a path, so pass
        text as bytes or as `io.StringIO(text)`. The content decides the format, and the extension does not.
    name : str, optional
        Which alignment to take from a file of several: its ID, its accession, or its position from 1,
        written like "#2". A file of one needs none.
    structure : str or path, optional
        A consensus structure in dot-bracket or WUSS notation, or a file that holds one, which replaces the
        alignment's own or supplies one. It has a symbol for each column or, if there is an RF line, for each
        consensus column. "" leaves the alignment without a structure.
    format : str, optional
        "afa" (aligned FASTA) or "a2m", for a FASTA file in mixed case that could be either.

    Returns
    -------
    Alignment
        The rows as they are written, in case and gaps, with the file's annotation.

    Raises
    ------
    InputError
        If the file cannot be read, is too large or is no alignment, if its rows or structure do not fit
        together, if it needs a `format`, or if `name` does not single out one alignment. Aligned FASTA, A2M
        and Clustal take no `name`.

    Warns
    -----
    InputWarning
        Once for each kind of repair that may hide a mistake, such as dropping annotation.

    Examples
    --------
    >>> read_alignment(b">a\\nGGAAACC\\n>b\\nGC-AAGC\\n", structure="((...))")
    <Alignment: 2 sequences, 7 columns>
    a        GGAAACC
    b        GC-AAGC
    SS_cons  ((...))
    """
    with open_text(source) as text:
        return one_alignment(text, name, structure, format)


def read_alignments(source: Source, *, format: str | None = None) -> Iterator[Alignment]:
    """Yield every alignment of a file, reading each only when it is asked for.

    Parameters
    ----------
    source : path, bytes or open file
        The file, which may be packed with gzip; "-" is standard input. A string is always a path, so pass
        text as bytes or as `io.StringIO(text)`. The content decides the format, and the extension does not.
    format : str, optional
        "afa" (aligned FASTA) or "a2m", for a FASTA file in mixed case that could be either.

    Yields
    ------
    Alignment
        Each record of a Stockholm file, each RNA of CT, BPSEQ or tRNAscan-SE's structures, or the one
        alignment of aligned FASTA, A2M or Clustal.

    Raises
    ------
    InputError
        As `read_alignment` does, on reaching the alignment that is at fault.

    Warns
    -----
    InputWarning
        As `read_alignment` does.

    Examples
    --------
    >>> from rnadp.data import example
    >>> joined = example("toy.sto").read_bytes() + example("trna.sto").read_bytes()
    >>> [len(alignment) for alignment in read_alignments(joined)]
    [3, 5]
    """
    with open_text(source) as text:
        yield from every_alignment(text, format)


def read_model(source: Source, *, name: str | None = None) -> Model:
    """Read one covariance model from a .cm file in Infernal's text layout 1.1 or 1.0.

    Parameters
    ----------
    source : path, bytes or open file
        The file, which may be packed with gzip; "-" is standard input. A string is always a path, so pass
        text as bytes or as `io.StringIO(text)`. The content decides the format, and the extension does not.
    name : str, optional
        Which model to take from a file of several: its name, its accession, or its position from 1,
        written like "#2". A file of one needs none.

    Returns
    -------
    Model
        Its guide tree and scores and, from the 1.1 layout, its calibration, bands, map and filter HMM.

    Raises
    ------
    InputError
        If the file cannot be read or holds no model, if the model is binary, cut short, inconsistent or too
        large, or if `name` does not single out one model.

    Warns
    -----
    InputWarning
        If text outside any model is skipped, the probabilities of a state do not add up to 1, or a damaged
        calibration or filter HMM is left out.

    Examples
    --------
    >>> import pathlib, tempfile, rnadp
    >>> from rnadp.data import example
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "toy.cm")
    ...     rnadp.build(read_alignment(example("toy.sto"))).save(path)
    ...     read_model(path).name
    'toy'
    """
    with open_text(source) as text:
        return _model(text, name)


def read_models(source: Source) -> Iterator[Model]:
    """Yield every model of a .cm file, such as Rfam.cm, reading each only when it is asked for.

    Parameters
    ----------
    source : path, bytes or open file
        The file, which may be packed with gzip; "-" is standard input. A string is always a path, so pass
        text as bytes or as `io.StringIO(text)`. The content decides the format, and the extension does not.

    Yields
    ------
    Model
        In the file's order.

    Raises
    ------
    InputError
        As `read_model` does, on reaching the model that is at fault.

    Warns
    -----
    InputWarning
        As `read_model` does.
    """
    with open_text(source) as text:
        for entry in _model_entries(text):
            yield parse_model(entry, text.source)


def load_model(source: Source, name: str | None = None) -> Model:
    """Read a .cm file, or build a model with the default settings from an annotated alignment.

    Parameters
    ----------
    source : path, bytes or open file
        The file, which may be packed with gzip; "-" is standard input. A string is always a path, so pass
        text as bytes or as `io.StringIO(text)`. The content decides the format, and the extension does not.
    name : str, optional
        Which family to take from a file of several: its name, its accession, or its position from 1,
        written like "#2". A file of one needs none.

    Returns
    -------
    Model
        What `rnadp.read_model` gives for a .cm file, or `rnadp.build` for an alignment.

    Raises
    ------
    InputError
        If the file is neither a model nor an alignment with a consensus structure, or is at fault as one.

    Warns
    -----
    InputWarning
        As reading and building do.

    Examples
    --------
    >>> from rnadp.data import example
    >>> load_model(example("toy.sto")).name
    'toy'
    """
    with open_text(source) as text:
        return _model_or_built(text, name)


def load_models(source: Source, name: str | None = None) -> Iterator[Model]:
    """As `load_model`, but without a `name`, every family of a file: at least one."""
    with open_text(source) as text:
        format = format_of(text)
        models: Iterable[Model]
        if name is None and format == "model":
            models = (parse_model(entry, text.source) for entry in model_entries(text))
        elif name is None and format in ("stockholm", "folded"):
            models = map(build, every_alignment(text, None))
        else:
            models = [_model_or_built(text, name)]
        model = None
        for model in models:
            yield model
        if model is None:
            raise InputError("there is no model", text.source, remedy="Check that the file is whole.")


def _records(text: Text, repairs: Repairs, storage: Storage) -> Iterable[Record]:
    format = format_of(text)
    if format in ("model", "hmm"):
        refuse(text, "sequences", "Give a FASTA file; `rnadp align` takes the model first.")
    if format == "stockholm":
        records = []
        for entry in stockholm_entries(text):
            records += parse_stockholm(entry, repairs).records()
        return records
    if format == "clustal":
        return parse_clustal(text.lines, repairs).records()
    if format == "fastq":
        return fastq_records(text.lines, repairs)
    if format == "flat":
        return flat_file_records(text.lines, repairs)
    return plain_records(text, repairs, storage)


def _refuse_if_not_rna(text: Text, first: Cleaned, is_all_protein: bool) -> None:
    """A fault spoils only its record, unless it shows that the whole file is of another kind."""
    fault = first.fault
    if fault is None:
        return
    if is_all_protein:
        cause = f"{quoted(first.sequence.name)} {PROTEIN}"
        raise InputError(cause, text.source, fault.line, "Give RNA or DNA sequences.")
    if fault != TOO_LONG and format_of(text) == "bare":
        cause = f"there is no '>' header, and {fault.cause}"
        raise InputError(cause, text.source, fault.line, "Give a FASTA file.")


def _model(text: Text, name: str | None) -> Model:
    entry = choose(_model_entries(text), name, "model", text.source)
    return parse_model(entry, text.source)


def _model_entries(text: Text) -> Iterator[Entry]:
    if format_of(text) != "model":
        refuse(text, "an Infernal 1.1 or 1.0 model", "Give a .cm file, or build one from an alignment.")
    return model_entries(text)


def _model_or_built(text: Text, name: str | None) -> Model:
    """Read whichever of the two a file holds, in one pass, as standard input demands."""
    format = format_of(text)
    if format == "bare" and not FOLDED_RNA.search(text.head):
        refuse(text, "a model or an alignment", "Give an Infernal .cm file or a Stockholm alignment.")
    if format == "model":
        return _model(text, name)
    try:
        return build(one_alignment(text, name, structure=None))
    except InputError as error:
        if format not in ("fasta", "fastq", "flat", "folded", "bare"):
            raise
        remedy = f"If these are your sequences, give the model before them. {error.remedy or ''}"
        raise InputError(error.cause, error.source, error.line, remedy.rstrip()) from None

"""The reader of genomes, against the reader of short sequences, with chunks that end everywhere."""

import gzip
import io
import random
import tracemalloc
import warnings

import numpy as np
import pytest

import rnadp
from rnadp import InputError, InputWarning
from rnadp._core.alphabet import decode
from rnadp._core.limits import LIMITS
from rnadp._core.reading.text import Rejoined
from rnadp.data import example
from rnadp.formats._genomes import fasta, pieces, store
from rnadp.formats._genomes.reading import as_genome, read_genome


def bases(length, seed=0, letters="ACGT"):
    return "".join(random.Random(seed).choices(letters, k=length))


def wrapped(text, width=60):
    return "".join(text[start : start + width] + "\n" for start in range(0, len(text), width))


def as_rna(text):
    return text.upper().replace("T", "U")


def genbank(name, text, header="", length=None, end="//\n"):
    tens = [text[start : start + 10].lower() for start in range(0, len(text), 10)]
    rows = [f"{10 * k + 1:9} {' '.join(tens[k : k + 6])}\n" for k in range(0, len(tens), 6)]
    locus = f"LOCUS       {name}   {length or len(text)} bp    DNA     linear\nDEFINITION  About {name}.\n"
    features = (
        'FEATURES\n     gene            1..5\n                     /note="its\n                     ID"\n'
    )
    return locus + header + features + ("ORIGIN\n" if text else "") + "".join(rows) + end


def records(loaded):
    """The name, description and residues of each."""
    genome = loaded.genome
    residues = decode(genome.excerpt(0, genome.residues).codes())
    found = []
    start = 0
    for _, header, length in genome.described(range(genome.records)):
        found.append((header.name, header.description, residues[start : start + length]))
        start += length
    return found


def with_warnings(read, given):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return read(given), [str(warning.message) for warning in caught]


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(pieces, "CHUNK", 301)
    monkeypatch.setattr(store, "_RECORDS_IN_BATCH", 2)
    monkeypatch.setattr(store, "_BYTES_AT_ONCE", 99)
    monkeypatch.setattr(store, "_NAMES_COMPARED", 3)
    monkeypatch.setattr(fasta, "_READS_IN_BATCH", 2)


LONG = bases(1501)
READS = [bases(length, length) for length in range(21, 50)]
MANY = "".join(f">r{k} read {k}\n{read}\n" for k, read in enumerate(READS))
FASTQ = "".join(f"@r{k} read {k}\n{read}\n+\n{'@' * len(read)}\n" for k, read in enumerate(READS))
TEXTS = {
    "wrapped": f">a first one\n{wrapped(LONG)}{MANY}>z\n{wrapped(LONG.lower(), 7)}",
    "one line": f">a\n{LONG}\n>b\n{LONG[::-1]}",
    "no header": LONG,
    "title": f"My genome, from the lab\n>a\n{wrapped(LONG)}",
    "IUPAC": f">a\n{wrapped(bases(999, 1, 'ACGTNRYKMX'))}{MANY}",
    "spaces": f"  >a  x \n\n{wrapped(LONG).replace('A', 'A ')}\n\n> b\n{LONG}\t\n",
    "numbers": ">a\n" + "".join(f"{k + 1} {LONG[k : k + 50]} {k + 50}\n" for k in range(0, 1500, 50)),
    "comments": f">a\n; by us\n{wrapped(LONG)}# the rest\n{MANY}",
    "a word": f"{MANY}>a\nHuman\n{wrapped(LONG)}",
    "joined files": f">a\n{LONG}>b c\n{LONG}\n",
    "structures": f"{MANY}>a\nGGGAAACCC\n(((...))) (-1.20)\n>b <c>\nGGGAAACCC\n>>>...<<<\n",
    "duplicates": f"{MANY}>r0\nACGU\n>r0_2\nACGU\n",
    "odd names": f"{MANY}>\nACGU\n>#x\nACGU\n>\u00e9\x07\nACGU\n",
    "inosine": f">a\n{wrapped(LONG + 'I' + LONG)}",
    "stray": f"{MANY}>a\n{wrapped(LONG + '?' + LONG)}>b\nAC1GU\n>c\n{LONG}\n>p\nMEFILPQKLMEFILPQ\n",
    "FASTQ": FASTQ,
    "odd FASTQ": f"{FASTQ}@w\nACGU\nRY\n+\n@III\nII\n@bad\nACGU\n+\nII\n@last\nAC?U\n+\nIIII\n",
    "GenBank": genbank("a", LONG) + genbank("b", "ACGRYT") + genbank("c", LONG + "J"),
    "cut GenBank": genbank("a", LONG, end="") + genbank("b", LONG) + genbank("c", LONG, end=""),
    "Stockholm": "# STOCKHOLM 1.0\na ACGU\nb GGCC\n//\n",
    "BPSEQ": "1 G 7\n2 G 6\n3 A 0\n4 A 0\n5 A 0\n6 C 2\n7 C 1\n",
}


@pytest.mark.parametrize("kind", TEXTS)
def test_reads_what_the_reader_of_short_sequences_does(kind, small_chunks):
    data = TEXTS[kind].encode()
    expected, expected_warnings = with_warnings(rnadp.read_sequences, data)
    loaded, told = with_warnings(read_genome, data)
    assert records(loaded) == [(s.name, s.description, "" if s.problem else s.residues) for s in expected]
    assert [str(failure.fault) for failure in loaded.failures] == [s.problem for s in expected if s.problem]
    assert sorted(told) == sorted(expected_warnings)


@pytest.mark.parametrize("kind", ["wrapped", "GenBank", "FASTQ"])
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: gzip.compress(text[:700].encode()) + gzip.compress(text[700:].encode()),
        lambda text: gzip.compress(gzip.compress(text.encode())),
        io.StringIO,
    ],
)
def test_packing_encoding_and_line_ends_change_nothing(kind, saved, small_chunks, monkeypatch):
    plain = read_genome(TEXTS[kind].encode())
    monkeypatch.setattr("rnadp._core.reading.text._CHUNK", 333)
    other = read_genome(saved(TEXTS[kind]))
    assert records(other) == records(plain)
    assert other.genome.digest() == plain.genome.digest()


def test_the_digest_tells_residues_and_their_records_apart():
    texts = [b">a\nACGUA", b">a\nACGUC", b">a\nCCGUA", b">a\nAC\n>b\nGUA", b">a\nACGUAA"]
    assert len({read_genome(text).genome.digest() for text in texts}) == len(texts)


def test_an_excerpt_knows_its_records(small_chunks):
    genome = read_genome(TEXTS["wrapped"].encode()).genome
    texts = [LONG, *READS, LONG]
    whole = as_rna("".join(texts))
    bounds = np.cumsum([0, *map(len, texts)])
    owner = np.repeat(np.arange(len(texts)), np.diff(bounds))
    for start in range(1490, 2540, 3):
        for end in (start + 1, start + 150):
            excerpt = genome.excerpt(start, end)
            assert decode(excerpt.codes()) == whole[start:end]
            assert excerpt.first_record == owner[start]
            assert excerpt.bounds.tolist() == bounds[owner[start] : owner[end - 1] + 2].tolist()


def test_empty_records_and_gaps_are_told_of():
    loaded, told = with_warnings(read_genome, b">a\n>b\nACGU\n>c\n\n>d\nAC--GU\n>e")
    assert [residues for _, _, residues in records(loaded)] == ["", "ACGU", "", "ACGU", ""]
    assert not loaded.failed
    assert told == [
        "input, line 1: 'a' has no residues (and 2 more like it)",
        "input, line 6: removed the gaps from 'd'; its positions count residues only",
    ]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (genbank("LOC", "ACGT", "VERSION     NC_01.2  GI:5\n"), "NC_01.2"),
        (genbank("contig_1", "ACGT", "ACCESSION   \nVERSION     .\n"), "contig_1"),
        (genbank("L", "ACGT", "ACCESSION   U1 REGION: 7..10\nVERSION     U1.3\n"), "U1.3:7-10"),
        (genbank("L", "ACGT", "ACCESSION   U1 REGION: complement(7..10)\nVERSION     U1.3\n"), "U1.3:c10-7"),
        ("ID   X56; SV 4; linear; DNA; 4 BP.\nSQ   Sequence 4 BP;\n     acgt    4\n//\n", "X56.4"),
    ],
)
def test_an_entry_is_named_as_its_annotation_is(text, name):
    [(found, _, residues)] = records(read_genome(text.encode()))
    assert (found, residues) == (name, "ACGU")


def test_an_entry_that_lacks_residues_is_told_of():
    text = genbank("a", "", length=500) + genbank("b", LONG, length=1600)
    with pytest.warns(InputWarning, match="states 1,600 residues but has 1,501"):
        [failure] = read_genome(text.encode()).failures
    assert str(failure).startswith("line 1: 'a' was not searched: the entry has no residues")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "there are no sequences"),
        (b">a\n>b\n", "every sequence is empty"),
        (b">p\nMEFILPQKLMEFILPQ\n", "line 2: 'p' looks like protein"),
        (b">a\nAC?U\n", "no sequence can be searched; 'a': '\\?' at position 3"),
        (genbank("a", "", length=5).encode(), "the entry has no residues"),
        (gzip.compress(MANY.encode())[:-20], "cut short"),
        (b">a\nACGU\n\0", "line 3: the file is binary"),
        (b"BZh91AY", "another way than gzip"),
        (b"INFERNAL1/a [1.1]\n", "found a covariance model"),
        (b">a\nACGU\n>b " + b"ACGU" * 30_000, "line 3: too large: over the limit of 100,000 characters"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_cannot_be_searched_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        read_genome(data)


def test_the_limits_of_short_sequences_do_not_apply(tmp_path, monkeypatch):
    for what in ("bytes of text", "lines"):
        monkeypatch.setitem(LIMITS, what, 10)
    monkeypatch.setitem(LIMITS, "sequences", 2 * fasta._READS_IN_BATCH)
    path = tmp_path / "reads"
    for read in (">r{}\nACGU\n", "@r{}\nACGU\n+\nIIII\n"):
        path.write_text("".join(map(read.format, range(4500))))
        assert read_genome(path).genome.residues == 4 * 4500


@pytest.mark.parametrize("kind", ["one line", "reads"])
def test_memory_does_not_grow(kind, monkeypatch):
    monkeypatch.setattr("rnadp._core.scratch._BYTES_IN_MEMORY", 1000)

    def peak(megabytes):
        if kind == "reads":
            body = (
                b"".join(b">%d.%d\n%s\n" % (n, k, b"ACGT" * 125) for k in range(2000))
                for n in range(megabytes)
            )
        else:
            body = (b"ACGT" * 250_000 if n else b">a\n" for n in range(megabytes))
        tracemalloc.start()
        read_genome(io.BufferedReader(Rejoined(body, "made up")))
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(14) < peak(5) + 2 * 10**6


def test_sequences_in_memory_follow_the_same_rules():
    given = ["acgt 5", ("x y", "ACRU"), rnadp.Sequence("s", "GGCC", "about"), ">f g\nAC\nGU", "AAAA\nCCCC"]
    loaded, _ = with_warnings(as_genome, iter(given))
    names = [("seq1", ""), ("x_y", ""), ("s", "about"), ("f", "g"), ("seq5", "")]
    residues = ["ACGU", "ACRU", "GGCC", "ACGU", "AAAACCCC"]
    assert records(loaded) == [(*name, text) for name, text in zip(names, residues)]
    with pytest.raises(InputError, match="int is not a sequence"):
        as_genome([5])


def test_sequences_in_memory_may_be_long():
    text = LONG * 150
    too_long_to_align = rnadp.read_sequences(f">a\n{text}".encode())
    for given in (text, {"a": text}, too_long_to_align):
        assert records(as_genome(given))[0][2] == as_rna(text)
    [failure] = as_genome([text + "?", "ACGU"]).failures
    assert f"position {len(text) + 1} " in str(failure)


def test_a_string_is_a_path_unless_it_can_only_be_residues():
    assert as_genome(str(example("trna.fa"))).genome.source.endswith("trna.fa")
    assert as_genome("ACGUACGUACGUACGU").genome.residues == 16
    for path in ("data.gb", "cat", "gattaca.gattaca"):
        with pytest.raises(InputError, match="cannot be read"):
            as_genome(path)

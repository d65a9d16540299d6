"""Hits as files, and what other programs make of those."""

import csv
import gzip
import random
import subprocess
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import pytest
from made_hits import hit, hits_of, trna_model, written

import rnadp
from rnadp._core.alphabet import reverse_complement

ORDINARY = ["chr1", "gi|12|ref|NC_1.2|", "chr2:100-900", "read/1", "HG002#1#chr3", "otu1;size=5,x&y", "12"]
AWKWARD = [
    *["#x", "##FASTA", ">x", "!x", "track1", "Track", "browser", "VISIBILITY2", "chrom", "CRAMx", "%74rack1"],
    *["a b", " ", "a%20b", "a\tb", "a\nb", "a\rb", "\x00", "é", "名", "\udc80", "50%", ";=,%&#>"],
]
EXAMPLES = Path("/usr/share/doc/infernal/examples/testsuite")


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return done.stdout


def features(text):
    return [line.split("\t") for line in text.splitlines() if not line.startswith("#")]


def named(names):
    """A hit for each name, which its record and its model both have."""
    found = [hit(sequence=name, sequence_index=n, model_index=n) for n, name in enumerate(names)]
    return hits_of(found, [replace(trna_model(), name=name, accession=name) for name in names])


@pytest.mark.parametrize(
    ("name", "format"),
    [
        *[("a.tsv", "tsv"), ("a", "tsv"), ("a.CSV", "csv"), ("a.gff", "gff3"), ("a.gff3.gz", "gff3")],
        *[("a.bed", "bed"), ("a.tbl.gz", "tblout")],
    ],
)
def test_the_suffix_chooses_the_format(tmp_path, name, format):
    hits = hits_of([hit()])
    hits.save(tmp_path / name)
    content = (tmp_path / name).read_bytes()
    assert (gzip.decompress(content) if name.endswith(".gz") else content).decode() == written(hits, format)


def test_a_failure_leaves_the_old_file(tmp_path):
    path = tmp_path / "hits.tbl"
    path.write_text("old")
    with pytest.raises(rnadp.InputError, match="unknown format 'gtf'"):
        hits_of([hit()]).save(path, "gtf")
    for name in ("hits.fa", "hits.gtf", "hits.JSON.gz"):
        with pytest.raises(rnadp.InputError, match="cannot be written in this format"):
            hits_of([hit()]).save(tmp_path / name)
    with pytest.raises(AttributeError):  # after the titles and a first hit
        hits_of([hit(), hit(200, 270, 1.0, description=None)]).save(path)
    assert [(one, one.read_text()) for one in tmp_path.iterdir()] == [(path, "old")]


@pytest.mark.parametrize(("format", "delimiter"), [("tsv", "\t"), ("csv", ",")])
def test_tables_hold_no_formula(format, delimiter):
    hits = hits_of([hit(score=-3.5, strand="-", sequence="=a,b\tc")])
    titles, row = csv.reader(written(hits, format).splitlines(), delimiter=delimiter)
    assert tuple(titles) == hits.table.columns
    assert row[:7] == ["tRNA", "'=a,b c", "11", "82", "-", "-3.5", ""]


def test_bed_is_sorted_and_its_scores_are_in_range():
    found = [hit(500, 2000, 1500.2), hit(0, 9, -3.2, strand="-"), hit(sequence="b", sequence_index=1)]
    assert features(written(hits_of(found), "bed")) == [
        ["b", "10", "82", "tRNA", "50", "+"],
        ["chr1", "0", "9", "tRNA", "0", "-"],
        ["chr1", "500", "2000", "tRNA", "1000", "+"],
    ]


def test_gff3():
    found = [hit(evalue=0.0), hit(0, 30, -3.25, model_index=1, cut_5=True, cut_3=True, evalue=2.0)]
    hits = hits_of(found, [replace(trna_model(), name="t;RNA", accession="RF00005"), "b c"], lengths={0: 99})
    assert written(hits, "gff3").splitlines() == [
        "##gff-version 3",
        "##sequence-region chr1 1 99",
        "chr1\trnadp\tnucleotide_match\t1\t30\t-3.25\t+\t.\tID=hit2;Name=b c;Target=b%20c 1 72;"
        "evalue=2.0;bias=0.0;truncated=5'%263';overlap=under t%3BRNA;record_number=1",
        "chr1\trnadp\tnucleotide_match\t11\t82\t50.0\t+\t.\tID=hit1;Name=t%3BRNA;Target=t%3BRNA 1 72;"
        "accession=RF00005;evalue=0.0;bias=0.0;overlap=best;record_number=1",
    ]


@pytest.mark.parametrize("format", ["bed", "gff3"])
def test_only_awkward_names_are_encoded_and_all_can_be_decoded(format):
    assert [row[0] for row in features(written(named(ORDINARY), format))] == sorted(ORDINARY)
    with pytest.warns(rnadp.InputWarning, match=f"'#x' as '%23x'.*and {len(AWKWARD) - 1} more"):
        rows = features(written(named(AWKWARD), format))
    assert sorted(unquote(row[0], errors="surrogatepass") for row in rows) == sorted(AWKWARD)


def test_records_of_one_name_share_a_region_with_a_warning():
    hits = hits_of([hit(500, 570), hit(sequence_index=1)])
    with pytest.warns(rnadp.InputWarning, match="several records are named 'chr1'"):
        lines = written(hits, "gff3").splitlines()
    assert [line for line in lines if "region" in line] == ["##sequence-region chr1 1 570"]


CASES = {
    "names": lambda: named(ORDINARY + AWKWARD + ["", "chr1", "x" * 5000]),
    "CRAM first": lambda: named(["CRAM"]),
    "no ASCII first": lambda: named(["é"]),
    "numbers": lambda: hits_of([hit(2**33, 2**33 + 70, -2.5), hit(0, 1, 5000.0, evalue=0.0, strand="-")]),
    "no hits": lambda: hits_of([]),
}


@pytest.mark.filterwarnings("ignore::rnadp.InputWarning")
@pytest.mark.parametrize("case", CASES)
def test_bedtools_and_genometools_take_every_hit(program, tmp_path, case):
    hits = CASES[case]()
    bed = tmp_path / "hits.bed"
    gff = tmp_path / "hits.gff3"
    hits.save(bed)
    hits.save(gff)
    run(program("gt"), "gff3validator", "-typecheck", "sofa", gff)
    bedtools = program("bedtools")
    for path, other in [(bed, gff), (gff, bed)]:
        assert len(features(run(bedtools, "sort", "-i", path))) == len(hits)
        same = run(bedtools, "intersect", "-u", "-s", "-f", "1", "-r", "-sorted", "-a", path, "-b", other)
        assert len(features(same)) == len(hits)


@pytest.mark.parametrize("suffix", ["bed", "gff3"])
def test_bedtools_gives_back_the_residues(program, tmp_path, suffix):
    draw = random.Random(1)
    records = {name: "".join(draw.choices("ACGU", k=100)) for name in ORDINARY}
    found = []
    for index, (name, rna) in enumerate(records.items()):
        place = {"sequence": name, "sequence_index": index}
        found.append(hit(0, 30, residues=rna[:30], **place))
        found.append(hit(60, 100, residues=reverse_complement(rna[60:]), strand="-", **place))
    genome = tmp_path / "genome.fa"
    genome.write_text("".join(f">{name} words\n{rna.replace('U', 'T')}\n" for name, rna in records.items()))
    path = tmp_path / f"hits.{suffix}"
    hits_of(found).save(path)
    cut_out = features(run(program("bedtools"), "getfasta", "-s", "-tab", "-fi", genome, "-bed", path))
    assert sorted(dna.replace("T", "U") for _, dna in cut_out) == sorted(one.residues for one in found)


def test_tblout_has_18_fields_whatever_the_names():
    lines = written(named([*AWKWARD, ""]), "tblout").split("\n")[:-1]
    rows = [line.split() for line in lines if not line.startswith("#")]
    assert [len(row) for row in rows] == [18] * (len(AWKWARD) + 1)


def test_tblout_marks_cuts_strands_and_weak_hits():
    found = [
        hit(score=3, cut_5=True, residues="GGGA", description="two\nlines", evalue=0.011),
        hit(2**33, 2**33 + 9, 2, cut_5=True, cut_3=True, strand="-"),
    ]
    first, second = written(hits_of(found), "tblout").splitlines()[2:4]
    assert first.split()[7:] == [
        "11",
        "82",
        "+",
        "5'",
        "2",
        "0.75",
        "0.0",
        "3.0",
        "0.011",
        "?",
        r"two\nlines",
    ]
    assert second.split()[7:12] == [str(2**33 + 9), str(2**33 + 1), "-", "5'&3'", "4"]
    assert second.split()[15:] == ["-", "!", "-"]


def test_tblout_is_laid_out_as_cmsearch_does(program, tmp_path):
    cmsearch = program("cmsearch")
    if not EXAMPLES.is_dir():
        pytest.skip("no calibrated model of Infernal's")
    trna = rnadp.read_sequences(rnadp.data.example("trna.fa"))[0].residues
    records = {
        "a_name_of_more_than_twenty_letters some words": "A" * 30 + trna + "A" * 30,
        "reversed": "A" * 50 + reverse_complement(trna) + "A" * 9,
        "cut": "A" * 40 + trna[:58],
    }
    (tmp_path / "in.fa").write_text("".join(f">{header}\n{rna}\n" for header, rna in records.items()))
    run(cmsearch, "--cpu", "0", "--tblout", tmp_path / "out", EXAMPLES / "tRNA.c.cm", tmp_path / "in.fa")
    theirs = (tmp_path / "out").read_text().partition("#\n")[0]
    found = [from_tblout(line, records) for line in theirs.splitlines()[2:]]
    assert {(one.strand, one.cut_3) for one in found} == {("+", False), ("-", False), ("+", True)}
    hits = hits_of(found, [replace(trna_model(), name="tRNA", accession="RF00005")])
    assert written(hits, "tblout").partition("#\n")[0] == theirs


def from_tblout(line, records):
    fields = line.split()
    (header,) = [header for header in records if header.split()[0] == fields[0]]
    first, last = sorted(map(int, fields[7:9]))
    return hit(
        first - 1,
        last,
        float(fields[14]),
        sequence=fields[0],
        sequence_index=list(records).index(header),
        description=header.partition(" ")[2],
        model_start=int(fields[5]) - 1,
        model_end=int(fields[6]),
        strand=fields[9],
        cut_5="5" in fields[10],
        cut_3="3" in fields[10],
        bias=float(fields[13]),
        evalue=float(fields[15]),
        residues=records[header][first - 1 : last],
    )

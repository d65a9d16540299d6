"""Whole searches of the sequences that are apt to trip one up."""

import random
from functools import cache

import pytest

import rnadp
from rnadp._core.alphabet import reverse_complement
from rnadp.data import example
from rnadp.scan._stages import aligning, pipeline

FILTERS = ["fast", "default", "none"]
SLACK = 3  # residues by which a local hit may miss the end of its gene
DOMAIN = slice(-140, -10)  # the last two hairpins of the small subunit
CLEAR_TRNAS = [0, 2, 5, 8, 10]  # the others are remote
every_filter = pytest.mark.parametrize("filter", FILTERS)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@cache
def model_of(family):
    if family == "domain":  # of the size of 5S rRNA
        ssu = model_of("ssu")
        return rnadp.build(rnadp.Alignment(["a"], [ssu.consensus[DOMAIN]]), structure=ssu.structure[DOMAIN])
    return rnadp.build(rnadp.read_alignment(example(f"{family}.sto")))


@cache
def genes_of(family):
    if family == "domain":
        return [model_of(family).consensus]
    genes = [record.residues for record in rnadp.read_sequences(example(f"{family}.fa"))]
    return [genes[k] for k in CLEAR_TRNAS] if family == "trna" else genes


def spacer(length, seed=0, letters="ACGU"):
    return "".join(random.Random(f"{length} {seed}").choices(letters, k=length))


def search(family, records, filter="default", score=20):
    """The hits of each record, from left to right."""
    hits = rnadp.search(model_of(family), records, score=score, filter=filter, threads=1, progress=False)
    return {
        name: sorted((hit for hit in hits if hit.sequence == name), key=lambda hit: hit.start)
        for name in records
    }


def on_both_strands(family, records, filter="default", score=20):
    """As `search`. The records' reverse complements must give the same hits."""
    mirrored = {f"{name}-": reverse_complement(residues) for name, residues in records.items()}
    found = search(family, records | mirrored, filter, score)
    for name, residues in records.items():
        size = len(residues)
        ours = [(hit.start, hit.end, hit.strand == "+", hit.cut_5, hit.cut_3) for hit in found[name]]
        others = found[f"{name}-"][::-1]
        assert ours == [(size - h.end, size - h.start, h.strand == "-", h.cut_5, h.cut_3) for h in others]
        assert [hit.score for hit in found[name]] == pytest.approx([hit.score for hit in others], abs=0.01)
    return {name: [hit for hit in found[name] if hit.strand == "+"] for name in records}


def cuts(hits):
    return [(hit.cut_5, hit.cut_3) for hit in hits]


def spans(hits):
    return [(hit.start, hit.end) for hit in hits]


def lie_at(hits, *expected, slack=SLACK):
    return sum(spans(hits), ()) == pytest.approx(sum(expected, ()), abs=slack)


@pytest.mark.parametrize(("family", "filter"), [*(("trna", f) for f in FILTERS), slow("srp", "default")])
def test_tandem_copies_are_found_one_by_one(family, filter):
    check_tandem_copies(family, filter, gaps=[0, 1, 7, 60], copies=3)


@pytest.mark.slow
def test_tandem_copies_of_an_rrna():
    check_tandem_copies("ssu", "default", gaps=[0], copies=2)


@pytest.mark.slow
def test_an_aligned_rrna_is_not_scanned_again(monkeypatch):
    narrow_matches = pipeline.narrow_matches
    scanned = []

    def watched(plan, text, windows, least, tick):
        scanned.extend(windows.lengths.tolist())
        return narrow_matches(plan, text, windows, least, tick)

    monkeypatch.setattr(pipeline, "narrow_matches", watched)
    gene = genes_of("ssu")[0][40:]  # from which the filter's score is still high as the gene ends
    [hit] = search("ssu", {"a": spacer(100) + gene + spacer(100)}, score=30)["a"]
    assert hit.end == pytest.approx(100 + len(gene), abs=SLACK)
    assert scanned and max(scanned) <= 100 + SLACK


def check_tandem_copies(family, filter, gaps, copies):
    gene = genes_of(family)[0]
    records = {f"{gap}": spacer(90) + spacer(gap).join([gene] * copies) + spacer(80) for gap in gaps}
    found = search(family, records | {"alone": spacer(90) + gene + spacer(80)}, filter)
    [alone] = [hit for hit in found["alone"] if hit.strand == "+"]
    for gap in gaps:
        hits = [hit for hit in found[f"{gap}"] if hit.strand == "+"]
        shifts = [copy * (len(gene) + gap) for copy in range(copies)]
        assert lie_at(hits, *[(alone.start + shift, alone.end + shift) for shift in shifts]), (
            gap,
            spans(hits),
        )
        assert [hit.score for hit in hits] == pytest.approx([alone.score] * copies, abs=1)


@every_filter
def test_tandem_copies_that_fill_a_record_are_cut_only_at_its_ends(filter):
    gene = model_of("trna").consensus
    size = len(gene)
    [hits] = on_both_strands("trna", {"array": gene[15:] + gene * 2 + gene[:-15]}, filter).values()
    assert cuts(hits) == [(True, False), (False, False), (False, False), (False, True)]
    edges = [0, size - 15, 2 * size - 15, 3 * size - 15, 4 * size - 30]
    assert lie_at(hits, *zip(edges, edges[1:]))


@pytest.mark.parametrize(
    ("family", "filter"),
    [*(("trna", f) for f in FILTERS), slow("srp", "default"), slow("rnasep", "fast"), slow("ssu", "default")],
)
def test_a_whole_gene_at_the_end_of_a_record_is_reported_once_and_whole(family, filter):
    for gene in genes_of(family)[: 5 if family == "trna" else 1]:
        [inner] = search(family, {"a": spacer(70) + gene + spacer(60)}, filter)["a"][:1]
        gene = inner.residues
        records = {"exact": gene, "first": gene + spacer(60), "last": spacer(70) + gene}
        for name, hits in search(family, records, filter).items():
            hits = [hit for hit in hits if hit.strand == "+"]
            assert [hit.residues for hit in hits] == [gene], name
            assert cuts(hits) == [(False, False)], name
            assert hits[0].score == pytest.approx(inner.score, abs=0.1)


@every_filter
def test_a_gene_that_slides_off_a_record_is_always_one_hit(filter):
    gene = model_of("trna").consensus
    losses = [0, 1, 2, 3, 5, 8, 12, 20]
    records = {f"5-{lost}": gene[lost:] + spacer(50) for lost in losses}
    records |= {f"3-{lost}": spacer(50) + gene[: len(gene) - lost] for lost in losses}
    for name, hits in on_both_strands("trna", records, filter, score=15).items():
        side, lost = map(int, name.split("-"))
        assert len(hits) == 1, name
        if lost == 0 or lost >= 5:
            assert cuts(hits) == [(side == 5 and lost > 0, side == 3 and lost > 0)], name
            assert hits[0].start == 0 if side == 5 else hits[0].end == len(records[name])


@pytest.mark.parametrize(
    ("family", "filter"),
    [*(("srp", f) for f in FILTERS), slow("rnasep", "default"), slow("ssu", "default"), slow("ssu", "fast")],
)
def test_reads_are_cut_where_they_end(family, filter):
    gene = genes_of(family)[0]
    middle = len(gene) // 2
    reads = {
        "head": spacer(40) + gene[:110],
        "inside": gene[middle - 70 : middle + 70],
        "tail": gene[-110:] + spacer(40),
    }
    found = on_both_strands(family, reads, filter)
    assert [cuts(hits) for hits in found.values()] == [[(False, True)], [(True, True)], [(True, False)]]
    [head], [inside], [tail] = found.values()
    assert (head.end, inside.start, inside.end, tail.start) == (150, 0, 140, 0)
    assert lie_at([head, tail], (40, 150), (0, 110), slack=10)
    assert head.model_start < inside.model_start < tail.model_start
    assert head.model_end < inside.model_end < tail.model_end


def with_insertion(gene, share):
    at = int(share * len(gene))
    return spacer(150) + gene[:at] + spacer(200, share) + gene[at:] + spacer(140)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("share", "filter"),
    [(0.05, "default"), (0.3, "fast"), (0.55, "none"), (0.8, "default"), (0.94, "default")],
)
def test_an_insertion_does_not_split_an_rrna(share, filter):
    [gene] = genes_of("ssu")
    [hits] = search("ssu", {"a": with_insertion(gene, share)}, filter).values()
    assert lie_at(hits, (150, 350 + len(gene)), slack=10), spans(hits)
    assert cuts(hits) == [(False, False)]


@pytest.mark.parametrize(
    ("family", "filter"),
    [*(("domain", f) for f in FILTERS), slow("srp", "default"), slow("srp", "none"), slow("rnasep", "fast")],
)
def test_an_insertion_does_not_split_a_shorter_rna(family, filter):
    gene = genes_of(family)[0]
    # At these places the best local parse spans the insertion. At others it may be a part of the gene.
    shares = (0.39, 0.5) if family == "domain" else (0.25, 0.5, 0.7)
    records = {f"{share}": with_insertion(gene, share) for share in shares}
    for name, hits in search(family, records, filter).items():
        hits = [hit for hit in hits if hit.strand == "+"]
        assert lie_at(hits, (150, 350 + len(gene)), slack=10), (name, spans(hits))


def check_no_worse_than_aligning(model, records, truncation):
    """A clear hit sums all parses of its span, so it scores at least the best parse in its record."""
    hits = rnadp.search(model, records, score=20, threads=1, progress=False)
    aligned = rnadp.align_all(model, records, mode="local", truncation=truncation, progress=False)
    clear = [best for best in aligned if best.score >= 30]
    assert len(clear) > len(records) / 2
    for best in clear:
        scores = [hit.score + hit.bias for hit in hits if hit.sequence == best.name]
        assert max(scores, default=0) > best.score - 0.5, best.name


@pytest.mark.parametrize(("family", "size"), [("trna", 20), ("trna", 35), ("domain", 20), slow("srp", 20)])
def test_a_short_insertion_costs_a_hit_neither_of_its_ends(family, size):
    """The narrow scan finds only a part of such a gene."""
    gene = genes_of(family)[0]
    places = range(8, len(gene) - 8, len(gene) // 15)
    records = {f"{at}": spacer(150) + gene[:at] + spacer(size, at) + gene[at:] + spacer(140) for at in places}
    check_no_worse_than_aligning(model_of(family), records, truncation=False)


@pytest.mark.filterwarnings("ignore::rnadp.InputWarning")
def test_a_cut_is_tried_though_a_local_end_stands_in_for_it(shared):
    """The scan pairs a read's tail with stray residues, as tmRNA's outer helix, so no column seems lost."""
    family = rnadp.read_alignment(shared / "rfam" / "RF00023.sto")
    training = rnadp.Alignment(family.names[::30], family.rows[::30], {"SS_cons": family.structure})
    genes = ["".join(filter(str.isalpha, row)) for row in family.rows[15::30]]
    reads = {f"{number}": gene[120:] + spacer(30) for number, gene in enumerate(genes)}
    check_no_worse_than_aligning(rnadp.build(training), reads, truncation=True)


@every_filter
def test_runs_of_n_hold_no_hit_and_hide_none_beside_them(filter):
    gene = model_of("trna").consensus
    records = {f"{run}": "N" * run + gene + "N" * run + gene + "N" * run for run in (1, 15, 16, 3000)}
    found = on_both_strands("trna", records | {"all": "N" * 500, "one": "N"}, filter)
    assert found.pop("all") == found.pop("one") == []
    for run, hits in found.items():
        assert [hit.residues for hit in hits] == [gene, gene], run


@pytest.mark.parametrize(
    ("family", "filter", "runs"),
    [
        *(("trna", filter, (1, 6, 16)) for filter in FILTERS),
        slow("srp", "default", (5, 16, 50)),
        slow("ssu", "default", (100,)),
    ],
)
def test_a_run_of_n_inside_a_gene_does_not_split_it(family, filter, runs):
    gene = model_of(family).consensus
    at = len(gene) * 2 // 5
    records = {f"{n}": spacer(90) + gene[:at] + "N" * n + gene[at + n :] + spacer(80) for n in (0, *runs)}
    found = {
        name: [h for h in hits if h.strand == "+"] for name, hits in search(family, records, filter).items()
    }
    for name, hits in found.items():
        assert lie_at(hits, (90, 90 + len(gene))), (name, spans(hits))
    scores = [hit.score for [hit] in found.values()]
    assert scores == sorted(set(scores), reverse=True)


@every_filter
def test_case_and_t_for_u_change_nothing(filter):
    contig = spacer(90) + genes_of("trna")[0] + spacer(30) + reverse_complement(genes_of("trna")[1])
    masked = contig[:120].lower() + contig[120:200] + contig[200:].lower()
    found = search("trna", {"a": contig, "b": masked, "c": contig.replace("U", "T").lower()}, filter)
    plain, *others = [
        [(hit.start, hit.end, hit.strand, hit.score) for hit in hits] for hits in found.values()
    ]
    assert len(plain) == 2
    assert others == [plain, plain]


@pytest.mark.parametrize(
    ("family", "filter"),
    [
        *(("trna", f) for f in FILTERS),
        slow("srp", "default"),
        slow("rnasep", "default"),
        slow("ssu", "default"),
    ],
)
def test_low_complexity_gives_no_hits_and_little_to_align(family, filter, monkeypatch):
    """Alignments are what could take long, so their residues are counted."""
    aligned = []
    new_job = aligning.new_job
    monkeypatch.setattr(aligning, "new_job", lambda settings, x: aligned.append(x) or new_job(settings, x))
    size = 2400
    units = ["A", "G", "AU", "GC", "GU", "AG", "CAG", "GGC", "AAAU", "GGGGCC", "UUAGGG"]
    records = {unit: unit * (size // len(unit)) for unit in units}
    records |= {f"random-{letters}": spacer(size, 0, letters) for letters in ("AU", "GC", "AG")}
    found = search(family, records, filter)
    assert {name: hits for name, hits in found.items() if hits} == {}
    assert sum(map(len, aligned)) < size * len(records) / 2


@pytest.mark.parametrize(
    ("family", "filter"),
    [*(("srp", f) for f in FILTERS), slow("rnasep", "default"), slow("ssu", "default"), slow("ssu", "none")],
)
def test_a_score_beyond_the_range_of_a_float_is_still_the_sum(family, filter):
    model = model_of(family)
    gene = model.consensus
    [hits] = search(family, {"a": spacer(90) + gene + spacer(80)}, filter).values()
    [hit] = [hit for hit in hits if hit.strand == "+"]
    assert lie_at([hit], (90, 90 + len(gene)))
    best_parse = rnadp.score(model, hit.residues, mode="local", truncation=False)
    assert 200 < best_parse <= hit.score + hit.bias < 1.02 * best_parse


@pytest.mark.slow
def test_scores_fall_smoothly_through_the_range_where_sums_overflow():
    model = model_of("srp")
    gene = list(model.consensus)
    records = {}
    for changed, at in enumerate(random.Random(0).sample(range(len(gene)), 72)):
        gene[at] = "CAUG"["ACGU".index(gene[at])]
        if changed % 8 == 7:
            records[f"{changed}"] = spacer(40) + "".join(gene) + spacer(30)
    sums = []
    for hits in search("srp", records).values():
        [hit] = [hit for hit in hits if hit.strand == "+"]
        sums.append(hit.score + hit.bias)
        assert 0 <= sums[-1] - rnadp.score(model, hit.residues, mode="local", truncation=False) < 10
    assert max(sums) > 200 and min(sums) < 150

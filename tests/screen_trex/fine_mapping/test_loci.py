import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from screen_trex.fine_mapping import regions
from screen_trex.fine_mapping.loci import SHADOWED, WEAK, fine_map_loci
from screen_trex.records.cohort import Cohort, Linkage
from screen_trex.records.credible_set import MappedLocus
from screen_trex.records.discovery import Proxy
from screen_trex.records.stored import from_plain, to_json
from tests.trex_core.helpers import linked_dosages
from trex_core import Batch, DenseKinship, PackedGenotypes, Selection, SparseKinship

N, P = 500, 600
CAUSES = {100: 0.9, 110: -0.9, 400: 0.9}


@pytest.fixture(scope="module")
def data():
    """Two chromosomes with a variant each 10 kb. Variant 140 casts a shadow of 100."""
    rng, index = np.random.default_rng(0), np.arange(P)
    dosages = linked_dosages(rng, N, P, missing=0.005)
    dosages[:, [*CAUSES, 140]] = rng.binomial(2, 0.4, (N, 4))
    dosages[:200, 140] = dosages[:200, 100]
    dosages[:, 101] = dosages[:, 100]
    y = dosages[:, list(CAUSES)] @ list(CAUSES.values()) + rng.standard_normal(N)
    genotypes = PackedGenotypes.from_dosages(dosages)
    return Cohort(genotypes, index // 300, 10_000 * (1 + index % 300), index >= 0), y


def mapped(cohort, y, leads, window_kb=250, left_out=(), described=(), **options):
    batch = Batch(
        cohort.genotypes, chromosomes=cohort.linkage_groups(), kinship=cohort.kinship, **options
    )
    phenotype = batch.add(y)
    phenotype.keep = ~np.isin(np.arange(P), left_out)
    batch.screen()
    order, ones = np.argsort(leads), np.ones(len(leads), bool)
    chosen = Selection(np.array(leads, int)[order], 0.1, "trex", 20 * ones, order, ones)
    return fine_map_loci(cohort, phenotype.problem().fitted(), chosen, window_kb, 1.0, described)


def members(loci):
    return [sorted(sorted(one.members) for one in locus.sets) for locus in loci]


@pytest.mark.parametrize("model", ["joint", "by_chromosome", "sparse", "dense"])
def test_each_signal_gets_a_set_with_its_direction_under_every_model(data, model):
    cohort, y = data
    options = {}
    if model == "sparse":
        cohort = replace(cohort, relatedness=model, kinship=SparseKinship(N, [0], [1], [0.25]))
    elif model == "dense":
        kinship = DenseKinship.from_genotypes(cohort.genotypes)
        cohort = replace(cohort, relatedness=model, kinship=kinship)
    else:
        options["paths"] = model
    loci = mapped(cohort, y, [400, 100], **options)
    assert members(loci) == [[[400]], [[100, 101], [110]]]
    sets = [one for locus in loci for one in locus.sets]
    assert [one.number for one in sets] == [1, 2, 3]
    assert {min(one.members): one.signs[0] for one in sets} == {400: 1, 100: 1, 110: -1}
    assert [(locus.locus, locus.reason) for locus in loci] == [(1, ""), (2, "")]
    assert [from_plain(MappedLocus, json.loads(to_json(each))) for each in loci] == loci


@pytest.mark.parametrize("window_kb", [0, 120, 250, 20_000])
def test_neighbours_report_no_signal_twice_and_say_why_they_have_none(data, window_kb):
    loci = mapped(*data, [140, 100, 110, 550, 400], window_kb)
    assert members(loci) == [[], [[100, 101]], [[110]], [], [[400]]]
    assert [locus.reason for locus in loci] == [SHADOWED.format(2), "", "", WEAK, ""]


def test_a_variant_that_qc_removed_is_in_no_set(data):
    assert members(mapped(*data, [100], left_out=[101])) == [[[100], [110]]]


def test_a_lead_of_unknown_position_gets_only_the_signals_that_are_linked_to_it(data):
    cohort, y = data
    position = np.where(np.arange(P) == 100, 0, cohort.position)
    assert members(mapped(replace(cohort, position=position), y, [100])) == [[[100, 101]]]


@pytest.mark.parametrize("paths", ["joint", "by_chromosome"])
def test_a_set_spans_linked_scaffolds(data, paths):
    cohort, y = data
    scaffolds = np.searchsorted([101, 300], np.arange(P), side="right")
    split = replace(cohort, chromosome=scaffolds, linkage=Linkage(groups=(0, 0, 2)))
    assert members(mapped(split, y, [100, 400], paths=paths)) == [[[100, 101]], [[400]]]


def test_a_proxy_beyond_the_window_joins_the_set_unless_it_is_on_another_chromosome(data):
    lead = SimpleNamespace(locus=1, lead=True, proxies=[Proxy(101, 1.0), Proxy(400, 0.9)])
    assert members(mapped(*data, [100], window_kb=5)) == [[[100]]]
    assert members(mapped(*data, [100], window_kb=5, described=[lead])) == [[[100, 101]]]


def test_a_trait_without_loci_has_no_records(data):
    assert mapped(*data, []) == []


def test_a_region_that_is_too_large_keeps_its_strongest_variants(data, monkeypatch):
    cohort, y = data
    monkeypatch.setattr(regions, "REGIONS", replace(regions.REGIONS, most_variants=20))
    assert members(mapped(cohort, y, [100, 250])) == [[[100, 101], [110]], []]
    two = np.ones(2, bool)
    chosen = Selection(np.array([100, 250]), 0.1, "trex", two, np.arange(2), two)
    batch = Batch(cohort.genotypes)
    phenotype = batch.add(y)
    batch.scan()
    found = regions.region_groups(cohort, phenotype.problem().fitted(), chosen, 250)
    assert [len(each.variants) for each in found] == [20, 20]

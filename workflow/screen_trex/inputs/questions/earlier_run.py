"""The leads of an earlier run, and the variants of this cohort that can stand for each."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from screen_trex.inputs.common.chromosomes import Karyotype
from screen_trex.inputs.common.keys import Config
from screen_trex.inputs.formats.variants import Variant
from screen_trex.policies.questions import MATCHING
from screen_trex.results.loading import Results, load_results
from screen_trex.util.errors import UserError
from screen_trex.util.names import counted, examples

from .sites import Place, Sites, SiteSearch

_COMPLEMENT = {"A": "T", "C": "G", "G": "C", "T": "A"}
_SAME_BUILD = {"hg18": "ncbi36", "hg19": "grch37", "b37": "grch37", "hg38": "grch38"}
_SAME_BUILD |= {"b38": "grch38", "mm10": "grcm38", "mm39": "grcm39"}
_LIFT_OVER = "Lift one cohort over to the other's build, and run it again."


class _Marker(NamedTuple):
    """A lead or a proxy, as the earlier run's tables give it."""

    variant: Variant
    frequency: float  # of its effect allele
    direction: int  # 1 if that allele goes with the lead's effect allele, and else -1
    r2: float | None  # None for the lead


@dataclass(frozen=True)
class StandIn:
    """A variant of this cohort that is an earlier lead, or one of that lead's proxies."""

    index: int
    variant: Variant
    swapped: bool  # whether its effect allele is the earlier run's other allele
    other_strand: bool | None  # None for A/T and C/G, whose letters do not tell
    earlier_frequency: float
    direction: int
    r2: float | None


def earlier_files(config: Config) -> list[str]:
    """Those whose change means that the earlier run has other leads."""
    folder = config.get("replicate")
    names = "run.json", "summary.parquet", "discoveries.parquet", "proxies.parquet"
    return [str(Path(folder, name)) for name in names] if folder else []


def load_earlier(config: Config, traits: Collection[str]) -> Results:
    """The run that `replicate` names, unless it cannot be compared with this one."""
    try:
        earlier = load_results(config["replicate"])
    except UserError as error:
        raise UserError(f"`replicate`: {error}") from None
    theirs = (earlier.loci if len(earlier.loci) else earlier.summary)["phenotype"].unique()
    if set(theirs).isdisjoint(traits):
        raise UserError(
            f"`replicate`: no trait with loci in {earlier.folder} is in this run. It has "
            f"{examples(theirs)}, and this run has {examples(traits)}. Traits are matched by "
            "name, so rename this cohort's columns."
        )
    builds = [each.get("genome_assembly") for each in (earlier.run.get("config", {}), config)]
    if all(builds) and len({_build(str(each)) for each in builds}) > 1:
        raise UserError(
            f"`replicate`: {earlier.folder} is on the genome build {builds[0]}, and this run on "
            f"{builds[1]} (genome_assembly). {_LIFT_OVER}"
        )
    return earlier


def _build(name: str) -> str:
    plain = name.lower().partition(".p")[0]
    return _SAME_BUILD.get(plain, plain)


def find_stand_ins(earlier: Results, search: SiteSearch) -> list[list[StandIn]]:
    """For each row of `earlier.loci`: the lead itself first, and then its closest proxies."""
    markers = list(_markers(earlier))
    variants = {each.variant for own in markers for each in own}
    sites = search({each[0] for each in variants}, {each[2] for each in variants})
    labels, ours = {each.chromosome for each in variants}, sites.karyotype
    theirs = Karyotype(ours.autosomes, ours.roman or Karyotype.of(labels).roman)
    places = {each: (theirs.name(each.chromosome), each.base_pair_location) for each in variants}
    _refuse_moved_ids(earlier, places, sites)
    by_place = sites.by_place()
    found = [
        [
            stand_in
            for each in own
            for stand_in in _at_place(each, by_place.get(places[each.variant], []), sites)
        ][: MATCHING.most_stand_ins]
        for own in markers
    ]
    covered = set(map(ours.name, sites.chromosomes))
    n_covered = sum(places[own[0].variant][0] in covered for own in markers)
    if found and (n_found := sum(map(bool, found))) <= MATCHING.least_share_found * n_covered:
        raise UserError(
            f"`replicate`: of the {counted(len(found), 'lead')} of {earlier.folder}, {n_found:,} "
            "are in these genotypes by position and alleles, or have a proxy that is. The two "
            "cohorts are probably on different genome builds, or name their chromosomes or "
            f"alleles differently. {_LIFT_OVER}"
        )
    return found


def _markers(earlier: Results) -> Iterator[list[_Marker]]:
    def variant(row: Any, name: str, position: int) -> Variant:
        return Variant(name, row.chromosome, position, row.effect_allele, row.other_allele)

    # Releases up to 0.4 did not store which of a proxy's alleles goes with the lead's.
    proxies = earlier.proxies[earlier.proxies["direction"].notna()]
    of_locus: dict[tuple[str, int], list[_Marker]] = {}
    rows: Any = proxies.sort_values("r2", ascending=False, kind="stable").itertuples()
    for row in rows:
        own = variant(row, row.variant_id, row.base_pair_location)
        marker = _Marker(own, row.effect_allele_frequency, int(row.direction), row.r2)
        of_locus.setdefault((row.phenotype, row.locus), []).append(marker)
    rows = earlier.loci.itertuples()
    for row in rows:
        own = variant(row, row.lead_variant_id, row.lead_position)
        lead = _Marker(own, row.effect_allele_frequency, 1, None)
        yield [lead, *of_locus.get((row.phenotype, row.locus), [])]


def _at_place(marker: _Marker, indices: list[int], sites: Sites) -> list[StandIn]:
    """Those of the variants at the marker's position that have its alleles, on either strand."""
    alleles = marker.variant.effect_allele.upper(), marker.variant.other_allele.upper()
    flipped = tuple(_COMPLEMENT.get(each) for each in alleles)
    if not marker.variant.base_pair_location:  # unplaced variants share position 0
        indices = [at for at in indices if sites.variants[at][0] == marker.variant.variant_id]
    readings = [(alleles, False), (alleles[::-1], True), (flipped, False), (flipped[::-1], True)]
    for number, (wanted, swapped) in enumerate(readings):
        strand = None if flipped == alleles[::-1] else number > 1
        found = [
            StandIn(at, sites.variants[at], swapped, strand, *marker[1:])
            for at in indices
            if tuple(each.upper() for each in sites.variants[at][3:]) == wanted
        ]
        if found:
            return sorted(found, key=lambda each: each.variant[0] != marker.variant.variant_id)
    return []


def _refuse_moved_ids(earlier: Results, places: dict[Variant, Place], sites: Sites) -> None:
    """Another build shows as variants that have the same ID and another position."""
    by_id = sites.by_id()
    # Two cohorts can both number their variants snp1, snp2, ..., so the alleles must agree too.
    unique = {name: indices[0] for name, indices in by_id.items() if len(indices) == 1}
    shared = {
        variant: unique[variant[0]]
        for variant in sorted(places)
        if variant[0] in unique and set(variant[3:]) == set(sites.variants[unique[variant[0]]][3:])
    }
    moved = [variant for variant, index in shared.items() if sites.place(index) != places[variant]]
    if len(moved) > len(sites.by_place().keys() & places.values()):
        there, here = moved[0], sites.variants[shared[moved[0]]]
        raise UserError(
            f"`replicate`: {earlier.folder} seems to be on another genome build. Of the "
            f"{counted(len(shared), 'variant ID')} that its leads and proxies share with these "
            f"genotypes, {len(moved):,} have another position: {there[0]} is at {there[1]}:"
            f"{there[2]} there, and at {here[1]}:{here[2]} here. {_LIFT_OVER}"
        )

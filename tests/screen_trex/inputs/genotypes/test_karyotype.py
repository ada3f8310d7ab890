"""What chromosomes' names are taken to mean, and when X is taken to show sex."""

import numpy as np
import pytest

from screen_trex.inputs.common import store
from screen_trex.inputs.common.chromosomes import Karyotype
from screen_trex.outputs.gwas_ssf import chromosome_codes

SEEDS = pytest.mark.parametrize("seed", range(3))
N, PER_CHROMOSOME = 200, 12
MALE = np.arange(N) % 2 == 0
YEAST = "I II III IV V VI VII VIII IX X XI XII XIII XIV XV XVI"


def numbers(last):
    return [str(each) for each in range(1, last + 1)]


def prepare(bench, chromosomes, stated=False, **inputs):
    """From each label's calls, the manifest and the cohort."""
    bim = [
        f"{label} . 0 {10**6 * (j + 1)} A G"
        for label, calls in chromosomes.items()
        for j in range(len(calls))
    ]
    prefix = bench.bed("g", np.vstack(list(chromosomes.values())), bim=bim)
    bench.write("g.fam", "".join(f"0 s{i} 0 0 {stated * (2 - m)} -9\n" for i, m in enumerate(MALE)))
    return bench.genotypes(prefix, inputs=inputs)[2], store.load_cohort(bench.genotype_folder)


def drawn(rng, copies=2, size=PER_CHROMOSOME):
    return rng.binomial(copies, rng.uniform(0.2, 0.5, (size, 1)), (size, N)) * (2 // copies)


def reading_of(manifest, autosomes=None):
    return Karyotype.from_manifest(manifest, autosomes).sentence(manifest["chromosomes"])


def in_statistics(manifest):
    return chromosome_codes(manifest["chromosomes"], None, Karyotype.from_manifest(manifest))


@SEEDS
@pytest.mark.parametrize(
    ("last", "kind", "stated"),
    [
        (26, "outbred", False),
        (25, "outbred", False),
        (23, "outbred", True),
        (26, "inbred", False),
        (25, "backcross", False),
    ],
)
def test_autosomes_above_22_keep_their_numbers(bench, last, kind, stated, seed):
    rng = np.random.default_rng(seed)
    draw = {
        "outbred": lambda: drawn(rng),
        "inbred": lambda: drawn(rng, 1),
        "backcross": lambda: rng.integers(2, size=(PER_CHROMOSOME, N)),
    }[kind]
    manifest, cohort = prepare(bench, {label: draw() for label in numbers(last)}, stated)
    assert cohort.autosomal.all()
    assert list(cohort.chromosome_names) == in_statistics(manifest) == numbers(last)
    (note,) = manifest["notes"]
    assert f"read as {last} autosomes, since the calls" in reading_of(manifest)
    assert note.startswith(reading_of(manifest)) and "inputs.autosomes" in note


@SEEDS
@pytest.mark.parametrize("kind", ["stated", "unstated", "women", "men end at 1", "noisy MT"])
def test_a_humans_23_to_26_are_not_autosomes(bench, kind, seed):
    rng = np.random.default_rng(seed)
    male, scale = MALE & (kind != "women"), 2 if kind == "men end at 1" else 1
    calls = {label: drawn(rng) for label in numbers(26)}
    calls["23"] = np.where(male, drawn(rng, 1) // scale, calls["23"])
    calls["24"] = np.where(male, drawn(rng, 1) // scale, -1)
    calls["26"] = calls["26"] if kind == "noisy MT" else drawn(rng, 1) // scale
    manifest, cohort = prepare(bench, calls, stated=kind not in ("unstated", "women"))
    assert cohort.chromosome_names[21:] == ("22", "X", "Y", "XY", "MT")
    assert in_statistics(manifest)[22:] == ["23", "24", "23", "25"]
    assert "22 autosomes, X (written 23), Y (written 24)," in reading_of(manifest)


def test_the_key_overrides_the_calls(bench):
    rng = np.random.default_rng(0)
    manifest, cohort = prepare(bench, {n: drawn(rng) for n in numbers(26)}, True, autosomes=25)
    assert cohort.chromosome_names[-2:] == ("25", "X")
    assert reading_of(manifest).endswith("X (written 26), by inputs.autosomes.")
    assert not manifest["notes"]


def test_yeasts_x_is_the_tenth_autosome(bench):
    rng = np.random.default_rng(0)
    manifest, cohort = prepare(bench, {f"chr{label}": drawn(rng) for label in YEAST.split()})
    assert cohort.autosomal.all() and in_statistics(manifest) == numbers(16)
    (note,) = manifest["notes"]
    assert "16 autosomes (X is the tenth)" in note


@pytest.mark.parametrize(
    ("labels", "autosomes", "names"),
    [
        ("I II III IV V X MtDNA", None, "1 2 3 4 5 X MT"),
        ("VIII IX X", None, "8 9 10"),
        ("VIII IX X", 9, "8 9 X"),
        ("I X", 16, "1 10"),
        ("X XXIII Y", None, "10 23 Y"),
        ("1 V X", None, "1 V X"),
        (" ".join([*numbers(26), "X"]), None, " ".join([*numbers(26), "X"])),
        (" ".join([*numbers(23), "MT"]), None, " ".join([*numbers(22), "X", "MT"])),
        ("NC_000022.11 NC_000023.11 NC_012920.1 NC_000962.3", None, "22 X MT NC_000962.3"),
        ("NC_000067.7 NC_000085.7 NC_000086.8 NC_000087.8", None, "1 19 X Y"),
    ],
)
def test_what_the_labels_alone_say(labels, autosomes, names):
    karyotype = Karyotype.of(labels.split(), autosomes)
    assert list(map(karyotype.name, labels.split())) == names.split()


@pytest.mark.parametrize(
    ("labels", "autosomes", "reading"),
    [
        (["chr1", "chr2", "chrX", "0"], None, "2 autosomes and X"),
        (["1", "26"], None, "1 autosome and MT (written 26)"),
        (["26", "29"], None, "2 autosomes"),
        (["1", "20"], 19, "1 autosome and X (written 20), by inputs.autosomes"),
        (["IX", "X"], None, "1 autosomal sequence and X"),
    ],
)
def test_an_earlier_releases_manifest_is_described_as_it_was_read(labels, autosomes, reading):
    sentence = reading_of({"chromosomes": labels}, autosomes)
    assert sentence == f"The chromosomes were read as {reading}."


def gametes(rng):
    """Of an F1, along 60 cM."""
    switches = rng.random((60, N)) < np.where(np.arange(60), 0.01, 0.5)[:, None]
    return switches.cumsum(axis=0) % 2


@SEEDS
@pytest.mark.parametrize("kind", ["inbred lines", "lines and hybrids", "F2 females"])
def test_no_sex_is_read_where_autosomes_are_as_homozygous_as_x(bench, kind, seed):
    rng = np.random.default_rng(seed)

    def chromosome():
        if kind == "F2 females":
            return gametes(rng) + gametes(rng)
        hybrid = np.arange(N) < (0.7 * N if kind == "lines and hybrids" else 0)
        return np.where(hybrid, drawn(rng, 2, 60), 2 * gametes(rng))

    manifest, cohort = prepare(bench, {label: chromosome() for label in [*numbers(4), "X"]})
    assert not cohort.sex.any()
    (note,) = manifest["notes"]
    assert ("inbred" in note) == (kind == "inbred lines")
    assert "X is screened like any chromosome" in note


@SEEDS
def test_sex_is_read_where_only_x_is_homozygous(bench, seed):
    rng = np.random.default_rng(seed)
    calls = {label: drawn(rng, 2, 80) for label in numbers(4)}
    calls["X"] = np.where(MALE, drawn(rng, 1, 80), drawn(rng, 2, 80))
    assert prepare(bench, calls)[1].sex.tolist() == (2 - MALE).tolist()

"""Credible sets and shared signals, as a user reads them from the folder."""

import numpy as np
import pytest

from screen_trex.results import load_results
from screen_trex.util.errors import UserError
from tests.workflow.support import run_steps

FAST = {"relatedness": "none", "phenotypes_per_job": 4}
TABLES = "credible_sets", "shared_signals"


def test_traits_get_their_sets_and_share_a_signal_with_its_directions(cohort, out):
    cohort.table["opposed"] = -cohort.trait([0, 200], seed=7)
    cohort.table["unmapped"] = cohort.trait([0], seed=8)
    cohort.save_table()
    traits = ["many", "opposed", "unmapped"]
    run_steps(cohort.config(out, traits=traits, fine_mapping=traits[:2], null_controls=1, **FAST))
    results = load_results(out)
    sets, loci = results.credible_sets, results.loci.set_index(["phenotype", "locus"])

    assert set(sets["phenotype"]) == {"many", "opposed"}
    # rs1 is a copy of rs0, beyond the window.
    assert set(sets.query("phenotype == 'opposed'")["variant_id"]) == {"rs0", "rs1", "rs200"}
    counts = sets.groupby(["phenotype", "locus"])["credible_set"].nunique()
    assert counts.to_dict() == loci.query("n_credible_sets > 0")["n_credible_sets"].to_dict()
    assert loci.loc["unmapped", "n_credible_sets"].isna().all()
    selected = sets.merge(results.discoveries, on=["phenotype", "variant_id", "effect_allele"])
    assert len(selected) >= 10 and (selected["direction"] == np.sign(selected["beta"])).all()

    (pair,) = results.shared_signals.itertuples()
    assert (pair.phenotype_1, pair.phenotype_2, pair.variant_id) == ("many", "opposed", "rs0")
    assert (pair.direction_1, pair.direction_2) == (1, -1)
    assert loci.loc[[("many", pair.locus_1), ("opposed", pair.locus_2)], "start"].tolist() == [1, 1]
    assert f"Credible sets: {counts.sum()}, for" in (out / "work" / "finished.txt").read_text()

    for name in TABLES:  # as in the folder of an earlier release
        (out / f"{name}.parquet").unlink()
        empty = getattr(load_results(out), name)
        assert empty.empty and empty.dtypes.equals(getattr(results, name).dtypes)


def test_a_direction_is_that_of_the_odds_or_hazard_ratio(cohort, out):
    liability = cohort.trait([200], seed=2) - cohort.dosages[:, 300]
    cohort.table["sick"], cohort.table["pain"] = (
        1 * (liability > 0),
        np.digitize(liability, [-1, 0, 1]),
    )
    cohort.table["years"], cohort.table["died"] = np.exp(-liability), 1 * (liability > -1)
    cohort.save_table()
    kinds = {
        "time_to_event": {"death": {"time": "years", "event": "died"}},
        "ordinal": {"pain": [0, 1, 2, 3]},
    }
    traits = ["sick", "pain", "death"]
    run_steps(cohort.config(out, traits=traits, **kinds, **FAST))
    directions = load_results(out).credible_sets.set_index(["variant_id", "phenotype"])["direction"]
    assert directions["rs200"].to_dict() == dict.fromkeys(traits, 1)
    assert directions["rs300"].to_dict() == dict.fromkeys(traits, -1)


def test_an_unknown_trait_is_refused_before_any_job(cohort, out):
    with pytest.raises(UserError, match=r'"fine_mapping" names "mnay".*Did you mean "many"'):
        run_steps(cohort.config(out, fine_mapping="one,mnay"))
    assert not out.exists()


def test_without_fine_mapping_the_tables_are_empty(cohort, out):
    run_steps(cohort.config(out, traits=["many"], fine_mapping=False, **FAST))
    results = load_results(out)
    assert len(results.loci) and results.loci["n_credible_sets"].isna().all()
    assert all(len((out / f"{name}.tsv").read_text().splitlines()) == 1 for name in TABLES)
    assert "Credible sets" not in (out / "work" / "finished.txt").read_text()

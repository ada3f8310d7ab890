import numpy as np
import pandas as pd
import pytest

from screen_trex.report.shared_loci import shared_loci


def clumped_plainly(leads, names, window):
    regions = []
    leads = sorted(leads, key=lambda lead: -lead.neg_log_10_p_value)
    while leads:
        centre = leads[0]
        members = [
            lead
            for lead in leads
            if lead.chromosome == centre.chromosome
            and abs(lead.base_pair_location - centre.base_pair_location) <= window
        ]
        leads = [lead for lead in leads if lead not in members]
        places = [lead.base_pair_location for lead in members]
        sharing = sorted({names.index(lead.phenotype) for lead in members})
        if len(sharing) > 1:
            strongest = centre.variant_id, centre.neg_log_10_p_value
            regions.append((centre.chromosome, min(places), max(places), *strongest, sharing))
    return regions


@pytest.mark.parametrize("seed", range(20))
def test_regions_equal_those_of_plain_clumping(seed):
    rng = np.random.default_rng(seed)
    names, count = list("dcba"), 60
    discoveries = pd.DataFrame(
        {
            "phenotype": rng.choice(names, count),
            "lead": rng.random(count) < 0.8,
            "variant_id": [f"rs{number}" for number in range(count)],
            "chromosome": rng.choice(["1", "X"], count),
            "base_pair_location": rng.integers(0, 100, count),
            "neg_log_10_p_value": rng.permutation(count),
        }
    )
    expected = clumped_plainly(list(discoveries.query("lead").itertuples()), names, 5)
    assert expected
    assert sorted(shared_loci(discoveries, names, 5)) == sorted(expected)

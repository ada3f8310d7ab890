"""Look-ups, replication and subgroups, as the report shows them."""

import numpy as np
import pandas as pd
import pytest

from screen_trex.questions.frames import in_columns
from screen_trex.report.page import INLINE_LIMIT, write_report
from screen_trex.report.questions import Questions
from screen_trex.results import columns

TOTALS = {
    "look_ups": dict.fromkeys(
        ("variants", "leads", "leads_left_out", "tests", "untested", "at_q_0_05"), 2
    ),
    "replication": {"leads": 2, "tested": 0, "by_proxy": 0, "untested": {"absent": 2}},
    "heterogeneity": {"<b>": {"leads": 1, "tested": 1, "at_q_0_05": 1}},
}


def questions(names, leads, n_variants):
    """In the look-up of variant j, phenotype j is strong, and lowered if j is odd."""
    lead = leads.iloc[0][["phenotype", "locus", *columns.VARIANT]].to_dict()
    effect = {"n": 500, "beta": 0.5, "standard_error": 0.1, "scale": "trait units"}
    look_ups = [
        lead
        | effect
        | {"phenotype": name, "neg_log_10_p_value": 0.3, "q_value": 0.9}
        | ({"variant_id": f"other{j}"} if j < n_variants - 1 else {})
        | ({"beta": (-1) ** j, "neg_log_10_p_value": 40, "q_value": 1e-9} if not at else {})
        for j in range(n_variants)
        for at, name in enumerate(np.roll(names, -j))
    ]
    here = {"tested_chromosome": lead["chromosome"], "tested_position": lead["base_pair_location"]}
    replication = [
        lead
        | effect
        | here
        | {
            "variant_id": "near",
            "status": "replicated",
            "proxy_r2": 0.9,
            "tested_variant_id": "<b>",
        },
        lead | {"variant_id": "gone", "status": "absent"},
    ]
    test = lead | {"column": "<b>", "difference_neg_log_10_p_value": 6, "q_value": 0.001}
    groups = [
        test | effect | {"group": "<i>", "odds_ratio": 2, "ci_lower": 1.5, "ci_upper": 2.7},
        test | {"group": "tiny", "reason": "too few samples"},
    ]
    tables = map(pd.DataFrame, (look_ups, replication, groups))
    return Questions(
        *map(
            in_columns,
            (each.assign(chosen_here=False) for each in tables),
            columns.QUESTIONS.values(),
        )
    )


@pytest.mark.parametrize(("n_traits", "n_variants"), [(3, 2), (INLINE_LIMIT + 1, 60)])
def test_a_locus_shows_its_answers_and_leads_to_its_plot(
    page, results, tmp_path, n_traits, n_variants
):
    names = [f"trait {number}" for number in range(n_traits)]
    tables, path = results(names), tmp_path / "report.html"
    asked = questions(names, tables["discoveries"], n_variants)
    write_report(path, **tables, run={"questions": TOTALS}, questions=asked)
    page.browser.get(f"{path.as_uri()}#phenotype=trait%200&locus=1")

    page.find("#look-up .raises")
    assert page.texts("#look-up .label") == ["trait 0"]
    assert len(page.texts("#look-up .weak")) == n_traits - 1
    assert "chosen in the same people" in page.texts("#look-ups .lines")[0]
    assert page.texts("#replication-table td:nth-child(3)") == ["replicated", "absent"]

    page.find("#locus .to-look-up").click()
    page.find("#look-up .lowers")
    assert page.texts("#look-up .label") == [names[n_variants - 1]]
    assert page.texts("#look-up h3")[0].startswith("rs100 at 1:5,050,000")
    near = page.texts('#locus [aria-label="The earlier run\'s leads at this locus"] td')
    assert near[:2] == ["near", "replicated"] and "gone" not in near
    assert page.texts('#locus [aria-label="The lead\'s effect by <b>"] td')[:4] == [
        "<i>",
        "500",
        "OR 2.00",
        "1.50 to 2.70",
    ]
    assert "p = 1.0e-6" in page.texts("#locus .difference")[0]
    assert len(page.texts("#locus .interval")) == 1 and page.texts("b, i") == []

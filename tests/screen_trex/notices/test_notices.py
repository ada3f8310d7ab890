import json
from pathlib import Path

import numpy as np
import pytest

from screen_trex.notices.earlier import notice_of
from screen_trex.notices.shared import shared_notices
from screen_trex.notices.wording import WORDING, sentence
from screen_trex.outputs.run_warnings import commonest_warning
from screen_trex.qc.losses import FILTERS, code_of, loss_notices
from screen_trex.records.notice import Code, Notice
from screen_trex.records.stored import from_plain, to_json
from screen_trex.results.notices import notice_table
from tests.screen_trex.hard_cohorts import cohort_of

SEX = Notice.of(Code.SEX_ADDED)


def many(n_removed):
    return Notice.of(
        Code.QC_MANY_VARIANTS, n_removed=n_removed, n_variants=2000, removed={"maf": n_removed}
    )


def inflated(lambda_gc):
    return Notice.of(Code.INFLATION, lambda_gc=lambda_gc, cause="unmodelled", remedy="auto")


def losing(*chromosomes):
    cohort = cohort_of(np.zeros((4, 2000)), np.arange(2000) // 50)
    causes = np.isin(cohort.chromosome, chromosomes) * code_of("call_rate")
    removed = {name: int((causes == code_of(name)).sum()) for name in FILTERS}
    return loss_notices(cohort, causes, removed)


def test_what_nearly_all_have_is_said_once():
    by_trait = {f"t{k}": [SEX] * (k > 0) + [many(1000 + k)] for k in range(20)}
    shared = shared_notices(by_trait)
    assert [each.text for each in shared] == [
        "For all 20 phenotypes, such as t0: QC removed 1,000 of 2,000 variants (50%): "
        "1,000 by qc.min_maf.",
        f"For 19 of 20 phenotypes: {sentence(SEX)}",
    ]
    assert all(any(each.covers(own) for each in shared) for own in by_trait["t19"])


@pytest.mark.parametrize(
    ("usual", "worse"), [(losing(3), losing(3, 7)), ([many(1100)], [many(1900)])]
)
def test_a_trait_that_loses_more_than_the_others_keeps_its_warning(usual, worse):
    (shared,) = shared_notices({f"t{k}": usual if k < 9 else worse for k in range(10)})
    assert shared.text.startswith("For 9 of 10 phenotypes: QC removed")
    assert shared.covers(*usual) and not shared.covers(*worse)


def test_a_traits_own_trouble_stays_with_it_and_the_commonest_is_named():
    by_trait = {f"t{k}": [SEX] * (k < 9) + [inflated(2 + k / 7)] for k in range(20)}
    assert shared_notices(by_trait) == []
    rows = notice_table((name, "warning", each) for name, own in by_trait.items() for each in own)
    assert commonest_warning(rows) == {"phenotypes": 20, "example": f"t0: {sentence(inflated(2))}"}


@pytest.mark.parametrize(
    "notice",
    [
        SEX,
        many(1500),
        inflated(3),
        *losing(3, 7),
        Notice.of(Code.MINUS_NINE_MISSING, n=1200),
        Notice.of(Code.SUSPECT_CODES, values=[-3.0, -1.0]),
        Notice.of(Code.TWO_VALUES, low=3.0, high=5.0),
        Notice.of(Code.NEARLY_BINARY, value=9.0),
        Notice.of(Code.NO_FOLLOW_UP, n=1),
        Notice.of(Code.COVARIATE_DROPPED, covariate="age"),
        Notice.of(Code.OUTLIERS, n_samples=2, share=0.4, ranked=True),
        Notice.of(Code.QC_UNEVEN_IMPUTATION, removed={"missingness": 4}),
        Notice.of(Code.QC_STRONG_HITS, n_hits=1, places=["1:5"], removed={"hwe": 1}),
        Notice.of(
            Code.UNREPORTED_SIGNAL,
            places=["1:5"],
            neg_log_10_p_value=20.5,
            covariate=None,
            model="dense",
        ),
    ],
    ids=lambda notice: notice.code,
)
def test_a_notice_is_stored_whole_and_its_sentence_of_an_earlier_release_gets_its_code(notice):
    assert from_plain(Notice, json.loads(to_json(notice))) == notice
    text = sentence(notice)
    assert ";" not in text
    assert (notice_of(text).code, sentence(notice_of(text))) == (notice.code, text)


def test_every_code_has_a_sentence_and_is_in_the_manual():
    assert set(Code) - set(WORDING) == {Code.UNREADABLE, Code.UNUSABLE, Code.INPUT_NOTE}
    manual = (Path(__file__).parents[3] / "docs" / "outputs.md").read_text()
    assert [code.value for code in Code if f"`{code.value}`" not in manual] == []

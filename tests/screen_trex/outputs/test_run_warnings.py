from screen_trex.outputs.run_warnings import commonest_warning, take_shared_warnings

SEX = "Sex was added to the covariates, because a sex chromosome is screened."


def records(warnings_of):
    return [{"phenotype": f"t{k}", "n_variants": 9, "warnings": warnings_of(k)} for k in range(20)]


def test_what_nearly_all_have_is_said_once():
    traits = records(
        lambda k: [SEX] * (k > 0) + [f"QC removed {990 + k:,} of 2,000 variants (50%): x."]
    )
    assert take_shared_warnings(traits, []) == [
        "For all 20 phenotypes, such as t0: QC removed 990 of 2,000 variants (50%): x.",
        f"For 19 of 20 phenotypes: {SEX}",
    ]
    assert commonest_warning(traits) is None


def test_a_traits_own_trouble_stays_with_it_and_the_commonest_is_named():
    traits = records(lambda k: [SEX] * (k < 9) + [f"Genomic inflation factor {2 + k / 7:.2f}: y."])
    assert take_shared_warnings(traits, []) == []
    assert commonest_warning(traits) == {
        "phenotypes": 20,
        "example": "t0: Genomic inflation factor 2.00: y.",
    }

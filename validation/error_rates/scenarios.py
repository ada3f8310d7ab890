"""The named scenarios, and how each one's traits are drawn."""

from dataclasses import dataclass, replace

import numpy as np

from ..cohorts.unrelated import Population


@dataclass(frozen=True)
class Scenario:
    label: str
    genotypes: str = "independent"
    n_causal: int = 10
    heritability: float = 0.08  # of the liability, given covariates and population
    shape: str = "gaussian"
    case_share: float | None = None
    missing_phenotypes: float = 0
    missing_calls: float = 0
    covariate_effect: float = 0  # in standard deviations of the rest of the liability
    covariate_spread: float = 0  # the noise is scaled by exp(this times the covariate)
    population_shift: float = 0
    components: bool = False
    imputation_r2: float | None = None
    untyped: bool = False  # the causal variants are not among those screened

    @property
    def name(self) -> str:
        return f"{self.genotypes}: {self.label}, {self.n_causal or 'no'} causal"

    @property
    def promised(self) -> bool:
        """Structure that is left out of the model is outside the promise."""
        return self.components or not self.population_shift

    @property
    def needs_no_weights(self) -> bool:
        """Whether tail weights have nothing to repair, so that they should cost little."""
        plain = self.shape == "gaussian" and self.case_share in (None, 0.5)
        plain &= not (self.imputation_r2 or self.untyped)
        return plain and self.promised and self.n_causal == 10 and not self.covariate_spread


def all_scenarios() -> list[Scenario]:
    """Heritabilities rise as cases get rarer, so that every scenario has something to find."""
    traits = [
        Scenario("Gaussian"),
        Scenario("log-normal", shape="log-normal", heritability=0.15),
        Scenario("heavy-tailed", shape="heavy-tailed", heritability=0.1),
        Scenario("zero-inflated", shape="zero-inflated", heritability=0.2),
        Scenario("50% cases", case_share=0.5, heritability=0.12),
        Scenario("10% cases", case_share=0.1, heritability=0.22),
        Scenario("2% cases", case_share=0.02, heritability=0.5),
        Scenario("0.5% cases", case_share=0.005, heritability=0.8),
        Scenario(
            "30% missing phenotypes, 2% cases",
            heritability=0.6,
            case_share=0.02,
            missing_phenotypes=0.3,
        ),
        Scenario(
            "2% missing calls, 2% cases", case_share=0.02, heritability=0.5, missing_calls=0.02
        ),
        Scenario("strong covariate", covariate_effect=3),
        Scenario(
            "strong covariate, 2% cases", heritability=0.6, case_share=0.02, covariate_effect=2
        ),
        Scenario("strong covariate sets the spread", covariate_effect=3, covariate_spread=0.5),
    ]
    structured = [
        Scenario("Gaussian", "CEU+MKK", population_shift=0.5),
        Scenario("10% cases", "CEU+MKK", heritability=0.22, case_share=0.1, population_shift=1),
    ]
    bases = [replace(each, genotypes=name) for name in ("independent", "CEU") for each in traits]
    bases += [replace(each, label=f"{each.label}, 5 PCs", components=True) for each in structured]
    bases += [
        replace(each, label=f"{each.label}, r² {r2}", imputation_r2=r2)
        for r2 in (0.5, 0.8, 0.95)
        for each in (
            Scenario("Gaussian", "imputed", heritability=0.08 / r2),
            Scenario(
                "30% missing phenotypes, 2% cases",
                "imputed",
                heritability=0.7,
                case_share=0.02,
                missing_phenotypes=0.3,
            ),
        )
    ]
    scenarios = [replace(each, n_causal=n_causal) for each in bases for n_causal in (0, 10)]
    scenarios += [
        Scenario("Gaussian", name, n_causal=200, heritability=0.7)
        for name in ("independent", "CEU")
    ]
    scenarios += [
        Scenario(f"untyped, {strength}", "CEU", heritability=share, untyped=True)
        for strength, share in (("weak", 0.1), ("strong", 0.5))
    ]
    scenarios.append(replace(structured[0], label="Gaussian, uncorrected"))
    return sorted(
        scenarios,
        key=lambda each: ("independent", "CEU", "CEU+MKK", "imputed").index(each.genotypes),
    )


def observe(liability: np.ndarray, shape: str, case_share: float | None) -> np.ndarray:
    if case_share:
        return (liability > np.quantile(liability, 1 - case_share)).astype(float)
    if shape == "zero-inflated":
        return np.where(liability > np.quantile(liability, 0.7), np.exp(liability), 0)
    return np.exp(liability) if shape == "log-normal" else liability


def draw_trait(
    scenario: Scenario, population: Population, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray | None, np.ndarray]:
    """The trait, its covariates, and its causal variants."""
    n = len(population.group)
    causal = np.sort(rng.choice(population.common, scenario.n_causal, replace=False))
    heavy = scenario.shape == "heavy-tailed"
    covariate = rng.standard_normal(n)
    liability = rng.standard_t(3, n) / np.sqrt(3) if heavy else rng.standard_normal(n)
    liability *= np.exp(scenario.covariate_spread * covariate - scenario.covariate_spread**2)
    if scenario.n_causal:
        dosages = population.complete.to_dense(causal)
        sizes = rng.choice([-1, 1], len(causal)) * np.sqrt(rng.uniform(0.5, 1.5, len(causal)))
        genetic = dosages @ (sizes / dosages.std(axis=0))
        liability *= np.sqrt(1 - scenario.heritability)
        liability += np.sqrt(scenario.heritability) * (genetic - genetic.mean()) / genetic.std()
    liability += (
        scenario.covariate_effect * covariate + scenario.population_shift * population.group
    )

    values = observe(liability, scenario.shape, scenario.case_share)
    values[rng.random(n) < scenario.missing_phenotypes] = np.nan
    covariates = population.components if scenario.components else None
    return values, covariate[:, None] if scenario.covariate_effect else covariates, causal

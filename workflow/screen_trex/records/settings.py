"""The config keys that the analysis of a phenotype depends on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any


@dataclass(frozen=True)
class QcSettings:
    """The `qc` section of the config. Filters see each phenotype's own samples."""

    min_maf: float = 0.01
    min_mac: int = 20
    min_call_rate: float | str = "auto"
    min_hwe_p: float = 1e-15
    min_cases: int = 10
    min_samples: int = 20
    min_missingness_p: float = 1e-5
    min_info: float = 0.3
    check_samples: bool = True
    check_strand: bool = True


@dataclass(frozen=True)
class LociSettings:
    """The `loci` section of the config."""

    window_kb: float | str = "auto"
    r2: float = 0.2
    proxy_r2: float = 0.8
    proxy_window_kb: float = 1000
    max_proxies: int = 100


@dataclass(frozen=True)
class Settings:
    """The config keys that a phenotype's result depends on."""

    seed: int = 0
    target_fdr: float = 0.1
    fdr_bounds: tuple[float, float] = (0.05, 0.2)
    n_experiments: int = 20
    tail_weights: bool = True
    inverse_normal: bool | str = "auto"
    qc: QcSettings = QcSettings()
    loci: LociSettings = LociSettings()
    paths: str = "auto"
    effective_variants: str = "auto"
    fine_mapping: bool | tuple[str, ...] = True

    def of_selection(self) -> Settings:
        """Without the keys that only change how loci are described."""
        loci = LociSettings(self.loci.window_kb, self.loci.r2)
        return replace(self, loci=loci, fine_mapping=Settings.fine_mapping)

    def fine_maps(self, trait: str) -> bool:
        return (
            self.fine_mapping if isinstance(self.fine_mapping, bool) else trait in self.fine_mapping
        )

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> Settings:
        given = {each.name: config[each.name] for each in fields(cls) if each.name in config}
        given["fdr_bounds"] = tuple(given.get("fdr_bounds", cls.fdr_bounds))
        if isinstance(given.get("fine_mapping"), list):
            given["fine_mapping"] = tuple(map(str, given["fine_mapping"]))
        given["qc"] = QcSettings(**given.get("qc", {}))
        given["loci"] = LociSettings(**given.get("loci", {}))
        return cls(**given)


def bounds_for(target_fdr: float) -> tuple[float, float]:
    """The `fdr_bounds` of a config that sets none.

    The defaults are the paper's, which accept a screen up to twice the target. A user who asks for
    a stricter rate gets no screen above it.
    """
    is_stricter = target_fdr < Settings.target_fdr
    return target_fdr / 2, target_fdr if is_stricter else max(target_fdr, Settings.fdr_bounds[1])

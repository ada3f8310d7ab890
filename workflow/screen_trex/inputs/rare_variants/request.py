"""The config's `rare_variants`, and what can be checked of it before any job runs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from screen_trex.inputs.common.keys import Config, path_list, require_file
from screen_trex.util.errors import UserError

from .annotations import common_format
from .definitions import Given, given_masks


@dataclass(frozen=True)
class RareRequest:
    annotations: list[str]
    set_list: list[str]
    masks: Given
    max_frequencies: list[float]  # increasing
    # If the rare variants have files of their own: the config with those as its `genotypes`.
    genotype_config: dict[str, Any] | None

    @classmethod
    def of(cls, config: Config) -> RareRequest | None:
        """None if no gene tests are asked for."""
        section: Mapping[str, Any] = config.get("rare_variants") or {}
        if not section.get("annotations"):
            for key in ("genotypes", "masks", "set_list"):
                if section.get(key):
                    raise UserError(
                        f"`rare_variants.{key}` is given without `rare_variants.annotations`, "
                        "which turns the gene tests on. Give both."
                    )
            return None
        own = section.get("genotypes")
        return cls(
            path_list(section, "annotations"),
            path_list(section, "set_list"),
            section.get("masks"),
            sorted(set(section["max_frequencies"])),
            # keep_variants chooses the variants to screen, and would leave no rare one.
            {**config, "genotypes": own, "keep_variants": None} if own else None,
        )

    def files(self) -> list[str]:
        """But for the genotypes."""
        masks = [self.masks] if isinstance(self.masks, str) else []
        named = {"annotations": self.annotations, "set_list": self.set_list, "masks": masks}
        return [
            require_file(path, f"`rare_variants.{key}`")
            for key, paths in named.items()
            for path in paths
        ]

    def check(self) -> None:
        """Refuse what the start of each file shows to be wrong."""
        self.files()
        common_format(self.annotations)
        given_masks(self.masks)

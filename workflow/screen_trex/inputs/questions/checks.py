"""Refuses a question that has no answer, before any trait is screened."""

from __future__ import annotations

from collections.abc import Collection

from screen_trex.inputs.common.keys import Config

from .earlier_run import earlier_files, find_stand_ins, load_earlier
from .names import LEADS, conditioning_keys, files_of_names, find_named, listed_names
from .sites import SiteSearch


def question_files(config: Config) -> list[str]:
    """The files that `look_up` and `replicate` are read from."""
    return files_of_names([config.get("look_up")]) + earlier_files(config)


def check_questions(config: Config, traits: Collection[str], search: SiteSearch | None) -> None:
    """Without a `search`, only what needs no list of the variants is checked."""
    lists = {"look_up": config.get("look_up"), **conditioning_keys(config)}
    names = {key: listed_names(given, key) for key, given in lists.items()}
    names["look_up"] = [name for name in names["look_up"] if name != LEADS]
    earlier = load_earlier(config, traits) if config.get("replicate") else None
    if search is None:
        return
    # One search serves every key, of which there may be one for each of thousands of traits.
    keys = {key.rpartition(".")[2]: None for key, own in names.items() if own}
    find_named([name for own in names.values() for name in own], search, "` or `".join(keys))
    if earlier:
        find_stand_ins(earlier, search)

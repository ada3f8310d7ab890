"""Turns `look_up`, `replicate` and `compare_by` into requests, once every trait has its loci."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from screen_trex.inputs.questions.earlier_run import find_stand_ins, load_earlier
from screen_trex.inputs.questions.names import LEADS, find_named, listed_names
from screen_trex.inputs.questions.sites import in_prepared
from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.resources import traits_per_question_job
from screen_trex.pipeline.tasks import Member
from screen_trex.policies.questions import LOOK_UPS
from screen_trex.records.pooled import Pooled
from screen_trex.records.result import TraitResult
from screen_trex.relatedness.folder import relatedness_model

from .difference import leads_with_margins
from .requests import LookUps, Question, Requests

Results = Mapping[Member, TraitResult]


def plan_questions(plan: Plan, results: Results, pooled: Mapping[str, Pooled]) -> None:
    config = plan.config
    look_ups = choose_look_ups(
        plan, listed_names(config.get("look_up"), "look_up"), results, pooled
    )
    stand_ins: dict[str, set[int]] = {}
    if config.get("replicate"):
        earlier = load_earlier(config, pooled)
        found = find_stand_ins(earlier, in_prepared(plan.genotypes))
        for name, own in zip(earlier.loci["phenotype"], found, strict=True):
            stand_ins.setdefault(name, set()).update(each.index for each in own)
    questions = {}
    for name in filter(lambda name: results[name].screening, pooled):
        compared = config.get("compare_by")
        leads = leads_with_margins(results[name], config["target_fdr"]) if compared else ()
        if look_ups.variants or stand_ins.get(name) or leads:
            questions[name] = Question(tuple(sorted(stand_ins.get(name, ()))), leads)
    Requests(look_ups, questions).save(plan, traits_per_question_job(relatedness_model(plan)))


def choose_look_ups(
    plan: Plan, names: Sequence[str], results: Results, pooled: Mapping[str, Pooled]
) -> LookUps:
    wanted = [name for name in names if name != LEADS]
    found = find_named(wanted, in_prepared(plan.genotypes), "look_up")
    named = dict.fromkeys(index for index, _ in found.values())
    if LEADS not in names:
        return LookUps(tuple(named))
    leads = dict.fromkeys(lead for _, lead in listed_leads(results, pooled) if lead not in named)
    most = max(LOOK_UPS.most_rows_for_leads // len(pooled), 1)
    return LookUps(tuple(named), tuple(leads)[:most], max(len(leads) - most, 0))


def listed_leads(results: Results, pooled: Mapping[str, Pooled]) -> dict[tuple[str, int], float]:
    """The phenome-wide list's q-values by trait and lead, the surest first."""
    rows = [
        (q_value, locus.entry_level, name, locus.lead)
        for name, own in pooled.items()
        if (screening := results[name].screening)
        for locus, q_value in zip(screening.path, own.listed_q_values, strict=False)
    ]
    return {(name, lead): q_value for q_value, _, name, lead in sorted(rows)}

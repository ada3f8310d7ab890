"""The step that measures the linkage, and the cohort as later steps load it."""

from dataclasses import asdict, replace

from threadpoolctl import threadpool_limits

from screen_trex.inputs.common.store import load_cohort, load_kept_samples
from screen_trex.pipeline.layout import Layout
from screen_trex.pipeline.plan import Plan
from screen_trex.records.cohort import Cohort, Linkage
from screen_trex.records.settings import Settings
from screen_trex.util.files import read_json, write_json


def linkage(layout: Layout) -> None:
    load_linkage(Plan.load(layout))


def load_linkage(plan: Plan) -> Linkage:
    """The saved linkage, which is measured first if its step has not run.

    A plan of an earlier release has no such step, and gets the defaults.
    """
    if plan.linkage is None:
        return Linkage()
    if not plan.linkage.exists():
        from .survey import with_linkage

        cohort, kept = load_cohort(plan.genotypes), load_kept_samples(plan.phenotypes)
        with threadpool_limits(1, "blas"):
            found = with_linkage(cohort, kept, Settings.from_config(plan.config)).linkage
        write_json(plan.linkage, asdict(found))
    saved = read_json(plan.linkage)
    saved |= {name: tuple(each) for name, each in saved.items() if isinstance(each, list)}
    return Linkage(**saved)


def planned_cohort(plan: Plan) -> Cohort:
    return replace(load_cohort(plan.genotypes), linkage=load_linkage(plan))

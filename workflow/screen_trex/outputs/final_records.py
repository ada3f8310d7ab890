"""Each phenotype's last result, from whichever job gave it."""

from typing import Any

from screen_trex.pipeline.plan import Plan
from screen_trex.pipeline.results import read_outcomes

Record = dict[str, Any]


def final_records(plan: Plan, relatedness: Record) -> list[Record]:
    """In the order of the request."""
    final: dict[str, Record] = {}
    for step in ("screen", "trex"):
        for batch, members in plan.batches_of(step).items():
            outcomes = read_outcomes(plan.result(step, batch))
            for task in (plan.tasks[member] for member in members):
                record = outcomes[task.key]
                if step == "trex":  # its own figures cover only the second half
                    record["seconds"] += final[task.key]["seconds"]
                    record["passes"] += final[task.key]["passes"]
                    record |= {name: final[task.key][name] for name in ("path_loci", "path_depth")}
                if record["status"] == "failed":
                    log = plan.layout.log(step, batch).relative_to(plan.layout.out)
                    record["reason"] += f" (see {log})"
                record["source"] = task.trait["name"] if task.copy else None
                record["warnings"] = [*task.trait["notes"], *record["warnings"]]
                record |= _model_columns(record, relatedness)
                alike = task.resembling and relatedness["resemble"]
                record["kind"] = "resembling" if alike else "permuted"
                final[task.key] = record
    return [final[task.key] for task in plan.tasks.values()]


def _model_columns(record: Record, relatedness: Record) -> Record:
    return {
        "relatedness": relatedness["model"],
        "variance_genome": record["variance"].get("genome"),
        "variance_close_relatives": record["variance"].get("close relatives"),
        "relatedness_reason": relatedness["reason"],
    }

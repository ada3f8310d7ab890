"""A job's time and memory, in the format of Snakemake's benchmark files.

Snakemake's own `benchmark:` samples the job's children, and a forked worker is not among them.
"""

import re
import resource
from contextlib import suppress
from datetime import timedelta
from pathlib import Path


def write_usage(path: Path, seconds: float) -> None:
    """Of this process, in seconds and MiB."""
    used = resource.getrusage(resource.RUSAGE_SELF)
    cpu = used.ru_utime + used.ru_stime
    row = {"s": f"{seconds:.4f}", "h:m:s": str(timedelta(seconds=int(seconds)))}
    row |= {"max_rss": _peak("VmHWM"), "max_vms": _peak("VmPeak"), "max_uss": "NA", "max_pss": "NA"}
    row |= {"io_in": f"{used.ru_inblock / 2048:.2f}", "io_out": f"{used.ru_oublock / 2048:.2f}"}
    row |= {"mean_load": f"{100 * cpu / seconds:.2f}", "cpu_time": f"{cpu:.2f}"}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join("\t".join(line) + "\n" for line in (row, row.values())))


def _peak(name: str) -> str:
    # getrusage's peak can be that of the process that started this one.
    with suppress(OSError):
        if found := re.search(rf"{name}:\s+(\d+)", Path("/proc/self/status").read_text()):
            return f"{int(found[1]) / 1024:.2f}"
    return "NA"

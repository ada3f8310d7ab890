"""Gives the site the repository's own layout, so that one link works there and in plain Markdown.

The site holds the pages and every file that they link to. A link to a file that does not exist is
left for MkDocs to report.
"""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parents[1]


def _linked_from(pages: list[Path]) -> set[Path]:
    found, waiting = set(), list(pages)
    while waiting:
        path = waiting.pop()
        if path in found or not (path.is_relative_to(ROOT) and path.is_file()):
            continue
        found.add(path)
        if path.suffix == ".md":
            targets = re.findall(r"\]\(([^)#\s]+)", path.read_text(encoding="utf-8"))
            waiting += [Path(os.path.normpath(path.parent / each)) for each in targets]
    return found


def on_files(files: Files, config: MkDocsConfig) -> Files:
    of_theme = [each for each in files if each.src_dir != config.docs_dir]
    own = [
        File(
            path.relative_to(ROOT).as_posix(),
            str(ROOT),
            config.site_dir,
            config.use_directory_urls,
            inclusion=InclusionLevel.INCLUDED,
        )
        for path in sorted(_linked_from([ROOT / "README.md", *ROOT.glob("docs/**/*.md")]))
    ]
    return Files(of_theme + own)

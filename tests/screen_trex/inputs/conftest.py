import itertools

import numpy as np
import pytest

from screen_trex.inputs.common import store
from screen_trex.inputs.formats.variants import load_variants
from screen_trex.inputs.genotypes.preparation import prepare_genotypes
from screen_trex.inputs.phenotypes.preparation import prepare_phenotypes


class Prepared:
    """Prepared phenotypes, as a job sees them."""

    def __init__(self, folder, manifest):
        self.folder, self.manifest = folder, manifest
        self.entries = {entry["name"]: entry for entry in manifest["traits"]}
        self.notes = " ".join(manifest["notes"])

    def values(self, name):
        return [None if np.isnan(v) else v for v in store.load_trait(self.folder, name).values]

    def covariates(self):
        trait = store.load_trait(self.folder, next(iter(self.entries)))
        columns = [[None if np.isnan(v) else v for v in column] for column in trait.covariates.T]
        return dict(zip(trait.covariate_names, columns, strict=True))


class Bench:
    """Writes inputs into a folder whose path has a space, and prepares them."""

    def __init__(self, root):
        self.root = root / "my study"
        self.root.mkdir()
        self._serial = itertools.count()
        self.genotype_folder = None

    def write(self, name, content):
        path = self.root / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(path)

    def folder(self):
        return self.root / f"out {next(self._serial)}"

    def bed(self, name, dosages, ids=None, bim=None):
        """`dosages` has a row per variant, and -1 for a missing call."""
        dosages = np.asarray(dosages)
        ids = ids or [f"f{i} s{i}" for i in range(dosages.shape[1])]
        bim = bim or [f"1 v{j} 0 {j + 1} A G" for j in range(len(dosages))]
        data = bytearray(b"\x6c\x1b\x01")
        code = {2: 0, -1: 1, 1: 2, 0: 3}
        for row in dosages.tolist():
            for start in range(0, len(row), 4):
                data.append(sum(code[d] << 2 * i for i, d in enumerate(row[start : start + 4])))
        self.write(f"{name}.bed", bytes(data))
        self.write(f"{name}.bim", "".join(f"{line}\n" for line in bim))
        self.write(f"{name}.fam", "".join(f"{each} 0 0 1 -9\n" for each in ids))
        return str(self.root / name)

    def genotypes(self, genotypes, **config):
        """The calls (a row per variant, -1 for missing), the variants and the manifest."""
        self.genotype_folder = folder = self.folder()
        manifest = prepare_genotypes({"genotypes": genotypes, **config}, folder)
        calls = np.nan_to_num(store.load_cohort(folder).genotypes.to_dense().T, nan=-1)
        variants = [tuple(row.values()) for row in load_variants(folder).to_pylist()]
        return calls.astype(int).tolist(), variants, manifest

    def dosages(self):
        """Of the genotypes that were prepared last, a row per variant."""
        return store.load_cohort(self.genotype_folder).genotypes.to_dense().T

    def cohort(self, ids):
        prefix = self.bed("cohort", np.zeros((1, len(ids)), int), ids)
        self.genotype_folder = self.folder()
        prepare_genotypes({"genotypes": prefix}, self.genotype_folder)

    def prepare(self, path, folder=None, **config):
        folder = folder or self.folder()
        config = {"phenotypes": path, **config}
        return Prepared(folder, prepare_phenotypes(config, self.genotype_folder, folder))

    def table(self, content, **config):
        return self.prepare(self.write("traits.txt", content), **config)

    def columns(self, columns, **config):
        """Prepare these columns of cells, for a cohort of as many samples."""
        rows = list(zip(*columns.values(), strict=True))
        self.cohort([f"f{i} s{i}" for i in range(len(rows))])
        lines = [["IID", *columns], *([f"s{i}", *map(str, row)] for i, row in enumerate(rows))]
        return self.table("".join("\t".join(line) + "\n" for line in lines), **config)


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)

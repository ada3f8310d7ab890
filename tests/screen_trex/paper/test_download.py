import io
import subprocess
import sys
import tarfile

import pandas as pd
import pytest

from screen_trex.paper.download import download_hapmap, download_hiv
from screen_trex.paper.files import read_record
from screen_trex.util.errors import UserError


def publish(folder, drug_class, table, tsm):
    for name, text in [
        (f"DATA/{drug_class}_DATA.txt", table),
        (f"MUTATIONLISTS/NP_TSM/{drug_class}", tsm),
    ]:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def archive(path, members):
    with tarfile.open(path, "w:gz") as tar:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))


def test_the_real_files_pass_their_checksums(server, shared_data, tmp_path):
    texts = [(shared_data / "hiv" / name).read_text() for name in ("PI_DATA.txt", "PI_tsm.txt")]
    publish(server[0], "PI", texts[0], texts[1].replace("\n", "\r\n"))
    files = [tmp_path / "PI_DATA.txt", tmp_path / "PI_tsm.txt"]
    download_hiv("PI", files, server[1], verify=True)
    assert [file.read_text() for file in files] == texts


def test_a_changed_or_missing_file_leaves_nothing(server, tmp_path):
    files = [tmp_path / "out/PI_DATA.txt", tmp_path / "out/PI_tsm.txt"]
    with pytest.raises(UserError, match=r"404.*--data"):
        download_hiv("PI", files, server[1], verify=True)
    publish(server[0], "PI", "changed", "changed")
    with pytest.raises(UserError, match="checksum"):
        download_hiv("PI", files, server[1], verify=True)
    assert list(files[0].parent.iterdir()) == []
    download_hiv("PI", files, server[1], verify=False)
    assert files[0].read_text() == "changed"


def test_hapmap_files_are_found_in_any_folder_of_the_archive(server, tmp_path):
    members = {"HM3/x/YRI.chr2.hap": b"0 1\n", "HM3/other": b"", "HM3/CEU.chr15.hap": b"1 1\n"}
    archive(server[0] / "HM3.tgz", members)
    url, out = f"{server[1]}/HM3.tgz", tmp_path / "out"
    download_hapmap([out / "YRI.chr2.hap"], url, verify=True)
    with pytest.raises(UserError, match=r"has no YRI\.chr3\.hap"):
        download_hapmap([out / "YRI.chr3.hap"], url, verify=True)
    with pytest.raises(UserError, match="checksum"):
        download_hapmap([out / "CEU.chr15.hap"], url, verify=True)
    assert [(file.name, file.read_text()) for file in out.iterdir()] == [("YRI.chr2.hap", "0 1\n")]


def test_a_cut_archive_is_an_error(server, tmp_path):
    path = server[0] / "HM3.tgz"
    archive(path, {"YRI.chr2.hap": str(list(range(9999))).encode()})
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(UserError, match="Cannot download"):
        download_hapmap([tmp_path / "YRI.chr2.hap"], f"{server[1]}/HM3.tgz", verify=True)
    assert not (tmp_path / "YRI.chr2.hap").exists()


def test_the_command_downloads_and_analyses_another_drug_class(server, nrti_texts, tmp_path):
    publish(server[0], "NRTI", *nrti_texts)
    out = tmp_path / "the paper"
    keys = ["studies=[hiv]", "knockoffs=false", "hiv.classes=[NRTI]", "hiv.seeds=2"]
    keys += [f"downloads.{name}_url={server[1]}" for name in ("hiv", "hapmap")]
    command = [sys.executable, "-c", "import screen_trex.cli as c; raise SystemExit(c.main())"]
    command += ["paper", "--out", out, "--cores", "1", "--set", *(f"paper.{key}" for key in keys)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    table = pd.read_csv(out / "hiv.tsv", sep="\t")
    assert table[["drug", "n", "p"]].to_numpy().tolist() == [["3TC", 150, 20]]
    counts = pd.read_csv(out / "hiv_selections.tsv", sep="\t", index_col="method")
    assert counts.loc[["ordinary", "bh"], "tsm_positions"].tolist() == [3, 3]
    assert counts.loc["fixed_x_plus", "status"] == "not run"
    assert read_record(out)["config"]["hiv"]["seeds"] == 2

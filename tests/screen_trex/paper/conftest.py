import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A folder, and the loopback address that serves it."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    folder = tmp_path / "served"
    folder.mkdir()
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=[0.01]).start()
        yield folder, f"http://127.0.0.1:{httpd.server_port}"
        httpd.shutdown()


@pytest.fixture(scope="session")
def nrti_texts():
    """A made-up table and TSM list in HIVDB's layout. Positions 41, 184 and 215 resist."""
    rng = np.random.default_rng(0)
    mutated = np.zeros((150, 240), bool)
    mutated[:, [40, 183, 214, *range(100, 117)]] = rng.random((150, 20)) < 0.3
    resistance = 5 + 4 * mutated[:, [40, 183, 214]].sum(axis=1) + rng.standard_normal(150)
    lines = [["IsolateName", "PseudoName", "MedlineID", "3TC", *(f"P{i}" for i in range(1, 241))]]
    for value, row in zip(resistance, mutated, strict=True):
        lines.append(["a", "b", "1", f"{value:.2f}", *np.where(row, "V", "-")])
    return "".join("\t".join(line) + "\n" for line in lines), "41\tL\n184\tV I\n215\tY\n"

"""`percmetric project`."""

import json

import numpy as np
import pandas as pd

import percmetric as pm


def test_it_prints_the_weights_that_it_wrote_the_rows_with(cli, tmp_path):
    table, rows, plot = (tmp_path / name for name in ("in.csv", "rows.csv", "plot.png"))
    pm.load_example("penguins").to_csv(table, index=False)
    outcome = cli("project", table, "--hue", "species", "--rows", rows, "--plot", plot, "--json")
    printed = json.loads(outcome.out)
    assert printed["held_out"] > 0.95 and plot.read_bytes().startswith(b"\x89PNG")
    weights, written = pd.DataFrame(printed["loadings"]).set_index("column"), pd.read_csv(rows)
    assert len(written) == 344
    written = written.dropna()
    standard = (written[weights.index] - weights["center"]) / weights["scale"]
    np.testing.assert_allclose(standard @ weights["y"], written["projected_y"], atol=1e-9)
    assert "held-out clumping" in cli("project", table).out


def test_the_table_is_never_written_over(cli, save):
    table = save("a,b\n1,2\n")
    assert cli("project", table, "--rows", table).status == 2
    assert table.read_text() == "a,b\n1,2\n"

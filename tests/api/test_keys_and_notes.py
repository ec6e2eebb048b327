"""`legend="on data"`, `notes=False`, and panels with limits of their own."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import percmetric as pm


def groups(rows=300):
    kind, (u, v) = np.arange(rows) % 3, np.random.default_rng(0).normal(size=(2, rows))
    names = np.array(["low", "mid", "high"])[kind]
    return pd.DataFrame({"x": 8 * kind + u, "y": 100.0**kind * (10 + v), "kind": names})


def words(figure):
    figure.canvas.draw()
    texts = [*figure.texts, *(text for ax in figure.axes for text in ax.texts)]
    return [text for text in texts if text.get_text()]


@pytest.mark.parametrize("rows", [30, 9000])
def test_classes_are_named_where_they_lie(rows):
    table = groups(rows)
    ax = pm.scatterplot(table, x="x", y="y", hue="kind", legend="on data", notes=False)
    assert ax.get_legend() is None
    at = {text.get_text(): text.get_position()[0] for text in words(ax.figure)}
    assert at == pytest.approx(table.groupby("kind").x.mean().to_dict(), abs=2)


def test_mixed_classes_and_panels_are_named_too():
    table = groups().assign(mixed=list("ab") * 150)
    figure = pm.facets(table, x="x", y="y", hue="mixed", col="kind", legend="on data")
    assert [{text.get_text() for text in ax.texts} for ax in figure.axes] == [{"a", "b"}] * 3
    with pytest.warns(pm.PercmetricWarning, match="this plot has none"):
        pm.scatterplot(table, x="x", y="y", legend="on data", ax=plt.subplots()[1])


def test_the_small_print_is_legible_or_left_out():
    plot = {"data": groups(), "x": "x", "y": "y"}
    with plt.rc_context({"font.size": 7}):
        for draw in (
            lambda **more: pm.scatterplot(**plot, **more, ax=plt.subplots()[1]).figure,
            lambda **more: pm.facets(**plot, **more, col="kind"),
        ):
            assert [text.get_fontsize() for text in words(draw())] == [7]
            assert not words(draw(notes=False))


def test_warnings_stay_without_the_small_print():
    ax = pm.scatterplot(groups(), x="x", y="y", notes=False)
    ax.axhline(0)
    with pytest.warns(pm.PercmetricWarning, match="log axis cannot show"):
        ax.figure.canvas.draw()


@pytest.mark.parametrize("rows", [300, 30_000])
def test_free_panels_have_their_own_limits_and_one_design(rows):
    table = groups(rows)
    axes = pm.facets(table, x="x", y="y", col="kind", sharey=False).axes
    assert (
        len({ax.collections[0].design for ax in axes}) == len({ax.get_xlim() for ax in axes}) == 1
    )
    for ax in axes:
        own, (low, high) = table.y[table.kind == ax.get_title().split()[-1]], ax.get_ylim()
        assert low < own.min() < own.max() < high < low + 1.2 * np.ptp(own)
        assert ax.get_yscale() == "linear" and ax.get_yticklabels()


def test_free_panels_take_dates_and_names_and_share_by_row():
    table = groups().assign(
        day=pd.date_range("2024-01-01", periods=300), half=np.arange(300) // 150
    )
    figure = pm.facets(table, x="day", y="kind", col="kind", row="half", sharex="row", sharey=False)
    figure.canvas.draw()
    assert len({ax.get_xlim() for ax in figure.axes}) == 2
    for ax in figure.axes:
        low, high = sorted(ax.get_ylim())
        seen = [t.get_text() for t in ax.get_yticklabels() if low <= t.get_position()[1] <= high]
        assert seen == [ax.get_title().split()[-1]]
        assert any(tick.get_text() in ("Mar", "Aug") for tick in ax.get_xticklabels())


def test_the_command_has_them(cli, tmp_path):
    groups().to_csv(path := tmp_path / "t.csv", index=False)
    command = "optimize", path, "--x", "x", "--y", "y", "--view", "auto", "--hue", "kind"
    with plt.rc_context({"svg.fonttype": "none"}):
        files = {"usual": [], "bare": ["--no-notes", "--legend", "on data"]}
        files["free"] = ["--col", "kind", "--no-sharex", "--no-sharey"]
        for name, flags in files.items():
            assert cli(*command, *flags, "--out", tmp_path / f"{name}.svg").status == 0
    usual, bare, free = ((tmp_path / f"{name}.svg").read_text() for name in files)
    assert "Log y" in usual and "Log y" not in bare + free
    assert "legend" in usual and "legend" not in bare and ">high<" in bare

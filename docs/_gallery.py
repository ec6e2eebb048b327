"""Draw the gallery: run each example of gallery.md, and save its picture.

    python docs/_gallery.py                          # into docs/gallery/
    python docs/_gallery.py --out FOLDER --seaborn   # also seaborn's for the same calls, and PDFs

The tables other than diamonds and penguins are synthetic: they come from the formulas below.
"""

import argparse
import re
import warnings
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import percmetric as pm

PAGE = Path(__file__).with_name("gallery.md")
#: An example, and the picture that follows it.
EXAMPLE = re.compile(r"^```py\n(.*?)^```\n+!\[[^\]]*\]\(gallery/(\w+)\.png\)", re.M | re.S)
#: The page's own tables, in a dense picture, still weigh little in the repository.
DPI = 120


def cells(rng: np.random.Generator, n: int) -> pd.DataFrame:
    """Twelve bent clusters of very different sizes, as in an embedding of single cells."""
    shares = 0.72 ** np.arange(12)
    kind = rng.choice(12, n, p=shares / shares.sum())
    turn = 2.4 * np.arange(12)
    centres = 3.1 * np.sqrt(np.arange(12) + 0.4) * np.exp(1j * turn)
    along = rng.beta(1.6, 2.6, n) * 2 - 0.8
    shape = 2.6 * along + 1j * (1.3 * along**2 + rng.normal(0, 0.42, n)) + rng.normal(0, 0.25, n)
    at = centres[kind] + shape * (shares[kind] ** 0.2) * np.exp(1j * rng.uniform(0, 6, 12))[kind]
    strays = rng.random(n) < 0.004
    at[strays] += rng.normal(0, 1.5, (strays.sum(), 2)) @ [1, 1j]
    level = np.array([2.2, 0.1, 0.4, 3.0, 0, 0, 1.2, 0, 0, 2.5, 0, 0.2])[kind] * (along + 0.9) ** 2
    return pd.DataFrame(
        {
            "umap1": at.real,
            "umap2": at.imag,
            "cluster": [f"c{each + 1}" for each in kind],
            "expression": np.log1p(rng.poisson(2 * level)),
        }
    )


def genes(rng: np.random.Generator, n: int) -> pd.DataFrame:
    """Tests of differential expression, in which one gene in eight has changed."""
    error = rng.lognormal(-1.5, 0.45, n)
    change = rng.normal(0, error) + (rng.random(n) < 0.125) * rng.laplace(0, 0.8, n)
    evidence = -np.log10(2 * stats.t.sf(np.abs(change / error), 14))
    called = (evidence > 3) & (np.abs(change) > 1)
    call = np.where(called, np.where(change > 0, "up", "down"), "unchanged")
    table = pd.DataFrame({"log2 fold change": change, "-log10 p": evidence, "call": call})
    top = table["-log10 p"].nlargest(8).index
    table["top"] = pd.Series([f"G{row}" for row in top], top)
    return table.assign(**{"mean count": 2 * error**-3.5 * rng.lognormal(0, 0.6, n)})


def markers(rng: np.random.Generator, n: int) -> pd.DataFrame:
    """Tests along twelve chromosomes, with five true loci."""
    position = np.sort(rng.uniform(0, 2000, n))
    signal = sum(
        height * np.exp(-(((position - at) / 1.2) ** 2)) * rng.random(n)
        for at, height in ((210, 7), (640, 12), (905, 6), (1380, 9), (1790, 6.5))
    )
    evidence = -stats.chi2.logsf((rng.normal(size=n) + signal) ** 2, 1) / np.log(10)
    parity = np.where((12 * (position / 2000) ** 1.3).astype(int) % 2, "even", "odd")
    kind = np.where(evidence > 7.3, "hit", parity)
    return pd.DataFrame({"position (Mb)": position, "-log10 p": evidence, "kind": kind})


def readings(rng: np.random.Generator, n: int) -> pd.DataFrame:
    """Blood pressure by two devices, in whole numbers. The second reads high."""
    true = rng.normal(128, 17, n)
    first, second = np.rint(np.array([true, 1.03 * true]) + rng.normal(0, 4, (2, n)))
    return pd.DataFrame({"mean": (first + second) / 2, "difference": second - first})


def quakes(rng: np.random.Generator, n: int) -> pd.DataFrame:
    """A narrow, shallow ridge; and a trench whose quakes deepen inland."""
    along, is_ridge = rng.random(n), rng.random(n) < 0.35
    depth = np.where(is_ridge, rng.uniform(2, 20, n), 600 * rng.beta(1, 2.5, n))
    trench = 184 + 4 * np.sin(2.5 * along) - depth / 90 + rng.normal(0, 0.3, n)
    ridge = 165 + 5 * along + 0.8 * np.sin(14 * along) + rng.normal(0, 0.06, n)
    longitude = np.where(is_ridge, ridge, trench)
    return pd.DataFrame({"longitude": longitude, "latitude": 22 * along - 36, "depth (km)": depth})


def stars(rng: np.random.Generator, n: int) -> pd.DataFrame:
    """A main sequence with its binaries, a giant branch with its clump, and white dwarfs."""
    kind = rng.choice(4, n, p=[0.9, 0.045, 0.035, 0.02])
    step = rng.beta(2.2, 4.0, n)
    dwarfs = -0.1 + 4.2 * step
    main = np.interp(dwarfs, [-0.1, 0.5, 1, 2, 3, 4.1], [0, 3, 5.7, 8.6, 11.8, 15])
    main -= (rng.random(n) < 0.2) * rng.normal(0.7, 0.08, n)
    colour = np.choose(kind, [dwarfs, 0.9 + 1.6 * step**2, 1.1 + 0.3 * step, 1.8 * step - 0.4])
    light = np.choose(kind, [main, 4 - 7.5 * step, 0.3 + 0.5 * step, 10.3 + 9 * step - 3 * step**2])
    blur = rng.standard_t(5, (2, n))
    return pd.DataFrame({"colour": colour + 0.03 * blur[0], "magnitude": light + 0.16 * blur[1]})


def requests(rng: np.random.Generator, n: int) -> pd.DataFrame:
    """Two weeks of a service's response times: a cache, a daily load, and one bad afternoon."""
    days = rng.uniform(0, 14, 2 * n)
    load = 0.55 - 0.45 * np.cos(2 * np.pi * days)
    kept = np.flatnonzero(rng.random(2 * n) < load)[:n]
    days, load = days[kept], load[kept]
    slow = rng.lognormal(3.9 + 0.7 * load + 1.6 * (np.abs(days - 9.6) < 0.25), 0.38)
    cached = rng.lognormal(np.where(days < 6, 1.9, 1.3), 0.2)
    return pd.DataFrame(
        {
            "time": pd.Timestamp("2025-03-03") + pd.to_timedelta(days, "D"),
            "latency (ms)": np.where(rng.random(len(days)) < 0.3, cached, slow),
        }
    )


def survey(rng: np.random.Generator, n: int) -> pd.DataFrame:
    """Two related items on a scale from 1 to 5."""
    answers = rng.multivariate_normal([3.5, 3.2], [[1.0, 0.7], [0.7, 1.3]], n).round().clip(1, 5)
    return pd.DataFrame(answers.astype(int), columns=["satisfaction", "would recommend"])


def tables(share: float = 1.0) -> dict[str, pd.DataFrame]:
    """What the examples may name. A `share` under 1 makes the large tables smaller."""
    sizes = {cells: 80_000, genes: 20_000, stars: 300_000, requests: 200_000, survey: 12_000}
    sizes |= {markers: 150_000, readings: 250, quakes: 1500}
    made = {f.__name__: f(np.random.default_rng(0), round(share * n)) for f, n in sizes.items()}
    diamonds = pm.load_example("diamonds")[:: round(1 / share)]
    penguins, line = pm.load_example("penguins"), np.polyfit(diamonds.carat, diamonds.price, 1)
    fit = diamonds.assign(predicted=np.polyval(line, diamonds.carat))
    made["fit"] = fit.assign(residual=fit.price - fit.predicted)
    normal, masses = stats.probplot(penguins.body_mass_g.dropna(), fit=False)
    made["quantiles"] = pd.DataFrame({"normal quantile": normal, "body_mass_g": masses})
    return {**made, "diamonds": diamonds, "penguins": penguins}


def seaborn_in_our_place() -> Any:
    """The same calls, with seaborn's nearest means for the arguments that it lacks."""
    import seaborn as sns

    def scatterplot(data: Any, *, aspect: Any = None, view: Any = None, **plot: Any) -> Any:
        axes = {name: plot.pop(name) for name in ("xlim", "ylim", "yscale") if name in plot}
        plot["legend"] = bool(plot.get("legend", True))
        ax = sns.scatterplot(data, **{k: v for k, v in plot.items() if k not in ("trend", "text")})
        ax.set(aspect=aspect or "auto", **axes)
        return ax

    def facets(data: Any, **plot: Any) -> Any:
        return sns.relplot(data, height=3.2, **plot).figure

    return SimpleNamespace(scatterplot=scatterplot, facets=facets)


def draw(folder: Path, library: Any = pm, suffixes: Any = (".png",), share: float = 1.0) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    names = {"pm": library, "plt": plt, **tables(share)}
    for code, name in EXAMPLE.findall(PAGE.read_text("utf-8")):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Left out", pm.PercmetricWarning)
            exec(compile(code, f"{PAGE.name}: {name}", "exec"), dict(names))
        for suffix in suffixes:
            plt.savefig(folder / f"{name}{suffix}", dpi=DPI, bbox_inches="tight")
        plt.close("all")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--out", type=Path, default=PAGE.with_suffix(""))
    parser.add_argument("--seaborn", action="store_true")
    options = parser.parse_args()
    draw(options.out, pm, (".png", ".pdf") if options.seaborn else (".png",))
    if options.seaborn:
        draw(options.out / "seaborn", seaborn_in_our_place(), (".png", ".pdf"))


if __name__ == "__main__":
    main()

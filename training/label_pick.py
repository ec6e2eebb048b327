"""Pick the plots to rate, and write them in the order in which they are shown.

python training/label_pick.py build/labels/panels.csv
"""

import argparse
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from label_survey import survey
from real_plots import DESIGN, REFERENCE, SIDE, standard_design

SEED = 0
PLOTS, REPEATS = 4050, 420
VARIED_SHARE = 0.22
#: Bounds of the strata of distance correlation, and each stratum's share of the plots.
STRATA = (0, 0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 1.01)
SHARES = (0.1, 0.15, 0.16, 0.16, 0.15, 0.15, 0.13)
#: A second showing comes at least this share of the whole run after the first.
LEAST_GAP = 0.15
ASPECTS = (0.35, 0.5, 0.62, 0.75, 1.0, 1.0, 1.33, 1.6, 2.0, 2.8)


def split_of(family: str) -> str:
    tenth = zlib.crc32(family.encode()) % 10
    return "train" if tenth < 7 else "validation" if tenth == 7 else "test"


def _choose(plots: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Even over strength and tables, favouring large plots and those that split coefficients."""
    plots = plots.drop_duplicates(["family", "n", "pearson"])
    linear = plots[["pearson", "spearman", "dcor"]]
    discord = np.ptp(linear.to_numpy(), axis=1) + (plots.xi - plots.pearson).clip(lower=0)
    weight = (0.15 + discord) / plots.groupby("family").n.transform("size") ** 0.6
    weight *= np.where(plots.levels < 8, 0.3, 1) * np.where(plots.n > 1000, 1.5, 1)
    weight *= np.where(plots.n < 60, 0.6, 1)
    strata = np.digitize(plots.dcor, STRATA) - 1
    chosen = []
    for stratum, share in enumerate(SHARES):
        odds = weight[strata == stratum]
        chosen += list(rng.choice(odds.index, round(share * PLOTS), False, odds / odds.sum()))
    return plots.loc[rng.permutation(chosen)[:PLOTS]].reset_index(drop=True)


def _design(n: int, rng: np.random.Generator) -> dict[str, float | str]:
    if rng.random() >= VARIED_SHARE:
        design = standard_design(n)
        return {"style": "standard", **{name: getattr(design, name) for name in DESIGN}}
    aspect = float(rng.choice(ASPECTS))
    return {
        "style": "varied",
        "size": round(float(np.exp(rng.uniform(0, np.log(22)))), 1),
        "opacity": round(min(float(np.exp(rng.uniform(np.log(0.02), np.log(2)))), 1), 2),
        "floor": float(rng.choice([0, 0, 0, 0.15, 0.4])),
        "aspect": aspect,
        "width": round(SIDE / max(aspect, 1)),
    }


def pick(candidates: pd.DataFrame) -> pd.DataFrame:
    """One row a panel. A plot that is shown twice has two panel numbers."""
    rng = np.random.default_rng(SEED)
    plots = _choose(candidates, rng)[[*REFERENCE, "family"]]
    plots = plots.join(pd.DataFrame([_design(n, rng) for n in plots.n]))
    plots.insert(0, "plot", plots.index)
    plots["split"] = plots.family.map(split_of)
    plots["when"] = plots.index / len(plots)
    again = plots[plots.when < 1 - LEAST_GAP].sample(REPEATS, random_state=SEED)
    again["when"] = rng.uniform(again.when + LEAST_GAP, 1)
    panels = pd.concat([plots, again]).sort_values("when", ignore_index=True)
    return panels.drop(columns="when").rename_axis("panel")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panels", type=Path, help="the CSV file to write")
    path = parser.parse_args().panels
    path.parent.mkdir(parents=True, exist_ok=True)
    pick(survey()).to_csv(path)

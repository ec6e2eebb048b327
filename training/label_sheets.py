"""Draw numbered contact sheets, which show nothing but the points.

python training/label_sheets.py build/labels/panels.csv build/labels/sheets
"""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from real_plots import SIDE, all_coordinates, as_points, design_of, read_ratings

from percmetric.raster import draw

COLUMNS, ROWS = 6, 5
PER_SHEET = COLUMNS * ROWS
GUTTER, CAPTION = 12, 18
FRAME_GREY = 150


def draw_sheets(panels_path: Path, folder: Path) -> None:
    panels = read_ratings(panels_path)
    coordinates = all_coordinates(panels)
    font = ImageFont.load_default(13)
    folder.mkdir(parents=True, exist_ok=True)
    for start in range(0, len(panels), PER_SHEET):
        number = start // PER_SHEET
        sheet = Image.new("L", (COLUMNS * (SIDE + GUTTER), ROWS * (SIDE + CAPTION) + 4), 255)
        pen = ImageDraw.Draw(sheet)
        for place, row in enumerate(panels.iloc[start : start + PER_SHEET].itertuples()):
            ink = draw(as_points(coordinates[start + place]), design_of(row))
            height, width = ink.shape
            left = place % COLUMNS * (SIDE + GUTTER) + GUTTER // 2
            top = place // COLUMNS * (SIDE + CAPTION) + CAPTION
            sheet.paste(Image.fromarray(np.rint(255 * (1 - ink)).astype(np.uint8)), (left, top))
            pen.rectangle((left - 1, top - 1, left + width, top + height), outline=FRAME_GREY)
            pen.text((left, top - CAPTION + 2), f"{number}.{place + 1}", fill=0, font=font)
        sheet.save(folder / f"{number}.png", compress_level=1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panels", type=Path, help="the file that label_pick.py wrote")
    parser.add_argument("folder", type=Path, help="where the sheets go")
    arguments = parser.parse_args()
    draw_sheets(arguments.panels, arguments.folder)

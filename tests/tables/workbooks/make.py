"""Write the workbooks of test_formats.py. Needs xlwt, odfpy and pyxlsbwriter."""

import datetime
from pathlib import Path

import pandas as pd
import xlwt
from pyxlsbwriter import XlsbWriter

HERE = Path(__file__).parent
ROWS = [
    ["name", "size", "n", "day", "ok"],
    ["a", 1.234, 1, datetime.datetime(2024, 1, 2), True],
    ["b", None, 2, datetime.datetime(2024, 3, 4), False],
    ["c", 3.5, 3, datetime.datetime(2024, 5, 6), True],
]
SHEETS = {"Cover": [["Read me first"]], "Data": ROWS}

book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd")
for name, rows in SHEETS.items():
    sheet = book.add_sheet(name)
    for down, row in enumerate(rows):
        for across, value in enumerate(row):
            sheet.write(down, across, value, *[as_date] * isinstance(value, datetime.datetime))
book.save(HERE / "t.xls")

with pd.ExcelWriter(HERE / "t.ods") as writer:
    for name, rows in SHEETS.items():
        pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)

with XlsbWriter(str(HERE / "t.xlsb")) as writer:
    for name, rows in SHEETS.items():
        writer.add_sheet(name)
        writer.write_sheet(rows)

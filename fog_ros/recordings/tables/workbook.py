"""An xlsx workbook as tab-separated text."""

import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

from fog_ros.core.errors import InputError
from fog_ros.recordings.tables.columns import channel_of
from fog_ros.recordings.tables.layout import LONGEST_PREAMBLE
from fog_ros.recordings.tables.text import TextFile

_ROWS_AT_ONCE = 256


class Workbook(TextFile):
    def _decoded(self) -> Iterator[bytes]:
        import openpyxl

        try:
            with self.path.open("rb") as file, warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which are not read
                sheet = self._sheet(openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets)
                total, done = sheet.max_row or 1, 0
                sheet.reset_dimensions()  # some writers state them wrongly
                rows = sheet.iter_rows(values_only=True)
                while lines := ["\t".join(map(_text, row)) for row in islice(rows, _ROWS_AT_ONCE)]:
                    done += len(lines)
                    self.progress = min(done / total, 1.0)
                    yield "\n".join([*lines, ""]).encode(errors="replace")
        except InputError:
            raise
        except Exception as error:  # zip, XML and openpyxl each have their own
            raise InputError(
                f"this is not a readable xlsx workbook ({error}); unpack a zip archive first"
            ) from None

    def _sheet(self, sheets: list[Any]) -> Any:
        if len(sheets) == 1:
            return sheets[0]
        found = [sheet for sheet in sheets if _names_a_channel(sheet)] or sheets[:1]
        if len(found) > 1:
            titles = ", ".join(sheet.title for sheet in found)
            raise InputError(f"several sheets hold samples ({titles}): save each as a file of its own")
        self.notes = [f"read the sheet {found[0].title}"]
        return found[0]


def _names_a_channel(sheet: Any) -> bool:
    rows = list(sheet.iter_rows(max_row=LONGEST_PREAMBLE, values_only=True))
    named = any(isinstance(cell, str) and channel_of(cell) for row in rows for cell in row)
    return named and any(sum(isinstance(cell, int | float) for cell in row) >= 3 for row in rows)


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return " ".join(cell.replace('"', "").split())
    return "" if cell is None else str(cell)

"""Reads a table of samples: CSV, TSV, aligned text or xlsx."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from fog_ros.core.errors import InputError
from fog_ros.core.imu import Mask
from fog_ros.recordings import labels
from fog_ros.recordings.reader import NotARecording, Reader
from fog_ros.recordings.recording import Labels, ReadOptions
from fog_ros.recordings.streams import Block
from fog_ros.recordings.tables.columns import header_names, plain_words
from fog_ros.recordings.tables.layout import filled_width, find_layout, is_number
from fog_ros.recordings.tables.rows import LABEL, RowParser, Rows
from fog_ros.recordings.tables.sensors import SensorColumns, channels_by_sensor
from fog_ros.recordings.tables.text import TextFile, decode_line
from fog_ros.recordings.tables.times import Stamper, TimeBase, find_time_base
from fog_ros.recordings.tables.vendors import DAPHNET_LABEL, stated_rate_hz, vendor_names
from fog_ros.recordings.tables.workbook import Workbook

_HEAD_BYTES = 1 << 18
_SENSOR_COLUMN = re.compile(r"(sensor|device|imu|foot|side|location|node)( ?(id|name|number))?")
_LABEL_WORDS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0, "": np.nan, "nan": np.nan, "na": np.nan}


class TableReader(Reader):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        with path.open("rb") as file:
            self._text = (Workbook if file.read(4) == b"PK\3\4" else TextFile)(path, options.encoding)
        head = b""
        for block in self._text.blocks():
            head += block
            if len(head) > _HEAD_BYTES:
                break
        self._layout = find_layout(head)
        self._head = head[self._layout.data_offset :]
        self._columns = self._column_names()
        self._width = max(filled_width(self._columns), self._layout.usual_width)
        self._sensors = channels_by_sensor(self._columns)
        self._check_columns()
        self.names = list(self._sensors)
        self.copies = self._find_copies()
        self._label_column = self._find_label_column()
        self.labels = None if self._label_column < 0 else Labels()

    def streams(self, names: Sequence[str]) -> list[Iterator[Block]]:
        return [self._blocks(names)]

    def _column_names(self) -> list[str]:
        if self.options.columns:
            if len(self.options.columns) != self._layout.usual_width:
                counts = f"{len(self.options.columns)} columns, but the rows have {self._layout.usual_width}"
                raise InputError(f"--columns names {counts}")
            return list(self.options.columns)
        names, note = vendor_names(self._layout) or (header_names(self._layout), "")
        self.notes += [note] if note else []
        return names

    def _check_columns(self) -> None:
        if not self._sensors:
            expected = "such as time, foot_r_ax ... foot_r_gz or Acc_X ... Gyr_Z"
            if not self._columns:
                raise InputError(f"there is no header: name the columns with --columns, {expected}")
            found = ", ".join(filter(None, self._columns))[:200]
            raise NotARecording(f"no column holds an acceleration. Expected names {expected}, found {found}")
        if len(self._columns) < self._layout.usual_width:
            counts = f"{len(self._columns)} columns, but the rows have {self._layout.usual_width}"
            raise InputError(f"the header names {counts}: correct it, or give --columns")
        for column, name in enumerate(self._columns):
            if _SENSOR_COLUMN.fullmatch(plain_words(name)):
                cells = set(self._read_head(column).cells(0)) - {"", name}
                if 1 < len(cells) <= 32:
                    mixed = f"the column {name} mixes sensors ({', '.join(sorted(cells))})"
                    raise InputError(f"{mixed}: give each its own columns or its own file")

    def _find_copies(self) -> dict[str, str]:
        rows = self._layout.rows
        signals = {
            name: [
                row[column]
                for row in rows
                for column in channels
                if column < len(row) and is_number(row[column])
            ]
            for name, channels in self._sensors.items()
        }
        varied = {name: cells for name, cells in signals.items() if len(set(cells)) > len(rows)}
        return {
            name: other
            for name in varied
            for other in varied
            if other != name and varied[other] == varied[name]
        }

    def _find_label_column(self) -> int:
        if not self.options.label_column:
            return -1
        if self._columns[-1] == DAPHNET_LABEL and "ankle" in self.names:
            return len(self._columns) - 1
        return self._column_named(self.options.label_column)

    def _column_named(self, name: str | None) -> int:
        keys = [plain_words(each).replace(" ", "") for each in self._columns]
        wanted = plain_words(name or "").replace(" ", "")
        return keys.index(wanted) if wanted and wanted in keys else -1

    def _read_head(self, column: int) -> Rows:
        return RowParser(self._layout, self._width, [column, -1]).parse(self._head)

    @cached_property
    def _time_base(self) -> TimeBase:
        return find_time_base(self._columns, self._read_head, stated_rate_hz(self._layout), self.options)

    def _blocks(self, names: Sequence[str]) -> Iterator[Block]:
        sensors = {name: SensorColumns(self._sensors[name], self._columns, self.options) for name in names}
        base = self._time_base
        for note in filter(
            None, [base.note, *(note for sensor in sensors.values() for note in sensor.notes)]
        ):
            self.note(note)
        columns = [
            base.column,
            self._label_column,
            *(c for sensor in sensors.values() for c in sensor.columns),
        ]
        split_stamp = [base.nanosecond_column] if base.nanosecond_column >= 0 else []
        parser = RowParser(self._layout, self._width, columns + split_stamp)
        stamper, runs = Stamper(base), labels.LabelRuns()
        trigger_column, triggers = self._column_named(self.options.trigger_column), labels.TriggerRuns()
        # A parser keeps the text of one column beside the time's.
        trigger_parser = RowParser(self._layout, self._width, [columns[0], trigger_column, *columns[2:]])
        total = timeless = 0
        for text in self._data():
            rows = parser.parse(text)
            stamps, known = stamper.stamps(rows, rows.values[:, -1] if split_stamp else None)
            stamps, values = (stamps, rows.values) if known.all() else (stamps[known], rows.values[known])
            total += len(known)
            timeless += int(np.isfinite(rows.values[~known]).any(axis=1).sum())
            if self._label_column >= 0:
                runs.add(stamps, meanings := self._labels(rows, known))
                if trigger_column >= 0 and len((same_rows := trigger_parser.parse(text)).values) == len(
                    known
                ):
                    frozen = meanings == labels.FROZEN
                    triggers.add(stamps, frozen, same_rows.cells(LABEL, np.flatnonzero(known)[frozen]))
            block, first = {}, LABEL + 1
            for name, sensor in sensors.items():
                block[name] = sensor.samples(
                    stamps, values[:, first : first + len(sensor.columns)], base.period_s
                )
                first += len(sensor.columns)
            self.progress = self._text.progress
            yield block
        self._report(total, timeless, *parser.damaged)
        self.labels = None if self._label_column < 0 else replace(runs.labels(), triggers=triggers.spans())

    def _data(self) -> Iterator[bytes]:
        skip = self._layout.data_offset
        for text in self._text.blocks():
            text, skip = text[skip:], max(skip - len(text), 0)
            if text.strip() and not text.endswith((b"\n", b"\r")) and self._is_cut(decode_line(text)):
                self.note("the last line is cut short, and was left out")
                text = b""
            yield text

    def _is_cut(self, line: str) -> bool:
        """A last line without a line end is whole unless it lacks cells, or digits that all rows have."""
        cells, width = self._layout.cells(line), self._layout.usual_width
        if self._text.cut_short or filled_width(cells) < width:
            return True
        if len(cells) > width:
            return False
        decimals = [
            len(re.split(r"[.,]", row[width - 1] + ".")[1])
            for row in [cells, *self._layout.rows]
            if row[width - 1 :]
        ]
        return len(set(decimals[1:])) == 1 and decimals[0] < decimals[1]

    def _labels(self, rows: Rows, known: Mask) -> np.ndarray:
        values = rows.values[:, LABEL].copy()
        unread = np.isnan(values)
        values[unread] = [_LABEL_WORDS.get(cell.lower(), np.inf) for cell in rows.cells(LABEL, unread)]
        is_daphnet = self._columns[self._label_column] == DAPHNET_LABEL and "ankle" in self.names
        meaning = np.nan_to_num(values if is_daphnet else values + labels.NOT_FROZEN, nan=labels.UNSCORED)
        wrong = known & ~np.isnan(values) & ~np.isin(values, (0, 1, 2) if is_daphnet else (0, 1))
        if wrong.any():
            cell = rows.cells(LABEL, wrong)[0][:40]
            raise InputError(f"{self._columns[self._label_column]} holds {cell!r}: labels are 0, 1 or empty")
        return meaning[known].astype(np.int64)

    def _report(self, total: int, timeless: int, damaged: int, first_damaged: int) -> None:
        if damaged + timeless > max(total / 2, 1):
            where = f", from line {first_damaged}" if damaged else ""
            raise InputError(f"most rows cannot be read{where}: they lack cells or a time, or hold text")
        for note in self._text.notes:
            self.note(note)
        if damaged:
            self.note(f"rows with missing, extra or unreadable cells: {damaged}, from line {first_damaged}")
        if timeless:
            self.note(f"rows without a readable time, left out: {timeless}")

"""journal: everyone's strides, episodes, places and cues, into one SQLite file."""

from functools import partial
from pathlib import Path

from pydantic import Field

from fog_ros.core.foot import GaitBatch
from fog_ros.journal.journal import Journal
from fog_ros.nodes.base import FogNode, Options
from fog_ros.nodes.parcel import GAIT, STATES, Parcel

COMMIT_S = 0.5
EARLIEST_DATE_NS = 10**18  # in 2001


class JournalOptions(Options):
    journal_file: str = Field(description="The journal; made if it is not there.")
    people: list[str] = Field(default=["patient"], description="Whose results to keep.")


class JournalNode(FogNode[JournalOptions]):
    def __init__(self, arguments: list[str]) -> None:
        super().__init__("journal", JournalOptions, arguments)
        self._journal = Journal(Path(self.options.journal_file))
        for person in self.options.people:
            self.parcels_in(f"/{person}/{GAIT}", partial(self._on_gait, person), expected=False)
            self.parcels_in(f"/{person}/{STATES}", partial(self._on_states, person), expected=False)
        self.every(COMMIT_S, self._commit)

    def close(self) -> None:
        self._commit()
        self._journal.close()

    def _on_gait(self, person: str, parcel: Parcel) -> None:
        for foot, batch in parcel.items:
            if isinstance(batch, GaitBatch) and len(batch.strides):
                self._journal.add_strides(person, foot, batch.strides)

    def _on_states(self, person: str, parcel: Parcel) -> None:
        for _, batch in parcel.items:
            self._journal.add_states(person, batch)
            if len(batch.rows) and batch.rows["stamp_ns"][-1] < EARLIEST_DATE_NS:
                self.health.warn(
                    person, f"{person}'s sensors do not stamp the time of day, so dates are wrong"
                )
            elif len(batch.rows):
                self.health.clear(person)

    def _commit(self) -> None:
        try:
            self._journal.commit()
            self.health.clear("disk")
        except OSError as error:
            self.cannot_write("the journal", error)


NODE = JournalNode

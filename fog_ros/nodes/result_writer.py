"""result_writer: the result files of a replay."""

from pathlib import Path

from pydantic import Field

from fog_ros.core.output import prepare_directory
from fog_ros.core.person import StateBatch
from fog_ros.freezing.methods import with_resolved_method
from fog_ros.msg import PatientPose
from fog_ros.nodes.base import FogNode, PersonOptions
from fog_ros.nodes.messages import from_time
from fog_ros.nodes.parcel import ACKS, GAIT, STATES, Parcel
from fog_ros.results.writer import ResultWriter
from fog_ros.settings.config import Config
from fog_ros.settings.home import Home


class WriterOptions(PersonOptions):
    directory: str = Field(description="Where the files go.")
    settings: str = Field(default="{}", description="The graph's settings as JSON, for the summary.")
    home: str = Field(default="{}", description="The floor plan as JSON, for the summary.")
    report: bool = Field(default=True, description="Also write what only the report needs.")


class ResultWriterNode(FogNode[WriterOptions]):
    def __init__(self, arguments: list[str]) -> None:
        super().__init__("result_writer", WriterOptions, arguments)
        self._directory = prepare_directory(Path(self.options.directory), overwrite=True)
        self._writer: ResultWriter | None = None
        self._early: list[StateBatch] = []  # states that overtook the description of the source
        self._done = {GAIT: -1, STATES: -1}
        self._last_tick: int | None = None
        self.parcels_out(ACKS)
        self.parcels_in(GAIT, self._on_gait)
        self.parcels_in(STATES, self._on_states)
        self.listen(PatientPose, "pose", self._on_pose)

    def close(self) -> None:
        if self._writer:
            self._writer.close(self.outcome == 0, Home.model_validate_json(self.options.home))

    def _on_gait(self, parcel: Parcel) -> None:
        for who, what in parcel.items:
            if self._writer is None:
                config = with_resolved_method(Config.model_validate_json(self.options.settings))
                self._writer = ResultWriter(self._directory, what, config, self.options.report)
                for batch in self._early:
                    self._writer.add_states(batch)
            elif who == "source":
                self._writer.source = what
            elif who == "cleaning":
                self._writer.cleaning.append(what)
            elif who in self.options.sensors:
                self._writer.add_sensor(who, what)
        self._confirm(GAIT, parcel.tick)

    def _on_states(self, parcel: Parcel) -> None:
        for _, batch in parcel.items:
            if self._writer:
                self._writer.add_states(batch)
            else:
                self._early.append(batch)
            if batch.last:
                self._last_tick = parcel.tick
        self._confirm(STATES, parcel.tick)

    def _on_pose(self, pose: PatientPose) -> None:
        if self._writer and pose.status != PatientPose.UNKNOWN:
            self._writer.add_pose(from_time(pose.header.stamp), pose.x, pose.y, pose.heading)

    def _confirm(self, topic: str, tick: int) -> None:
        before = min(self._done.values())
        self._done[topic] = tick
        if (done := min(self._done.values())) > before:
            self.send(ACKS, Parcel(done, (("result_writer", None),)))
        if done == self._last_tick:
            self.finish()


NODE = ResultWriterNode

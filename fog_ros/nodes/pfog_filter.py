"""pfog_filter: each foot's probability of freezing, and the person's."""

import time

from pydantic import Field

from fog_ros.core.imu import BIN_NS
from fog_ros.core.person import FreezingBatch
from fog_ros.freezing.stage import FreezingDetector
from fog_ros.msg import Pfog
from fog_ros.nodes.base import FogNode, PersonOptions
from fog_ros.nodes.messages import set_time
from fog_ros.nodes.parcel import FREEZING, GAIT, Parcel
from fog_ros.settings.config import Config
from fog_ros.warm_up import warm_up


class FilterOptions(PersonOptions):
    silent_s: float = Field(
        default=1.0, ge=0.2, le=60, description="A foot that lags the other this long is not waited for [s]."
    )


class PfogFilter(FogNode[FilterOptions]):
    def __init__(self, arguments: list[str]) -> None:
        super().__init__("pfog_filter", FilterOptions, arguments)
        warm_up(self.config)
        feet = self.options.feet
        self._detector = FreezingDetector(self.config.freezing, self.config.pfog, feet)
        self._pfog = {foot: self.output(Pfog, f"{foot}/pfog") for foot in feet}
        self._message = Pfog()
        self._ahead_since: dict[str, float] = {}  # when other feet first delivered without this one
        self._until_ns = 0
        self.parcels_out(FREEZING)
        self.parcels_in(GAIT, self._on_parcel)

    def reconfigure(self, config: Config) -> None:
        if (config.freezing.method, config.pfog) != (self.config.freezing.method, self.config.pfog):
            warm_up(config)
        self._detector.configure(config.freezing, config.pfog)

    def close(self) -> None:
        """An episode that is still open would otherwise never reach the journal."""
        if self._until_ns and not self.options.replay:
            closing = [self._detector.advance(foot, self._until_ns + 2 * BIN_NS) for foot in self._pfog]
            self.send(FREEZING, Parcel(0, tuple(("person", batch) for batch in closing)))

    def _on_parcel(self, parcel: Parcel) -> None:
        feet = [(who, what) for who, what in parcel.items if who in self._pfog]
        batches = [self._detector.process(foot, gait) for foot, gait in feet]
        if not self.options.replay:
            batches += self._pass_silent_feet(
                {foot: gait.imu.until_ns for foot, gait in feet if len(gait.imu)}
            )
        news = [batch for batch in batches if len(batch.rows) or batch.episodes or batch.last]
        self.pass_on(
            FREEZING,
            Parcel(parcel.tick, tuple(("person", batch) for batch in news)),
            lambda: self._announce_all(news),
        )

    def _pass_silent_feet(self, delivered: dict[str, int]) -> list[FreezingBatch]:
        """When all are silent nothing is decided: late samples may still come, and fog_state says unknown."""
        if not delivered:
            return []
        now, self._until_ns = time.monotonic(), max(delivered.values())
        self._ahead_since = {
            foot: self._ahead_since.get(foot, now) for foot in self._pfog if foot not in delivered
        }
        silent = [foot for foot, since in self._ahead_since.items() if now - since > self.options.silent_s]
        for foot in self._pfog:
            if foot in silent:
                self.health.warn(foot, f"the {foot} foot is silent; deciding from the other alone")
            else:
                self.health.clear(foot)
        return [self._detector.advance(foot, self._until_ns) for foot in silent]

    def _announce_all(self, batches: list[FreezingBatch]) -> None:
        message = self._message
        for batch in batches:
            stamps = batch.rows["stamp_ns"].tolist()
            for foot, publisher in self._pfog.items():
                for stamp_ns, message.probability in zip(stamps, batch.rows[foot].tolist(), strict=True):
                    set_time(message.header.stamp, stamp_ns)
                    publisher.publish(message)


NODE = PfogFilter

"""player: a recording or a bag into one person's imu_driver, with /clock."""

from fog_ros.nodes.base import FogNode
from fog_ros.nodes.parcel import PLAYED
from fog_ros.nodes.playback import Playback, PlaybackOptions


class Player(FogNode[PlaybackOptions]):
    def __init__(self, arguments: list[str]) -> None:
        super().__init__("player", PlaybackOptions, arguments)
        self.parcels_out(PLAYED)
        self._playback = Playback(
            self, self.options.open(), self.options, lambda parcel: self.send(PLAYED, parcel)
        )

    def close(self) -> None:
        self._playback.close()


NODE = Player

"""A node that holds one stage for each foot."""

from typing import Any

from fog_ros.nodes.base import FogNode, PersonOptions
from fog_ros.nodes.parcel import Parcel
from fog_ros.settings.config import Config
from fog_ros.warm_up import warm_up


class FootNode(FogNode[PersonOptions]):
    """Runs each foot's batches through its stage, and passes on everything else in a parcel as it is."""

    stage_class: Any
    topic_in: str
    topic_out: str

    def __init__(self, executable: str, arguments: list[str]) -> None:
        super().__init__(executable, PersonOptions, arguments)
        warm_up(self.config, through=executable)
        self.feet: list[str] = self.options.worn_feet
        self._stages = {foot: self.stage_class(*self.stage_settings(self.config)) for foot in self.feet}
        self.parcels_out(self.topic_out)
        self.parcels_in(self.topic_in, self._on_parcel)

    def stage_settings(self, config: Config) -> tuple[Any, ...]:
        raise NotImplementedError

    def announce(self, foot: str, batch: Any) -> None:
        """Publishes the stage's result on the node's public topics."""
        raise NotImplementedError

    def reconfigure(self, config: Config) -> None:
        for stage in self._stages.values():
            stage.configure(*self.stage_settings(config))

    def _on_parcel(self, parcel: Parcel) -> None:
        stages = self._stages
        items = tuple(
            (who, stages[who].process(what) if who in stages else what) for who, what in parcel.items
        )

        def announce() -> None:
            for who, what in items:
                if who in stages:
                    self.announce(who, what)

        self.pass_on(self.topic_out, Parcel(parcel.tick, items), announce)

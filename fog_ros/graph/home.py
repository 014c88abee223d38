"""The nodes that cameras and trackers add."""

from fog_ros.graph.spec import NodeSpec
from fog_ros.settings.site import Site


def home_nodes(site: Site, replay: bool) -> list[NodeSpec]:
    return []

"""One node for each camera and for each other tracker, in the namespace of its name."""

from fog_ros.graph.spec import NodeSpec, settings_parameters
from fog_ros.recordings.depth_images import info_topic_beside
from fog_ros.settings.loading import flattened
from fog_ros.settings.site import Site

TRACKS = {"/tracks": "fog_ros/msg/PersonTracks"}
IMAGE = "sensor_msgs/msg/Image"


def camera_nodes(site: Site, replay: bool) -> list[NodeSpec]:
    """Other trackers publish live only, so a replay has no bridge."""
    nodes = [_person_tracker(site, name, replay) for name in site.cameras]
    for name, tracker in ({} if replay else site.trackers).items():
        parameters = flattened({"source": tracker.model_dump(exclude_defaults=True)})
        nodes.append(NodeSpec("tracker_bridge", f"/{name}", parameters, recorded=TRACKS))
    return nodes


def _person_tracker(site: Site, name: str, replay: bool) -> NodeSpec:
    camera = site.cameras[name]
    topics = {"map": "nav_msgs/msg/OccupancyGrid"}
    if site.storage.record_images:
        topics[camera.depth_topic] = IMAGE
        topics[camera.info_topic or info_topic_beside(camera.depth_topic)] = "sensor_msgs/msg/CameraInfo"
        if camera.colour_topic:
            topics[camera.colour_topic] = IMAGE
    recorded = {
        topic if topic.startswith("/") else f"/{name}/{topic}": kind for topic, kind in topics.items()
    }
    parameters = {
        "replay": replay,
        **flattened({"camera": camera.model_dump(exclude_defaults=True)}),
        **settings_parameters("person_tracker", site.settings),
    }
    return NodeSpec("person_tracker", f"/{name}", parameters, recorded=TRACKS | recorded)

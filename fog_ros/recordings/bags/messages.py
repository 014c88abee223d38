"""Message types, and a bag's messages as objects."""

from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from rosbags.serde import SerdeError
from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from fog_ros.core.errors import InputError
from fog_ros.core.resources import message_directory
from fog_ros.recordings.bags.bag import Bag
from fog_ros.recordings.bags.topic import Topic
from fog_ros.recordings.reader import naming


@cache
def known_types() -> Typestore:
    """ROS 2's common types and this package's."""
    store = get_typestore(Stores.ROS2_KILTED)
    types: dict[str, Any] = {}
    for file in sorted(message_directory().glob("*.msg")):
        types |= get_types_from_msg(file.read_text(encoding="utf-8"), f"fog_ros/msg/{file.stem}")
    store.register(types)
    return store


def bag_topics(path: Path) -> dict[str, Topic]:
    with naming(path):
        return Bag(path).topics


def bag_messages(path: Path, topics: Collection[str]) -> Iterator[tuple[str, int, Any]]:
    """Topic, bag time in ns and message, in the order of recording. Arrays come as NumPy arrays."""
    with naming(path):
        bag = Bag(path)
        if missing := sorted(set(topics) - set(bag.topics)):
            raise InputError(f"there is no topic {missing[0]}; the bag has {', '.join(bag.topics)}")
        try:
            stores = {topic: _types_of(bag.topics[topic]) for topic in topics}
            for topic, time_ns, data in bag.messages(topics):
                decode = stores[topic].deserialize_ros1 if bag.is_ros1 else stores[topic].deserialize_cdr
                yield topic, time_ns, decode(data, bag.topics[topic].type_name)
        except (SerdeError, TypesysError, KeyError, AssertionError) as error:
            raise InputError(f"a message does not fit its type: {error}") from None


def _types_of(topic: Topic) -> Typestore:
    if not topic.definition:
        return known_types()
    store = get_typestore(Stores.EMPTY)
    store.register(get_types_from_msg(topic.definition, topic.type_name))
    return store

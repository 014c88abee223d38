import msgpack
import numpy as np
import pytest
from rclpy.serialization import serialize_message

from fog_ros.core.imu import ImuBatch
from fog_ros.gait.chain import FootChain
from fog_ros.nodes.imu_input import parse_imu
from fog_ros.nodes.parcel import Parcel, decode, encode
from fog_ros.settings.config import Config
from fog_ros.simulation.scenarios import scenario
from nodes.live_feed import imu_message


@pytest.mark.parametrize("samples", [0, 2000])
def test_a_batch_survives_the_trip_bit_for_bit(samples):
    batch: ImuBatch = scenario("walk", duration_s=20).batch("right").part(0, samples)
    sent = FootChain(Config()).process(batch)
    parcel = decode(encode(Parcel(7, (("right", sent),))))
    ((foot, received),) = parcel.items
    assert (parcel.tick, foot, bool(len(sent.strides))) == (7, "right", bool(samples))
    assert received.strides.dtype == sent.strides.dtype
    assert received.strides.tobytes() == sent.strides.tobytes()
    np.testing.assert_array_equal(received.imu.accel, batch.accel, strict=True)
    assert received.imu.accel.flags.carray


@pytest.mark.parametrize(
    "item",
    [
        {"@class": ["subprocess", "Popen", [["true"]]]},
        {"@class": ["fog_ros.core.imu", "replace", []]},
        {"@array": ['"|O"', [1], b"12345678"]},
    ],
)
def test_a_parcel_holds_only_the_projects_data(item):
    with pytest.raises(ValueError, match="parcel"):
        decode(msgpack.packb((0, [("right", item)])))


@pytest.mark.parametrize("frame_length", range(10))
def test_the_fast_imu_parser_reads_what_ros_serialises(frame_length):
    message = imu_message(1_700_000_000_123_456_789, (1, 2, 3), (4, 5, 6))
    message.header.frame_id = "x" * frame_length
    message.angular_velocity_covariance[0] = 7.0
    assert parse_imu(serialize_message(message)) == (1_700_000_000_123_456_789, (4, 5, 6, 7, 1, 2, 3))

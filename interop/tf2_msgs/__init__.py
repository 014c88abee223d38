"""The message type of /tf, which the ROS wheels lack. The build adds the generated tf2_msgs.msg."""

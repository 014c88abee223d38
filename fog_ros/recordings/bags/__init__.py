"""rosbag2 and ROS 1 bags, in and out, without ROS."""

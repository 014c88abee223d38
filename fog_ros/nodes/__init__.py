"""The rclpy nodes: the only code that imports ROS."""

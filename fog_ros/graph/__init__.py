"""Which nodes run where, and the processes that hold them. Nothing here imports ROS."""

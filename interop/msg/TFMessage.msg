geometry_msgs/TransformStamped[] transforms  # [m, unit quaternion] each child frame in its parent

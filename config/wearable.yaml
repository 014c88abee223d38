# A site with one person and no cameras: fog-ros run config/wearable.yaml
# docs/reference.md lists every key.
version: 1

people:
  patient:                   # the namespace of this person's topics
    sensors:                 # any of left and right (the feet), left_ankle, right_ankle and waist
      left: {}               # sensor_msgs/Imu on /patient/left/imu/data_raw
      right: {}
      # right: {topic: /my_imu/data}                      # or on a topic of your choice
      # right: {device: openshoe, port: /dev/ttyACM0}     # or from a serial port (also: shimmer3)

settings: {}                 # changes to config/defaults.yaml, such as {freezing: {method: pfog}}

storage:
  directory: ~/fog_data      # the journal and the bag; a relative path starts at this file
  budget_mb: 20000           # beyond this, the bag's oldest files are deleted

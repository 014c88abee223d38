# Trembling event intervals: Detector-I holds and Detector-II does not (Prateek et al., 2018).
std_msgs/Header header             # stamp: the last sample examined [s]; frame_id: the sensor's axes
bool active                        # [flag] an interval is open at the stamp
builtin_interfaces/Time since      # [s] start of the open interval, if active
builtin_interfaces/Time[] start    # [s] first sample of each interval that closed since the last message
builtin_interfaces/Time[] end      # [s] first sample after each of them
float64 statistic                  # [1] Detector-I's test statistic at the stamp
geometry_msgs/Vector3 tremor_axis  # [unit vector] at the stamp

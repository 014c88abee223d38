# Consecutive samples of one IMU. On imu/batch_raw they are as measured; on imu/batch they are clean.
std_msgs/Header header         # stamp: the last sample [s]; frame_id: the sensor's own axes
int64[] stamp_ns               # [ns] one a sample
float64[] linear_acceleration  # [m/s^2] x, y, z of each sample in turn, gravity included
float64[] angular_velocity     # [rad/s] likewise; empty without a gyroscope
float64[] magnetic_field       # [T] likewise; empty without a magnetometer
int64[] arrival_ns             # [ns] when each sample was received; may be empty; raw batches only
uint8[] flags                  # [bit mask] of the constants below, one a sample; clean batches only
float64 rate_hz                # [Hz] sampling rate; clean batches only
int64 segment                  # [ns] first stamp of this unbroken run of samples; clean batches only
int64 offset                   # [samples] of the segment before this batch; clean batches only
int64 until_ns                 # [ns] no later batch holds an earlier sample; 0 if not known
bool last                      # [flag] the stream ends with this batch

uint8 FILLED=1                 # [bit] interpolated in place of a lost sample
uint8 CLIPPED=2                # [bit] the sensor was at the end of its range
uint8 BIN_END=4                # [bit] last sample of a 0.1 s decision bin

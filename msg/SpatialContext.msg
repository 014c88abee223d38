# How much the surroundings favour a freeze, every 0.1 s while the patient's position is known.
std_msgs/Header header  # stamp: that of the pose [s]; frame_id: the home frame
float64 probability     # [0..1] of a freeze here and now, from the context alone
float64 odds_ratio      # [1] against walking in the open; at least 1
string[] reasons        # [text] the triggers that apply, strongest first
string place            # [text] the doorway or named place; empty if none
float64 x               # [m] the patient's position
float64 y               # [m]

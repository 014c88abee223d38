# One freezing episode, published when it has ended.
std_msgs/Header header            # stamp: its end [s]
builtin_interfaces/Time onset     # [s]
builtin_interfaces/Time detected  # [s] when the state first said FROZEN
float64 peak_probability          # [0..1]
string kind                       # [text] trembling, shuffling or akinetic
string evidence                   # [text] why, in words
string place                      # [text] empty where not known

# A module's R and α, and Θ and ZT where heat flows are given, from steady points of any rig:
#   thermobench analyze points.csv --recipe tem-steady
# Columns, each with its unit: voltage; t_hot and t_cold, or delta_t; current, unless the circuit
# was open; optionally q_hot and q_cold. docs/methods/tem-steady/README.md has more.
method: tem-steady

# The most by which the thermometers lag the faces. It matters only while ΔT is settling.
thermometer_lag: 60 s

# Limits of your rig's errors that are common to all points. While they are zero, the
# uncertainties hold the points' scatter alone.
tolerances:
  voltage: 0 %
  current: 0 %
  heat_flow: 0 %
  temperature: 0 K    # the offset of each face's sensor

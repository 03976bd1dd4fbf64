# What to measure. The keys are those of the class Recipe in NAME.py.
method: NAME
device: 10 Ω resistor
currents: [-8 mA, -4 mA, 2 mA, 4 mA, 8 mA]
dwell: 5 s

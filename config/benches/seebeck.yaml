# A four-probe Seebeck rig: two heaters, and two thermocouples on the side of the bar, whose legs
# also carry its voltage. One scanner reads everything. Every quantity takes a unit.
name: Four-probe Seebeck bench

instruments:
  scanner:
    driver: keithley-2700        # or keithley-2000, keithley-daq6510, keysight-34970a
    address: GPIB0::16::INSTR
    voltage_range: 0.1 V
    nplc: 5
  sourcemeter:
    driver: keithley-2400        # or keithley-6220, keithley-6221
    address: GPIB0::24::INSTR
    max_current: 100 mA
    max_voltage: 2 V
  heater_supply:
    driver: scpi-supply
    preset: keithley-2230
    address: GPIB0::1::INSTR
    outputs: [1, 2]
    max_current: 150 mA
    max_voltage: 15 V
  stage_controller:
    driver: modbus-controller
    preset: eurotherm-3200
    protocol: rtu
    address: COM8
    unit: 1
    decimals: 1                  # as its display shows
    min_temperature: -90 °C
    max_temperature: 150 °C
    safe: 22 °C

seebeck:
  stage: {controller: stage_controller, rate: 5 K/min}    # leave out to work at room temperature
  heaters:                       # with `hot` alone, ΔT has one sign
    hot: {supply: heater_supply, output: 1, resistance: 50 Ω, max_power: 1 W}
    cold: {supply: heater_supply, output: 2, resistance: 50 Ω, max_power: 1 W}
  thermometers:
    sensor: K                    # J, K, T, E, N, R, S, pt100, or other on a controller's inputs
    hot: {meter: scanner, channel: 101}
    cold: {meter: scanner, channel: 102}
    cold_junction: {pt100: {meter: scanner, channel: 105}, tolerance: 0.3 K}
    tolerance: 1.1 K             # limits that the two have in common
    slope: 0.75 %
    offset_between: 0.5 K        # and between them, as for wire from one spool
    slope_between: 0.2 %
  voltage:                       # hot wire to HI, cold wire to LO; or `leads` for separate ones
    positive_legs: {meter: scanner, channel: 103}
    negative_legs: {meter: scanner, channel: 104}
  wires: {leads: copper}         # the metal of separate leads, and of a table's `voltage`
  current: {source: sourcemeter} # HI to the hot end; leave out if there is none
  # S is corrected by these facts, and they set most of its uncertainty. Enter your own.
  atmosphere: vacuum             # or air, nitrogen, argon, helium
  probes:
    thermometers_in: bar         # or blocks
    wire: {diameter: 75 µm, length: 30 mm}    # of one bare leg, up to where it is first held
    fixing: pressed              # of the beads to the bar; or greased, soldered
  limits: {min_temperature: 180 K, max_temperature: 430 K, max_difference: 25 K}    # the interlock

# Only twins read this section. Give the bar the recipe's sizes, or its resistivity comes out wrong.
simulation:
  seebeck:
    atmosphere: vacuum
    bar: {material: bismuth_telluride, length: 8 mm, width: 3.5 mm, thickness: 2.5 mm, spacing: 4 mm}
    probe: {worst_contact: 2000 K/W, wire_diameter: 75 µm, wire_length: 30 mm, misplaced: 0.03 mm}

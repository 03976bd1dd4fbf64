# A small four-probe Seebeck rig, with no scanner and no heater supply. Two thermocouples are on the
# side of the bar, and their negative legs carry its voltage. Every quantity takes a unit.
name: Small Seebeck bench

instruments:
  sourcemeter:
    driver: keithley-2400
    address: GPIB0::24::INSTR
    max_current: 100 mA
    max_voltage: 12 V
  multimeter:
    driver: keysight-34401a
    address: GPIB0::22::INSTR
  nanovoltmeter:                 # both channels have their LO on the cold thermocouple's negative leg
    driver: keithley-2182a
    address: GPIB0::7::INSTR
  furnace:
    driver: modbus-controller
    preset: omega-cn7500
    protocol: ascii
    address: COM9
    unit: 1
    line: {baud: 9600, data_bits: 7, parity: even}
    min_temperature: 290 K
    max_temperature: 520 K
  # With a Lake Shore, write this in its place:
  # furnace: {driver: lakeshore-331, address: "GPIB0::12::INSTR", min_temperature: 290 K, max_temperature: 520 K}
  # Its second output can then be the heater's `supply`, and nobody has to move leads:
  # second_output: {driver: lakeshore-heater, controller: furnace, resistance: 100 Ω, max_current: 100 mA}

seebeck:
  stage: {controller: furnace, rate: 5 K/min}    # or {by_hand: true}
  heaters:
    hot: {supply: sourcemeter, resistance: 100 Ω, max_power: 0.5 W}
  # The source meter serves twice, so you are asked to move its leads twice at each temperature.
  current: {source: sourcemeter, by_hand: true}  # or name a switch as `relay`
  thermometers:
    sensor: K
    hot: {meter: multimeter}
    cold: {meter: nanovoltmeter, channel: 2}
    cold_junction: {temperature: 0 °C, tolerance: 0.1 K}    # in ice
  voltage:                       # hot leg to HI, cold leg to LO
    negative_legs: {meter: nanovoltmeter, channel: 1}
  # S is corrected by these facts, and they set most of its uncertainty. Enter your own.
  atmosphere: vacuum             # or air, nitrogen, argon, helium
  probes:
    thermometers_in: bar
    wire: {diameter: 75 µm, length: 30 mm}    # of one bare leg, up to where it is first held
    fixing: pressed              # of the beads to the bar; or greased, soldered
  limits: {min_temperature: 280 K, max_temperature: 540 K, max_difference: 25 K}    # the interlock

# Only twins read this section. Give the bar the recipe's sizes, or its resistivity comes out wrong.
simulation:
  seebeck:
    atmosphere: vacuum
    bar: {material: bismuth_telluride, length: 8 mm, width: 3.5 mm, thickness: 2.5 mm, spacing: 4 mm}
    cold_block: {heat_capacity: 2 J/K, to_stage: 2 K/W}
    stage: {ripple: 0.05 K}

# The bench file of `thermobench init DIR --method seebeck` explains every key.

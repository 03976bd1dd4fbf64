# A two-probe Seebeck rig in a cryostat: the bar is clamped between two copper blocks, which hold
# the thermometers and the copper leads. One block has a heater, and the other sits on the stage.
# Two more contacts on the bar's side give the resistance. Every quantity takes a unit.
name: Two-probe Seebeck cryostat

instruments:
  cryostat:
    driver: lakeshore-336
    address: TCPIP0::192.0.2.41::7777::SOCKET
    input: A                     # the stage's sensor
    accuracy: 0.1 K              # of its inputs, without the sensors' tolerance
    min_temperature: 77 K
    max_temperature: 400 K
    safe: standby
  logger:
    driver: keysight-34970a
    address: GPIB0::9::INSTR
  nanovoltmeter:
    driver: keithley-2182a
    address: GPIB0::7::INSTR
  current_source:
    driver: keithley-6221
    address: GPIB0::12::INSTR
    max_current: 100 mA
    max_voltage: 2 V
  heater_supply:
    driver: scpi-supply
    preset: keithley-2230
    address: GPIB0::1::INSTR
    max_current: 150 mA
    max_voltage: 15 V

seebeck:
  stage: {controller: cryostat, rate: 4 K/min}
  heaters:
    hot: {supply: heater_supply, resistance: 50 Ω, max_power: 0.5 W}
  thermometers:
    sensor: pt100
    hot: {meter: cryostat, input: B}
    cold: {meter: cryostat, input: C}
    tolerance: 0.15 K            # class A
    slope: 0.2 %
    offset_between: 0.3 K
    slope_between: 0.4 %
  voltage:                       # hot lead to HI, cold lead to LO
    leads: {meter: logger, channel: 101}
  wires: {leads: copper}
  current:                       # HI to the hot end
    source: current_source
    taps: {meter: nanovoltmeter}
  # S is corrected by these facts, and they set most of its uncertainty. Enter your own.
  atmosphere: vacuum             # or air, nitrogen, argon, helium
  probes:
    thermometers_in: blocks
    joints: greased              # of the bar to the blocks; or soldered
    fixing: greased              # of the thermometers in the blocks; or soldered
    wire: {diameter: 75 µm, length: 30 mm, metal: manganin}    # or copper, phosphor_bronze, platinum
  limits: {min_temperature: 70 K, max_temperature: 420 K, max_difference: 25 K}    # the interlock

# Only twins read this section. Give the bar the recipe's sizes, or its resistivity comes out wrong.
simulation:
  seebeck:
    bar: {material: bismuth_telluride, length: 8 mm, width: 3.5 mm, thickness: 2.5 mm, spacing: 4 mm}
    thermometers_in: blocks
    worst_joint: 4 K/W
    hot_block: {heat_capacity: 0.3 J/K, to_stage: 60 K/W}
    cold_block: {heat_capacity: 2 J/K, to_stage: 2 K/W}
    probe: {worst_contact: 80 K/W, heat_capacity: 0.02 J/K}
    stage: {ripple: 0.01 K, sensor_tolerance: 0.3 K}

# The bench file of `thermobench init DIR --method seebeck` explains every key.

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

# MORE KEYS under `seebeck`. A dot means one level of indentation. Tolerances are limits.
# A signal names a `meter`, with a `channel` on a scanner or an `input` on a controller.
#   stage.by_hand                               true, with no controller: the run asks for each temperature.
#                                               No interlock can switch such a furnace off.
#   thermometers.cold_junction.temperature      if it is held, as in ice
#   wires.leads                                 copper, platinum, chromel, alumel, constantan or iron
#   wires.leads_table                           your own absolute coefficients: rows of temperature, seebeck
#   wires.positive_leg_table                    the same for the thermocouples; type N needs one
#   wires.tolerance                             0.3 µV/K for copper, platinum, R, S and T; else 1 µV/K
#   current.taps                                a signal for the resistance; else the first pair of wires.
#                                               On two probes with no taps, ρ includes the contacts.
#   current.relay                               if the source also feeds a heater: a switch, closed for it
#   current.by_hand                             true: you move the leads instead, twice at each temperature
#   probes.wire.metal                           of a Pt100: copper, platinum, phosphor_bronze or manganin
#   probes.joints                               of bar to blocks: greased (or painted), or soldered
# Copper is built in from 73 to 673 K; platinum, chromel and alumel from 70 to 1500 K; constantan
# to 1273 K; iron to 1033 K. Outside those ranges, give a table. Above about 1 kPa, name the gas.
# A missing fact is taken as: air; copper wire of 75 µm by 30 mm; a pressed thermocouple, or any
# other probe greased; greased joints.
#
# These limits of the error in ΔT override the facts.
#   probes.placement                            either way; 2 % where the facts give none
#   probes.cold_finger                          ΔT too small, at room temperature
#   probes.cold_finger_hot                      a second `temperature` and its `limit`; T³ joins the two
#   probes.contact                              ΔT too large: the joints' thermal resistance over the bar's.
#                                               Give it for dry joints.
#   probes.correct                              true moves S by half of each of the last three;
#                                               false corrects nothing, even from facts
#
# MORE KEYS under `simulation.seebeck`. The twin takes no fact from the section `seebeck`.
#   bar.material                                bismuth_telluride, silicon_germanium or constantan
#   bar.departure                               of its S; also barrier and anneals_above
#   bar.current_enters                          whole_face, edge or spot
#   thermometers_in                             bar or blocks
#   probe.worst_contact                         each seed draws a share of it; or a fixed `contact`
#   probe.heat_capacity                         also wire_metal, emissivity and towards_room
#   worst_joint                                 between bar and block; or a fixed `joint`
#   hot_block.heat_capacity                     also to_stage; the same for cold_block
#   stage.lag                                   also ripple and sensor_tolerance
#   room                                        its temperature
#   mistakes                                    any of swapped_leads, swapped_negative_legs, swapped_current,
#                                               swapped_thermometers, reversed_thermocouples, open_contact,
#                                               open_current_contact, open_heater, detached_heater
# A scheduled fault's `channel` is hot, cold, junction, leads, positive_legs, negative_legs or taps.

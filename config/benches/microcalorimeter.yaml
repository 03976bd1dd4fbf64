# A coaxial microcalorimeter on one GPIB bus. docs/methods/microcalorimeter/README.md shows the wiring.
# Check every address, limit and constant against your own bench before the first run.
name: Microcalorimeter bench

instruments:
  nanovoltmeter:
    driver: keysight-34420a
    address: GPIB0::7::INSTR
    visa: ni-visa
    voltage_range: 1 mV
    nplc: 100
  sensor_meter:
    driver: keysight-3458a       # or fluke-8846a, or a second keysight-34420a
    address: GPIB0::23::INSTR
    visa: ni-visa
    voltage_range: 0.1 V
    nplc: 100
  shield_meter:                  # with a four-wire Pt100 on the thermostat's inner shield
    driver: keysight-3458a       # or fluke-8846a
    address: GPIB0::24::INSTR
    visa: ni-visa
    nplc: 10
  rf_generator:
    driver: keysight-e8257d
    address: GPIB0::19::INSTR
    visa: ni-visa
    max_power: 5 mW              # never exceeded; keep it below what would harm the sensor
  lf_generator:
    driver: keysight-33220a
    address: GPIB0::10::INSTR
    visa: ni-visa
    max_power: 2 mW
  rf_switch:
    driver: keysight-11713
    address: GPIB0::28::INSTR
    visa: ni-visa
    model: 11713A                # the B and C models also tell where the switch stands
    output: S9

microcalorimeter:
  thermopile: nanovoltmeter
  sensor: sensor_meter           # reads the power sensor's own output
  thermostat: shield_meter
  hf_source: rf_generator
  lf_source: lf_generator
  switch: rf_switch
  hf_position: closed            # the switch's position that passes HF

  time_constant: 40 min          # roughly; the analysis fits its own
  sensor_sensitivity: 0.16 mV/mW # roughly; it tells a missing sensor, and scales max_power
  half_power_tolerance: 0.5 %    # limit of the RF generator's error in a step of 3 dB
  nonlinearity: 0.2 %            # limit of the thermopile's change of responsivity up to 1 mW
  # What your own short absorbs of the incident power. If you do not know, leave this line out:
  # η is then not corrected, and carries a bound.
  short: {absorbs: 0.5 %, tolerance: 0.1 %, at: 18 GHz}

  max_power: 2 mW                # the run stops if the sensor shows more
  max_frequency: 40 GHz          # of the line and the connectors now fitted
  min_temperature: 18 °C         # of the thermostat
  max_temperature: 28 °C

# Only --sim and 'sim serve' read this.
simulation:
  microcalorimeter:
    sensor_loss: 4.98 %          # 1 − η at 18 GHz
    line_loss: 4 %
    short_loss: 0.5 %
    reflection: {floor: 0.02, rise: 0.08}    # |Γ| is 0.1 at 18 GHz
    nonlinearity: 0.1 %
    modes: {junction_lag: 0.05, sensor_lag: 0.15, tail: 2 %, tail_lag: 3}
    wander: {walk: 10 nV, flicker: 2 nV}
    thermostat:
      ramp: 0.05 mK/h
      daily_swing: 0.5 mK
      step: 0 mK                 # a sudden change, at step_at
      step_at: 24 h

# MORE KEYS under `simulation.microcalorimeter`, with their defaults.
# A dot means one level of indentation.
#   feed_loss = 2 dB                            at 18 GHz; like the other losses, it rises with frequency
#   lf_loss = 0 %                               the line's, at LF
#   responsivity = 41.7 µV/mW                   negative for the other polarity
#   time_constant_ratio = 1                     the true τ over the one stated above
#   bias = 6 nV                                 on top of the nanovoltmeter's own; also noise (1 nV)
#   drift = -50 µV/K                            with the thermostat's temperature
#   thermostat.temperature = 23 °C              at the start
#   wander.memory = 8 min                       of the flicker. `walk` is the zero's move in an hour
# The lags under `modes` are multiples of the main time constant, and `tail` is the share of a step
# that comes with `tail_lag`. |Γ| is floor + rise·f/(18 GHz).

# The module bench: what is wired where, with its limits. Every quantity takes a unit.
name: Module bench

instruments:
  daq:
    driver: ni-usb-6361
    device: Dev1                 # as NI MAX names it
    convert_rate: 10 kHz
    # Any instrument may have these; `check` warns before the due date, and reports list them.
    # serial: 01A2B3C4
    # calibration: {date: 2026-03-02, due: 2028-03-02, certificate: C-1042}
  amplifier:
    driver: transconductance-amplifier
    daq: daq
    output: ao0
    enable_line: port0/line0     # leave it out if the amplifier has no enable input
    gain: 0.5 A/V
    sign: 1
    max_current: 2 A
    max_slew: 2000 A/s
    compliance: 12 V
  multimeter:                    # only for a recipe with `measure_shunt: true`
    driver: keysight-3458a
    address: GPIB0::22::INSTR
    visa: ni-visa
    resistance_range: 10 Ω
    nplc: 100
  chamber:
    driver: modbus-chamber
    model: Angelantoni DY-250
    protocol: rtu
    address: COM4
    unit: 17
    line: {baud: 9600}
    min_temperature: -20 °C
    max_temperature: 100 °C
    safe: standby                # or a parking temperature, such as 23 °C
    # This map is that of a Discovery 1200 and is UNVERIFIED for the DY-250. Set
    # `read_only: true`, run `thermobench check`, and compare with the panel before any write.
    registers:
      temperature: 32
      set_point: 504
      set_point_readback: 77
      control: 500
      status: 73
      run: 0x0101
      standby: 0
      alarms: [64, 65, 66, 67, 68]
      format: float32
      word_order: high-first

tem:
  daq: daq
  amplifier: amplifier
  chamber: chamber
  multimeter: multimeter
  channels:                      # t1 is at the cold sink; the module is between t2 and t3
    load: {input: ai0, range: 10 V}
    shunt: {input: ai1, range: 5 V}
    ambient: {input: ai2, range: 1 V}
    cold_junction: {input: ai3, range: 1 V}
    t1: {input: ai4, range: 0.1 V}
    t2: {input: ai5, range: 0.1 V}
    t3: {input: ai6, range: 0.1 V}
    t4: {input: ai7, range: 0.1 V}
  # How your stack is built. Results are corrected by these facts, so make them true, and delete
  # any that you do not know: a default limit then stands in for it. A gauge is that of one wire,
  # as in 0.25 mm, AWG 30 or 0.5 mm². A thermocouple's depth is how far it goes into its plate.
  build:
    module: {width: 30 mm, height: 3.6 mm, ceramic_thickness: 0.7 mm, ceramic: alumina}
    leads: {length: 6 cm, gauge: AWG 20}  # each, from the ceramic to its sense point
    thermocouples: {gauge: 0.25 mm, depth: 15 mm, greased: true}
    wrap: 10 mm                  # of foam; 0 mm for a bare stack
    overhang: 0 mm               # of plates 2 and 3 past the module, on each side
    # screws: {count: 4, diameter: 3 mm, material: nylon}  # only those that join plates 2 and 3
    atmosphere: air              # or nitrogen, argon, vacuum
  # Tolerances are limits: the half-widths of rectangular distributions.
  shunt: {resistance: 1 Ω, tolerance: 0.0035 %, heating: 400 ppm/W}  # 40 ppm/K at 10 K/W
  thermocouples:
    type: J
    tolerance: 1.5 K
    label: set 1
    terminal_drift: 0.1 K        # with the terminal block in a closed box
    flicker: 1.8 µV              # the rms of the board's slow noise, with an input shorted
  module: {self_heating: 0.5 %/K}  # how fast R rises with temperature, at most
  lm35: {typical: 0.2 K, tolerance: 0.5 K, slope: 0.8 %, bow: 0.18 K}
  stack:
    glass: 8.15 K/W
    glass_tolerance: 5 %
    storage: 25 mW               # heat moved in and out by a chamber that ripples by 0.1 K
    # What you have measured overrides `build`. The end of this file lists such keys.
    # bypass: 2 mW/K
    # bypass_tolerance: 1 mW/K
  gradient: {at_room: 0.1 K, growth: 0.2 %}
  limits:
    min_temperature: -25 °C
    max_temperature: 110 °C
    current: 1.5 A
    voltage: 9.5 V

# Only twins read this section. Put in your own module's figures to simulate it.
simulation:
  tem:
    module:                      # a TES1-12730 at 300 K
      seebeck: 54 mV/K
      resistance: 3.47 Ω
      thermal_resistance: 3.2 K/W
    # effects: {scale: 0}        # no contacts, hum or drift: only what `build` gives

# MORE KEYS under `tem`, with their defaults. A dot means one level of indentation. The figures are
# limits, assumed for a well-built bench with 30 mm plates. Replace them with what you know.
#   reference_thermometer                       an instrument that gives the matching its scale
#   reference_scale.tolerance = 0.05 K          of that probe; also slope (0.05 %) and bow (0.01 K)
#   build.module.length                         if it is not square. Its ceramic may be aluminium-nitride
#   build.screws.material                       nylon, stainless, steel or brass
#   stack.glass_change = 0.3 %/K                of the glass's conductivity
#   stack.side_loss = 30 mW/K                   from the edges of each half of the stack
#   stack.lead_loss = 20 mW/K                   along the current leads
#   stack.heat_capacity = 30 J/K                between the middles of the two glasses
#   thermocouples.irregularity = 0.04 K         the error that no parabola follows
#   thermocouples.drift = 0.1 K                 while a matching is reused
#   thermocouples.inhomogeneity = 0.4 %         of the difference between plate and air
#   module.contacts = 0.3 %                     the share of R that contacts lose by 100 Hz
#   module.contacts_tolerance = 0.04 %          of that share, once the run has measured it
#   board.warming = 4 K                         during a run, if it is not recorded
#   board.uncalibrated = 10 K                   the same, with no self-calibration
#   board.gain_drift = 13 ppm/K                 also offset_drift (20 ppm/K) and input_drift (7 µV/K)
#   nonlinearity_length = 0.15                  share of a range over which nonlinearity is correlated
#   amplifier_drift = 0.2 %                     of its gain in a run; more is flagged sensor_drift
# Under `lm35`, the tolerance holds at 25 °C, the bow is that 100 K away, and only tem-paper uses
# `typical`. `gradient` is that of the chamber's air, and grows with the distance from 25 °C.
#
# These override `build`. Their defaults apply where `build` lacks the fact.
#   leads.resistance = 0 Ω                      between module and sense points; taken off R
#   leads.tolerance = 8 mΩ                      of that
#   thermocouples.conduction = 1 %              along their wires
#   stack.ceramic = 0.031 K/W                   of each; also ceramic_tolerance (50 %)
#   stack.grease = 0 K/W                        of each face's joint; also grease_tolerance (0.07 K/W)
#   module.thomson = 0.4 %                      of Θ at ΔT = 45 K
#   stack.bypass = 0 W/K                        heat that passes beside the module
#   stack.bypass_tolerance = 6 mW/K             with a bypass stated: half of it, and at least 1 mW/K
#
# MORE KEYS under `simulation.tem`
#   module.seebeck_change                       in %/K; also resistance_change, thermal_resistance_change
#   module.tolerance = 10 %                     how far each seed's module may differ
#   module.face_capacity = 2.5 J/K              also leg_time (1.35 s)
#   mounting.plate_capacity = 4.4 J/K           also glass_capacity (15 J/K) and sink_capacity (40 J/K)
#   mounting.sink_resistance = 0.5 K/W          also bad_contact (0 K/W)
#   chamber.ramp = 3 K/min                      also lag (60 s), delay (0 s) and offset (0.5 K)
#   chamber.ripple = 0.1 K                      also ripple_period (4 min)
#   room = 23 °C                                the air round the instruments
#   reversed                                    mistakes: any of module, amplifier, load, shunt, t1 to t4
# An effect that you write overrides `build`, so you can rehearse a false fact.
#   effects.scale                               multiplies the sizes that no fact gives
#   effects.side_loss = 14 mW/K                 the edges of each half of the stack
#   effects.lead_loss = 10 mW/K                 from the hot face along the current leads
#   effects.glass_change = 0.13 %/K             of the glass's conductivity
#   effects.grease = 0.028 K/W                  each of six joints
#   effects.bypass = 0 W/K                      from plate 3 to plate 2, beside the module
#   effects.leg_contact = 0.58 %                each end of a leg, against the leg itself
#   effects.pigtails = 4 mΩ                     wire inside the sense points
#   effects.wire_conduction = 0.5 %             how far a thermocouple's tip is drawn towards the air
#   effects.inhomogeneity = 0.2 %               of its wire between plate and air
#   effects.terminal_gradient = 0.1 K           the swing of its terminals, over 8 to 30 h
#   effects.room_swing = 1.5 K                  daily, round the board and the terminal block
#   effects.shunt_heating = 200 ppm/W           with a time constant of 30 s
#   effects.flicker = 1.5 µV                    slow noise on each channel
#   effects.hum = 1 mV                          on load and shunt; `mains` is 50 or 60 Hz
#   effects.amplifier_lag = 50 µs               its time constant

# A generator stand: a heated block, the module, and a block on a bath. Every quantity takes a unit.
name: Generator stand

instruments:
  block_supply:
    driver: scpi-supply
    model: PSU                     # as in its answer to *IDN?
    commands: {}                   # the usual SCPI ones
    accuracy: {gain: 0.1 %, current: 5 mA, voltage: 20 mV}
    address: TCPIP0::192.0.2.41::5025::SOCKET
    max_current: 4 A
    max_voltage: 60 V
  cold_bath:
    driver: polyscience-bath
    address: ASRL11::INSTR
    min_temperature: 5 °C
    max_temperature: 60 °C
    safe: 20 °C                    # it must go on cooling, however a run ends
  hot_pt100:
    driver: fluke-8846a
    address: TCPIP0::192.0.2.42::3490::SOCKET
  cold_pt100:
    driver: fluke-8846a
    address: TCPIP0::192.0.2.43::3490::SOCKET
  electronic_load:
    driver: bk-8600                # or rigol-dl3021, or a source meter, which needs no voltmeter
    address: TCPIP0::192.0.2.44::5025::SOCKET
    max_current: 3 A
    max_voltage: 15 V
  module_voltmeter:
    driver: keysight-34465a
    address: TCPIP0::192.0.2.45::5025::SOCKET
    voltage_range: 10 V

generator:
  # For a hot side with its own controller, write `hot_controller: NAME` in place of the heater.
  heater: {supply: block_supply, resistance: 14 Ω, max_power: 220 W, heat_capacity: 150 J/K, leads: 0.04 Ω}
  # A guard takes the same keys and a `thermometer`, and makes the blank run needless.
  cooler: cold_bath
  hot_thermometer: hot_pt100
  cold_thermometer: cold_pt100
  load: electronic_load
  voltmeter: module_voltmeter      # at the module's leads
  max_hot: 210 °C                  # the interlocks
  max_cold: 60 °C
  # These set most of the uncertainty. Enter your own.
  probes: {tolerance: 0.15 K, slope: 0.2 %}
  loss: {insulator: 0.02 W/K, insulator_tolerance: 20 %, tolerance: 5 %}
  bypass: 0.005 W/K                # from block to block beside the module: air, radiation, screws
  bypass_tolerance: 0.005 W/K
  room: 23 °C
  room_tolerance: 2 K

# Only twins read this section.
simulation:
  generator:
    module: {seebeck: 52 mV/K, resistance: 2.1 Ω, thermal_resistance: 1.8 K/W}
    hot_grease: 0.03 K/W
    cold_grease: 0.02 K/W

# Under `heater`, the block's heat_capacity need only be right within a half. Under `loss`,
# `insulator` is the conductance of what stands in for the module in the blank run, and `tolerance`
# is how far the heater's loss may change from one mounting to the next. `room_tolerance` is how
# far the room may move after the blank run.
#
# MORE KEYS under `generator`. A dot means one level of indentation.
#   heater.output                               of its supply, if not the first
#   loss.past_guard                             the most that escapes a guard
#   cool = 50 °C                                below this, the hot block may be touched
#   recovery_tolerance                          of the voltage after an interruption, as a share of
#                                               its way back: 0.7 %, as the twins show, or 5 % in a
#                                               table. Raise it if your leads ring for over 2 ms.

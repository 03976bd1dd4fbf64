# The thermopile bench: what is wired where, with its limits. Every quantity takes a unit.
name: Thermopile bench

instruments:
  thermopile_voltmeter:
    driver: fluke-8846a          # or keysight-3458a, here and for either thermometer
    address: TCPIP0::192.0.2.21::3490::SOCKET
    voltage_range: 0.1 V
    nplc: 10
    specification: 90 d          # since its calibration; 1 y if left out. Only the Fluke has it
    # Any instrument may have these; `check` warns before the due date, and reports list them.
    # serial: 1234567
    # calibration: {date: 2026-03-02, due: 2026-05-31, certificate: C-1043}
  thermometer_a:
    driver: fluke-8846a
    address: TCPIP0::192.0.2.22::3490::SOCKET
  thermometer_b:
    driver: fluke-8846a
    address: ASRL7::INSTR        # COM7
    line: {baud: 9600}
  polyscience:
    driver: polyscience-bath
    address: ASRL5::INSTR
    line: {baud: 57600}
    min_temperature: -30 °C      # set both limits for the fluid that is in it
    max_temperature: 60 °C
    safe: standby                # or a parking temperature, such as 23 °C
  brookfield:
    driver: brookfield-bath
    address: ASRL6::INSTR
    line: {baud: 57600}
    min_temperature: 0 °C        # how it takes a negative set point is UNVERIFIED
    max_temperature: 60 °C
    safe: standby

thermopile:
  pairs: 9
  type: K                        # J, K, T or E
  voltmeter: thermopile_voltmeter    # reads positive when end A is the warmer
  # A probe is within tolerance + slope·|t|; these are class A Pt100s. The slope sets the joint
  # result's uncertainty, so calibrated probes are worth having.
  # At 30 °C, probe, uniformity and the meter's 0.08 K add up to E_T = 0.3 K.
  # To work with one probe, name the same thermometer at both ends.
  end_a:
    bath: polyscience
    thermometer: thermometer_a
    probe: {tolerance: 0.15 K, slope: 0.2 %}
    uniformity: 0.01 K           # between the probe and the junctions
    heating: 2 K/min             # rough rates: they order the steps and start the time-outs
    cooling: 1 K/min
  end_b:
    bath: brookfield
    thermometer: thermometer_b
    probe: {tolerance: 0.15 K, slope: 0.2 %}
    uniformity: 0.01 K
    heating: 1.5 K/min
    cooling: 0.4 K/min
  limits:                        # the interlock
    min_temperature: -35 °C
    max_temperature: 65 °C
  # Only for `analyze TABLE`, where the table does not state its meters' limits.
  table_meters: {voltage_offset: 3.5 µV, voltage_gain: 0.0025 %, temperature: 0.08 K}

# Only twins read this section.
simulation:
  thermopile:
    bath_a: {coldest: -45 °C, hottest: 200 °C}
    bath_b: {coldest: -20 °C, hottest: 170 °C, lag: 2 min}
    probe_bow: 0.02 K            # limit of each probe's departure from a straight line
    device: {gain: -0.4 %, tilt: 0.2 %, bow: 0.1 %}    # its departure from the standard

# MORE KEYS under `thermopile`. A dot means one level of indentation.
#   end_a.probe.nonlinearity = 0.02 K           its limit, 50 K from 0 °C; the same for end_b
# A probe with no slope gets that of its class: 0.17 % up to a tolerance of 0.1 K (AA), 0.2 % up to
# 0.15 K (A), 0.5 % up to 0.3 K (B), and else 1 %. The paper's results count only a stated slope.
# With one probe, state its slope. You are asked to move it at every step. Its offset then cancels
# in u, though the worst-case limit still counts it twice.
#
# MORE KEYS under `simulation.thermopile`
#   room                                        its temperature
#   bath_a.heating                              also cooling, lag, ripple and sensor_tolerance
#   device.pairs                                also type, offset and reversed

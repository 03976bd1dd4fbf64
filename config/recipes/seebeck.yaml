# A material's Seebeck coefficient and resistivity against temperature.
# Only method is required. From `sweep` on, the values shown are the defaults.
method: seebeck
device:
operator:
notes:

temperatures: 200..380 K step 20 K    # of the stage; if empty, one point at room temperature
and_back: false                       # true returns through them, to show hysteresis

sample:
  material:             # `consensus` pools only the runs that name the same one
  type:                 # n or p, if known: the other sign is then flagged
  length: 8 mm
  width: 3.5 mm         # for the resistivity; or give a diameter. A twin's bar is sized in the bench file
  thickness: 2.5 mm     # down from the face that the probes touch
  size_tolerance: 0.02 mm
  spacing: 4 mm         # between the contacts that the resistance is read on
  spacing_tolerance: 0.1 mm
  current_contacts: whole_face    # soldered or painted ends; or partial, if bare or on a wire
  conductivity: 1.5 W/(m·K)       # thermal, within half or so; for thermometers in the blocks
  # For zT, name a table of temperature and conductivity, or diffusivity, from this file's folder:
  # thermal:
  #   table: laser-flash.csv
  #   heat_capacity: 0.16 J/(g·K)    # for a table of diffusivity that has no column of these
  #   density: 7.7 g/cm³
  #   uncertainty: {diffusivity: 3 %, heat_capacity: 5 %, density: 1 %}    # standard uncertainties
  # For a reference material, copy its certificate, and the report gives E_n against it:
  # certificate:
  #   name: Our bar, certificate 123
  #   coverage_factor: 2
  #   values:
  #     - {temperature: 280 K, seebeck: -217 µV/K, uncertainty: 6 µV/K}
  #     - {temperature: 320 K, seebeck: -225 µV/K, uncertainty: 6 µV/K}

sweep: {span: 3 K, period: 2 min, cycles: 2, scans: 24}    # span of ΔT; scans in each cycle
resistance: {enabled: true, current: 50 mA, max_voltage: 5 mV, readings: 16, delay: 20 ms}
settling: {band: 10 K, slope: 0.05 K/min, window: 2 min, timeout: 1 h}
faults: {retries: 3, back_off: 30 s, then: stop}

# The current is lowered until the voltage is at most `max_voltage`, so that a thin bar is not
# heated. `delay` follows each reversal. `enabled: false` passes no current.
# The sample has settled within `band` of the set point, or up to eight spans higher with the
# heaters on. The stage must be within a fifth of `band`.
# With no `length`, the bar is taken to be twice the spacing. With no `conductivity`, it is taken as
# 3 W/(m·K) plus the carriers' share, or 10 W/(m·K) if there is no ρ. Contacts are `partial` unless
# stated. A table of conductivity has an `uncertainty` of 6 %, unless you state one.

# What is wired where: a source meter drives the device, and a voltmeter reads across it.
name: Bench for NAME

instruments:
  sourcemeter:
    driver: keithley-2400
    address: GPIB0::24::INSTR
    max_current: 100 mA
    max_voltage: 2 V
  voltmeter:
    driver: keithley-2182a
    address: GPIB0::7::INSTR
    voltage_range: 1 V

NAME:                  # the keys are those of the class Wiring in NAME.py
  source: sourcemeter
  meter: voltmeter
  max_voltage: 0.5 V   # past it, the run switches off and stops

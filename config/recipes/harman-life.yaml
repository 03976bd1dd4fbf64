# 5,000 cycles of power, with a quick test after every 100. It takes three weeks.
method: harman
life:
  cycles: 5000
  current: 1 A
  time_on: 1.5 min
  time_off: 4.5 min
  test_every: 100
  stop_at: 5 %                   # the change of R, Z or τ since the first test
mounting: free                   # or sink, which a larger current needs
reference: 25 °C
coefficient: 0.5 %/K
module: {side: 40 mm, couples: 127, leg_width: 1.4 mm, leg_height: 1.6 mm, seal: 0 mm}

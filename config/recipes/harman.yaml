# The quick test of one module that hangs in air. It chooses its own current and length.
method: harman
reference: 25 °C                 # to which R is referred
coefficient: 0.5 %/K
# For ZT in vacuum. Enter your module's sizes, or leave this out. `seal` is the silicone round its edge.
module: {side: 40 mm, couples: 127, leg_width: 1.4 mm, leg_height: 1.6 mm, seal: 0 mm}

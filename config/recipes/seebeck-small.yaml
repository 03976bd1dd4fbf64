# S and ρ above room temperature, as on the bench `seebeck-small`. The recipe `seebeck` has every key.
method: seebeck
temperatures: 300..500 K step 50 K
sample:
  length: 8 mm
  width: 3.5 mm
  thickness: 2.5 mm
  size_tolerance: 0.02 mm
  spacing: 4 mm
  spacing_tolerance: 0.1 mm
  current_contacts: whole_face

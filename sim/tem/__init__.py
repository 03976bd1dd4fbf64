"""The module bench's plant: a chamber, the stack in it, and the sensors on it."""

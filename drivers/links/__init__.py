"""The ways to an instrument: messages over VISA or a Prologix adapter, and Modbus."""

"""The twins of sine generators and of the coaxial switch."""

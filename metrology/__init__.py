"""Pure computation: records, sensor laws, the uncertainty engine, one model per method."""

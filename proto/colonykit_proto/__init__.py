"""The wire contract `colonykit.v1`, and the conversion between its messages and the core's types."""

"""What each command does. `colonykit_cli.app` has their flags, and imports one only to run it."""

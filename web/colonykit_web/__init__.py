"""The app and the report: routes that call an experiment, and the one front end of both."""

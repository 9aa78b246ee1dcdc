"""An experiment that stays open, for the app and for `watch`. It is not promised to later releases."""

"""The one front end: `report.html`, which opens from disk, and the page of the app."""

"""`colonykit open`: a JSON API over one folder of results, for the page in `report/assets`."""

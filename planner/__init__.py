"""The plant in a database: master data, orders, runs, the published schedule and the API."""

"""The REST API under /api/v1/. It reads and words requests; the actions in `planner` decide."""

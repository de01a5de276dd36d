"""Everything that changes data. Each action checks its role, takes the lock and keeps the log."""

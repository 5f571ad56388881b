"""SQLite: readings, lives, alarms and the outbox."""

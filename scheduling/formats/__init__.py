"""Problems and schedules as JSON documents, and problems as `.fjs` text."""

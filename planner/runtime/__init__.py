"""What any long-lived process needs: its data folder, threads, warm-up and outage checks."""

#!/usr/bin/env python3
from planner.cli import main

if __name__ == "__main__":
    main()

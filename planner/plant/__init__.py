"""Master data: machines, routes, shades and calendars, and the times that follow from them."""

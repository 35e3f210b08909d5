"""The data: tickets, calendar, testing and clock, and the `History` that holds them."""

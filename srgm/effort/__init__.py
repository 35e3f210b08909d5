"""What effort says about discovery, and putting a history on the clock that suits it."""
